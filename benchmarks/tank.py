"""Show how `tank` scales. Run it on an otherwise idle machine.

    python benchmarks/tank.py [PART]... [--repeats N]

Parts: classes, size, ranks, counts, sweep and 3d.
Times are of the whole process with --no-report and the forms compiled.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import tomli_w
from timing import Array, Run, measured, spread

import sedsim

ROOT = Path(__file__).resolve().parents[1]
WEIR = ROOT / "cases/weir-tank.toml"
SEDSIM = [sys.executable, "-m", "sedsim"]
SWEEPS = {
    "inflow.flow": "180 m3/h..260 m3/h",
    "solids.settling_velocity": "0.3 mm/s..0.5 mm/s",
    "geometry.baffles.0.bottom": "0.6 m..1.4 m",
}


class Bench:
    def __init__(self, work: Path, repeats: int) -> None:
        self.work, self.repeats = work, repeats

    def sedsim(self, case: Path, *settings: str, ranks: int = 1, repeats: int = 0) -> tuple[Run, sedsim.Result]:
        """The run of median time."""
        command = self._command("run", case, "-n", ranks, *(f"--set={setting}" for setting in settings))
        runs = sorted((measured(command) for _ in range(repeats or self.repeats)), key=lambda run: run.seconds)
        return runs[len(runs) // 2], sedsim.Result.load(self.work / "run")

    def classes(self) -> None:
        keys, case = tomllib.loads(WEIR.read_text()), self.work / "classes.toml"
        case.write_text(tomli_w.dumps(keys | {"solids": {"diameter": "60 um", "spread": 2, "density": 1200}}))
        commands = [self._command("run", case, f"--set=solids.class_count={count}") for count in (1, 10)]
        for command in commands:  # to compile
            measured(command)
        one, ten = self._in_turns(*commands)
        print(f"one class {spread(one)} s, ten {spread(ten)} s, {spread(ten / one)} times as long")

    def size(self) -> None:
        imports = measured([sys.executable, "-c", "import sedsim.cli.app, mpi4py.MPI, sedsim_fem.tank.run"]).megabytes
        print(f"imports: {imports:.0f} MB")
        for size in (0.1, 0.05, 0.025):
            run, result = self.sedsim(WEIR, f"mesh.size={size}", repeats=1)
            print(
                f"{size} m: {result['cells']} cells, {run.seconds:.1f} s, {run.megabytes:.0f} MB, "
                f"{1024 * (run.megabytes - imports) / result['cells']:.1f} kB a cell, removal {result['removal']:.4f}"
            )

    def _in_turns(self, *commands: list[object]) -> list[Array]:
        """Each command's seconds. Taking turns lets a machine whose speed drifts treat them alike."""
        return list(np.array([[measured(command).seconds for command in commands] for _ in range(self.repeats)]).T)

    def _command(self, verb: str, case: Path, *options: object) -> list[object]:
        return [*SEDSIM, verb, case, "-o", self.work / verb, "--no-report", *options]

    def ranks(self) -> None:
        one, two = self._in_turns(*(self._command("run", WEIR, "--set=mesh.size=0.05", "-n", n) for n in (1, 2)))
        print(f"0.05 m: {spread(one)} s on one rank, {spread(two)} s on two, {spread(one / two)} times faster")

    def counts(self) -> None:
        for ranks in (1, 2, 4, 8, 16):
            _, result = self.sedsim(WEIR, ranks=ranks, repeats=1)
            assert result.history is not None
            krylov = np.sum(result.history["krylov_iterations"])
            print(
                f"{ranks:2} ranks: {result['iterations']} Newton, {krylov:.0f} Krylov, removal {result['removal']:.7f}"
            )

    def sweep(self) -> None:
        for key, span in SWEEPS.items():
            cold, nine = self._in_turns(
                self._command("run", WEIR), self._command("sweep", WEIR, f"--vary={key}={span}:9")
            )
            further = (nine - cold) / 8
            print(f"9 values of {key}: {spread(further)} s a further point, {spread(further / cold)} of a cold run")

    def three_d(self) -> None:
        case = ROOT / "cases/weir-tank-3d.toml"
        measured([*SEDSIM, "compile", case])
        run, result = self.sedsim(case, "mesh.refinement=1.25", "mesh.cells_across=16", ranks=2, repeats=1)
        print(
            f"3-D on 2 ranks: {result['cells']} cells, {run.seconds:.0f} s, at most {2 * run.megabytes:.0f} MB, "
            f"removal {result['removal']:.4f}"
        )


def main() -> None:
    parts = {name: name for name in ("classes", "size", "ranks", "counts", "sweep")}
    parts["3d"] = "three_d"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="all of them when none is named")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(parts)}")
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    measured([*SEDSIM, "compile", WEIR])
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(Path(work), options.repeats)
        for part in options.parts or parts:
            print(f"== {part}")
            getattr(bench, parts[part])()


if __name__ == "__main__":
    main()
