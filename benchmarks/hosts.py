"""Checks runs and sweeps across two hosts against one rank. It times nothing.

    sudo .venv/bin/python benchmarks/hosts.py [shared] [private]

The hosts are two network namespaces joined by a veth pair, each with its own name and its own /dev/shm. They have no
route to anything else, and are removed at the end. It needs Linux, root, iproute2, util-linux and MPICH's mpiexec.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

import sedsim

BIN = Path(sys.executable).parent
ADDRESSES = {"node-a": "192.0.2.1", "node-b": "192.0.2.2"}
CASE = (Path(__file__).parents[1] / "cases/weir-tank.toml").read_text().replace('size = "0.1 m"', 'size = "0.3 m"')
SEDSIM = (sys.executable, "-m", "sedsim")
RUN = ("run", "tank.toml", "--no-report")
SWEEP = ("sweep", "tank.toml", "--no-report", "--vary", "inflow.solids=100..200 mg/L:6")
TOLERANCE = 1e-3  # of the largest value
LEAST_SENT = 500_000  # bytes on the wire, far more than the launcher's own, if a solve crosses it
TIME_LIMIT = 300  # seconds for one job


def call(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


class Hosts:
    """Each host finds its folder in `disks` at the path `work`."""

    def __init__(self, base: Path, disks: dict[str, Path], stack: ExitStack) -> None:
        self.work, self.disks, self._shell = base / "work", disks, base / "remote-shell"
        self._spaces = {host: f"sedsim-{os.getpid()}-{host}" for host in ADDRESSES}
        for folder in (self.work, *disks.values()):
            folder.mkdir(exist_ok=True)
        (base / "hosts").write_text("127.0.0.1 localhost\n" + "".join(f"{b} {a}\n" for a, b in ADDRESSES.items()))
        for space in self._spaces.values():
            call("ip", "netns", "add", space)
            stack.callback(_remove_namespace, space)
        first, second = self._spaces.values()
        call("ip", "-n", first, "link", "add", "eth0", "type", "veth", "peer", "name", "eth0", "netns", second)
        self._enter = {host: self._boot(host, base / "hosts", stack) for host in ADDRESSES}
        for _ in range(100):  # MPI passes over a link that is not up yet
            if all("state UP" in call("ip", "-n", space, "link", "show", "eth0") for space in (first, second)):
                break
            time.sleep(0.1)
        # mpiexec calls this as it would rsh.
        choices = "".join(f'{host}) shift; exec {shlex.join(way)} sh -c "$*";;\n' for host, way in self._enter.items())
        self._shell.write_text(f'#!/bin/sh\ncase "$1" in\n{choices}esac\nexit 1\n')
        self._shell.chmod(0o700)

    def _boot(self, host: str, names: Path, stack: ExitStack) -> list[str]:
        """Start a process that holds the host's namespaces, and return the command that enters them."""
        steps = [
            ["hostname", host],
            ["ip", "address", "add", f"{ADDRESSES[host]}/30", "dev", "eth0"],
            *(["ip", "link", "set", device, "up"] for device in ("lo", "eth0")),
            ["mount", "--bind", str(names), "/etc/hosts"],
            ["mount", "--bind", str(self.disks[host]), str(self.work)],
            ["mount", "-t", "tmpfs", "tmpfs", "/dev/shm"],
            ["echo", "up"],
            ["exec", "cat"],
        ]
        apart = ["unshare", "--uts", "--ipc", "--mount", "--propagation", "private"]
        command = ["ip", "netns", "exec", self._spaces[host], *apart, "sh", "-ec", "\n".join(map(shlex.join, steps))]
        holder = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        if holder.stdout is None or holder.stdout.readline() != b"up\n":
            sys.exit(f"{host} could not be set up.")
        return ["nsenter", "--target", str(holder.pid), "--net", "--uts", "--ipc", "--mount"]

    def sent(self) -> int:
        """Bytes that the second host has put on the wire."""
        return int(call(*self._enter["node-b"], "cat", "/sys/class/net/eth0/statistics/tx_bytes"))

    def sedsim(self, *arguments: object, stop_when: Callable[[], object] | None = None) -> tuple[int, str]:
        """The status and the messages of a job with one rank on each host."""
        launcher = [BIN / "mpiexec", "-launcher", "rsh", "-launcher-exec", self._shell, "-iface", "eth0"]
        launcher += ["-hosts", ",".join(ADDRESSES), "-n", 2, "-wdir", self.work]
        command = list(map(str, [*self._enter["node-a"], *launcher, *SEDSIM, *arguments]))
        environment = os.environ | {"SEDSIM_CACHE": str(self.work / "forms")}
        with tempfile.TemporaryFile("w+") as log:
            job = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            deadline = time.monotonic() + TIME_LIMIT
            while stop_when and job.poll() is None and time.monotonic() < deadline and not stop_when():
                time.sleep(0.02)
            if stop_when:
                job.terminate()
            status = job.wait(TIME_LIMIT)
            log.seek(0)
            return status, log.read()


def _remove_namespace(space: str) -> None:
    """With whatever still runs in it, all of which this script started."""
    for process in call("ip", "netns", "pids", space).split():
        subprocess.run(["kill", "-KILL", process], check=False, stderr=subprocess.DEVNULL)
    call("ip", "netns", "delete", space)


