"""What several hosts need, as far as one can show it. `benchmarks/hosts.py` tries two."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sedsim.kernel.mpi import launcher

BOTH = "MPICH Version:      5.0.2\nMPICH Device:       ch4:ucx ofi\n"
AS_TWO_HOSTS = """
import os, socket
rank = os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"]
socket.gethostname = lambda: f"node-{rank}"
os.chdir(rank)
from sedsim.app.cli import main
main()
"""


@pytest.fixture
def on_two_hosts(case, tmp_path):
    """Each rank has a name and a working folder of its own, with a copy of the case and of a file that it names."""
    for rank in "01":
        (tmp_path / rank).mkdir()
        (tmp_path / rank / "tank.toml").write_text(f'{case.read_text()}[probe]\nfile = "log.csv"\n')
        (tmp_path / rank / "log.csv").write_text("1")

    def call(command, *options):
        start = [Path(sys.executable).with_name("mpirun"), "-n", "2", sys.executable, "-c", AS_TWO_HOSTS]
        words = [*start, command, "tank.toml", "--model", "parallel-probe", "--no-report", "-o", "out", *options]
        pipes = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
        return subprocess.run(words, cwd=tmp_path, timeout=120, check=False, **pipes)

    return call


@pytest.mark.mpi
def test_a_stale_copy_of_a_file_on_another_host_is_refused(on_two_hosts, tmp_path):
    (tmp_path / "1/log.csv").write_text("2")
    done = on_two_hosts("run")
    assert (done.returncode, done.stderr.count("log.csv is missing or not the same")) == (2, 1)
    assert "node-0 and node-1" in done.stderr and not (tmp_path / "0/out").exists()


@pytest.mark.mpi
@pytest.mark.long
def test_an_error_that_only_another_host_meets_names_that_host(on_two_hosts, tmp_path):
    (tmp_path / "1/tank.toml").unlink()
    done = on_two_hosts("run")
    assert (done.returncode, done.stderr.count("on the host node-1")) == (2, 1)


@pytest.mark.mpi
def test_a_sweep_leaves_no_journal_on_any_host(on_two_hosts, tmp_path):
    done = on_two_hosts("sweep", "--vary", "geometry.depth=2,3")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "0/out/sweep.csv").exists() and not list(tmp_path.glob("*/out.sedsim-checkpoint"))


def test_open_mpi_is_told_to_pass_sedsims_variables_on(monkeypatch):
    monkeypatch.setattr(os, "environ", {"SEDSIM_CACHE": "forms", "OMP_NUM_THREADS": "1", "HOSTNAME": "login"})
    assert launcher._exports("Open MPI") == ["-x", "OMP_NUM_THREADS", "-x", "SEDSIM_CACHE"]
    assert launcher._exports("MPICH") == []


@pytest.mark.parametrize(
    ("library", "environment", "module"),
    [
        (BOTH, {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "2"}, "ofi"),
        (BOTH, {"PMI_SIZE": "4", "SLURM_STEP_NUM_NODES": "2"}, "ofi"),
        (BOTH, {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "4"}, None),
        (BOTH, {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "2", "MPIR_CVAR_CH4_NETMOD": "ucx"}, "ucx"),
        (BOTH.replace(" ofi", ""), {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "2"}, None),
    ],
)
def test_mpich_avoids_ucx_only_between_hosts_and_unless_told(monkeypatch, library, environment, module):
    monkeypatch.setattr(os, "environ", environment := dict(environment))
    launcher._choose_network(library)
    assert environment.get("MPIR_CVAR_CH4_NETMOD") == module


@pytest.mark.parametrize(("kind", "chosen"), [("ext4", "temporary"), ("tmpfs", "work")])
def test_frames_wait_in_the_working_folder_where_the_temporary_one_is_memory(tmp_path, monkeypatch, kind, chosen):
    from sedsim_fem.output import scratch

    for name in ("temporary", "work"):
        (tmp_path / name).mkdir()
    (mounts := tmp_path / "mounts").write_text(f"server:/ / nfs rw 0 0\nnone {tmp_path}/temporary {kind} rw 0 0\n")
    monkeypatch.setattr(scratch, "MOUNTS", mounts)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    monkeypatch.chdir(tmp_path / "work")
    assert scratch.scratch_folder() == str(tmp_path / chosen)


COUNTING_NOTICES = """
import sys
from mpi4py import MPI
from sedsim.kernel.mpi import failure

class Counting(MPI.Intracomm):
    sent = 0
    def isend(self, *arguments, **options):
        Counting.sent += 1
        return super().isend(*arguments, **options)

failure.FAILURE_WAIT = float(sys.argv[1])
channel = failure.FailureChannel(world := MPI.COMM_WORLD)
channel._comm = Counting(channel._comm)
if str(world.rank) in sys.argv[2]:
    channel.fail(2, lambda _: print("rank", world.rank, flush=True))
if sent := world.reduce(Counting.sent):
    print(sent)
"""


@pytest.mark.mpi
@pytest.mark.long
@pytest.mark.parametrize(("wait", "failing", "said"), [(60, "01234567", "rank 0\n17\n"), (2, "147", "rank 1\n")])
def test_failed_ranks_find_one_speaker_without_each_telling_all(wait, failing, said):
    command = [Path(sys.executable).with_name("mpirun"), "-n", "8", sys.executable, "-c", COUNTING_NOTICES]
    done = subprocess.run([*command, str(wait), failing], capture_output=True, text=True, timeout=200, check=False)
    assert done.stdout == said, done.stderr


@pytest.mark.mpi
@pytest.mark.long
def test_an_error_on_one_rank_of_a_group_ends_the_sweep(case, cli, tmp_path):
    options = ("--model", "parallel-probe", "--set", 'probe={act="refuse", rank=1}', "--ranks-per-point", 2)
    done = cli("sweep", case, "--vary", "geometry.depth=2,3", *options, "-o", "out", ranks=2, timeout=120)
    assert (done.returncode, done.stderr.count("probe refusal")) == (2, 1), done.stderr
    assert not (tmp_path / "out").exists()
