"""Show how `tank` scales. Run it on an otherwise idle machine.

    python benchmarks/tank.py [PART]... [--repeats N]

Parts: classes, size, triangles, ranks, counts, sweep, 3d and million. The last runs only when it is named.
Times are of the whole process with --no-report and the forms compiled.
"""

from __future__ import annotations

import argparse
import json
import shutil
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
WEIR_3D = ROOT / "cases/weir-tank-3d.toml"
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
        imports = measured(
            [sys.executable, "-c", "import sedsim.app.cli.app, mpi4py.MPI, sedsim_fem.tank.run"]
        ).megabytes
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
        one, two = self._in_turns(*(self._command("run", WEIR, "--set=mesh.size=0.025", "-n", n) for n in (1, 2)))
        print(f"0.025 m: {spread(one)} s on one rank, {spread(two)} s on two, {spread(one / two)} times faster")

    def triangles(self) -> None:
        own, alike = ROOT / "cases/weir-tank-triangles.toml", ["mesh.size=0.0655"]
        cells = [self.sedsim(*each, repeats=1)[1]["cells"] for each in ((own,), (WEIR, *alike))]
        triangles, rectangles = self._in_turns(self._command("run", own), self._command("run", WEIR, "--set", *alike))
        print(
            f"{cells[0]} triangles {spread(triangles)} s, {cells[1]} rectangles {spread(rectangles)} s, "
            f"{spread(triangles / rectangles)} times as long"
        )

    def counts(self) -> None:
        launcher = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or "mpiexec"
        for case, *settings in ((WEIR, "mesh.size=0.05"), (WEIR_3D,)):
            print(f"{case.name}, on the finest mesh; the traffic is what the busiest rank receives in a step")
            for ranks in (1, 2, 4, 8, 16, 32):
                script = [sys.executable, Path(__file__).with_name("traffic.py"), case, *settings]
                print(
                    "{:2} ranks: removal {removal:.7f}, {steps} steps, {krylov} Krylov, {ghost_share:.1%} ghosts, "
                    "{neighbours} neighbours, {exchanges:.0f} exchanges, {messages:.0f} messages, {bytes:.0f} bytes, "
                    "{reductions:.0f} reductions".format(
                        ranks, **json.loads(measured([launcher, "-n", ranks, *script]).output)
                    )
                )

    def sweep(self) -> None:
        for key, span in SWEEPS.items():
            cold, nine = self._in_turns(
                self._command("run", WEIR), self._command("sweep", WEIR, f"--vary={key}={span}:9")
            )
            further = (nine - cold) / 8
            print(f"9 values of {key}: {spread(further)} s a further point, {spread(further / cold)} of a cold run")

    def million(self) -> None:
        self.three_d(2.65, 34)

    def three_d(self, refinement: float = 1.25, across: int = 16) -> None:
        measured([*SEDSIM, "compile", WEIR_3D])
        settings = f"mesh.refinement={refinement}", f"mesh.cells_across={across}"
        run, result = self.sedsim(WEIR_3D, *settings, ranks=2, repeats=1)
        print(
            f"3-D on 2 ranks: {result['cells']} cells, {run.seconds:.0f} s, at most {2 * run.megabytes:.0f} MB, "
            f"removal {result['removal']:.4f}"
        )


def main() -> None:
    parts = {name: name for name in ("classes", "size", "triangles", "ranks", "counts", "sweep", "million")}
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
        for part in options.parts or [each for each in parts if each != "million"]:
            print(f"== {part}")
            getattr(bench, parts[part])()


if __name__ == "__main__":
    main()