@contextmanager
def two_hosts(base: Path, shared: bool) -> Iterator[Hosts]:
    with ExitStack() as stack:
        yield Hosts(base, {host: base / ("shared" if shared else host) for host in ADDRESSES}, stack)


def numbers(folder: Path) -> list[np.ndarray]:
    """A sweep's removals, or a run's removal and its cells' values in the order of their places."""
    result = sedsim.Result.load(folder)
    if "sweep" in result.tables:
        return [np.asarray(result.tables["sweep"]["removal"])]
    cells = result.cells()
    order = np.lexsort((cells["z"].round(9), cells["x"].round(9)))
    return [np.array([result["removal"]]), *(cells[name][order] for name in ("x", "z", "solids", "volume"))]


class Checks:
    def __init__(self, base: Path) -> None:
        self.base, self.failed = base, 0

    def note(self, name: str, good: bool, finding: str, messages: str) -> None:
        print(f"{'ok' if good else 'FAILED':7}{name}: {finding}", flush=True)
        if not good:
            self.failed += 1
            print(messages, flush=True)

    def agrees(self, name: str, hosts: Hosts, arguments: tuple[str, ...], out: str) -> None:
        before = hosts.sent()
        status, messages = hosts.sedsim(*arguments, "-o", out)
        if status:
            return self.note(name, False, f"status {status}", messages)
        pairs = zip(numbers(hosts.disks["node-a"] / out), numbers(self.base / arguments[0]), strict=True)
        worst = max(np.abs(ours - alone).max() / np.abs(alone).max() for ours, alone in pairs)
        left = [str(path) for disk in hosts.disks.values() for path in disk.glob(f"*{out}.sedsim-*")]
        sent = hosts.sent() - before
        finding = f"within {worst:.0e} of one rank; node-b sent {sent / 1e3:,.0f} kB"
        networked = sent > LEAST_SENT or arguments == SWEEP  # whose ranks exchange only their results
        self.note(name, worst < TOLERANCE and networked and not left, finding, f"{messages}Left behind: {left}")

    def refused(self, name: str, hosts: Hosts, arguments: tuple[str, ...]) -> None:
        status, messages = hosts.sedsim(*arguments, "-o", "refused")
        clear = "node-b" in messages and "share" in messages and messages.count("error:") == 1
        good = status == 2 and clear and not (hosts.disks["node-a"] / "refused").exists()
        self.note(name, good, f"status {status}, {' '.join(messages.split())}", messages)

    def jobs(self, kind: str, hosts: Hosts) -> None:
        first, second = hosts.disks.values()
        self.agrees(f"{kind}, run", hosts, RUN, "run")
        self.agrees(f"{kind}, sweep", hosts, SWEEP, "sweep")
        self.agrees(f"{kind}, sweep with a point on both hosts", hosts, (*SWEEP, "--ranks-per-point", "2"), "groups")

        often, index = ("--set", "solver.checkpoint_interval=0.01 s"), first / "again.sedsim-checkpoint/checkpoint.json"
        status, messages = hosts.sedsim(*RUN, *often, "-o", "again", stop_when=index.exists)
        self.note(f"{kind}, run stopped", status == 143, f"status {status}", messages)
        self.agrees(f"{kind}, run resumed", hosts, (*RUN, *often, "--resume"), "again")

        def points(disk: Path, rank: int) -> int:
            return sum(path.read_text().count("}\n") for path in disk.glob(f"rest.sedsim-checkpoint/*-{rank}.jsonl"))

        hosts.sedsim(*SWEEP, "-o", "rest", stop_when=lambda: points(second, 1))
        kept = points(first, 0) + points(second, 1)
        self.agrees(f"{kind}, sweep resumed", hosts, SWEEP, "rest")
        resumed = sedsim.Result.load(first / "rest").study["resumed"]
        self.note(f"{kind}, points reused", resumed == kept > 0, f"{resumed} of the {kept} finished", "")


def main(kinds: list[str]) -> int:
    if os.geteuid() or not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        sys.exit("Run this as root, with ip, unshare and nsenter installed.")
    if set(kinds) - {"shared", "private"}:
        sys.exit("Name shared, private or nothing.")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that it still cleans up
    with tempfile.TemporaryDirectory(prefix="sedsim-hosts-") as folder:
        checks = Checks(base := Path(folder))
        (base / "tank.toml").write_text(CASE)
        for arguments in (RUN, SWEEP):
            subprocess.run([*SEDSIM, *arguments, "-o", arguments[0]], cwd=base, check=True, capture_output=True)
        for kind in kinds or ("shared", "private"):
            with two_hosts(base, kind == "shared") as hosts:
                first, second = (disk / "tank.toml" for disk in hosts.disks.values())
                first.write_text(CASE)
                if kind == "private":
                    for fault in ("no case", "another case"):
                        for arguments in (RUN, SWEEP):
                            checks.refused(f"{kind}, {arguments[0]} with {fault} on node-b", hosts, arguments)
                        second.write_text(CASE.replace("216 m3/h", "200 m3/h"))
                    second.write_text(CASE)
                checks.jobs(kind, hosts)
    return int(checks.failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
