"""Split a tank's run into its parts, and set the largest beside what this machine allows.

    python benchmarks/split.py [CASE] [KEY=VALUE]...

Without arguments it is the weir tank at 0.05 m. Run it twice, so that the forms are compiled.
"""

import sys
import time
import tomllib
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

PARTS = {
    "meshes": ["meshing.structured._build", "discrete.grid.Grid.__init__", "solvers.newton.Newton.__init__"],
    "start-up": ["discrete.assembly._source"],
    "residuals": ["discrete.system.System.load", "discrete.system.System.loaded_residual"],
    "Jacobians": ["discrete.system.System.assemble_jacobian"],
    "factorising": ["solvers.preconditioner.Preconditioner.refresh"],
    "multigrid cycles": ["solvers.preconditioner.Preconditioner.solve"],
}
seconds: Counter[str] = Counter()
running = ["the rest"]
last_call: dict[str, tuple[Any, ...]] = {}


def timed(part: str, path: str) -> None:
    """Each second counts for the innermost part."""
    package, module, *names, name = path.split(".")
    owner = import_module(f"sedsim_fem.{package}.{module}")
    owner = getattr(owner, names[0]) if names else owner
    function = getattr(owner, name)

    def clocked(*arguments: Any) -> Any:
        running.append(part)
        began, last_call[name] = time.perf_counter(), arguments
        try:
            return function(*arguments)
        finally:
            seconds[running.pop()] += (taken := time.perf_counter() - began)
            seconds[running[-1]] -= taken

    setattr(owner, name, clocked)


def best(action: Callable[[], Any]) -> float:
    def once() -> float:
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return min(once() for _ in range(10))


def limits() -> None:
    import numpy as np

    preconditioner, rows, _ = last_call["solve"]
    system, cycle = last_call["loaded_residual"][0], preconditioner._lumped
    grid, state, numbers = system.grid, system.data["state"].copy(), np.ones(2**25)
    bandwidth = numbers.nbytes / best(lambda: numbers @ numbers)
    bare = best(lambda: grid.rises(system.data["state"])) + best(lambda: grid.rises(system.data["gradients"]))
    residual = best(lambda: system.residual(state))
    print(
        f"a residual: {1e9 * residual / grid.owned:.0f} ns a cell, {residual / bare:.1f} times a bare loop over facets"
    )
    if preconditioner.exact:
        return
    taken, read, visits = best(lambda: cycle.apply(rows[:, : cycle.b.shape[1]])), 0, 2
    for level, smoothing in enumerate(preconditioner._smoothings):  # two passes on the finest, then 2, 4, 8 ...
        visits *= 2 if level > 1 else 1
        read += (
            visits * smoothing.elimination.blocks + (1.5 if level else 1) * visits * smoothing.blocks
        ) * cycle.blocks[0].nbytes
    print(
        f"a cycle: {1e9 * taken / grid.owned:.0f} ns a cell; it reads {read / taken / 1e9:.1f} GB/s, "
        f"where a dot product reads {bandwidth / 1e9:.1f} GB/s"
    )


def main() -> None:
    case, *settings = sys.argv[1:] or [str(Path(__file__).parents[1] / "cases/weir-tank.toml"), "mesh.size=0.05"]
    values = {key: tomllib.loads(f"v = {text}")["v"] for key, text in (each.split("=", 1) for each in settings)}
    began = time.perf_counter()
    sedsim, *_ = map(import_module, ("sedsim", "sedsim.app.cli.app", "mpi4py.MPI", "sedsim_fem.tank.run"))
    seconds["start-up"] = time.perf_counter() - began
    for part, paths in PARTS.items():
        for path in paths:
            timed(part, path)
    began = time.perf_counter()
    sedsim.run(case, set=values, report=False)
    seconds["the rest"] += time.perf_counter() - began
    for part, taken in seconds.most_common():
        print(f"{part:17} {taken:6.2f} s {100 * taken / seconds.total():3.0f} %")
    limits()


if __name__ == "__main__":
    main()
