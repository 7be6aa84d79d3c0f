"""Count what the ranks send in a step on a tank's finest mesh. `tank.py counts` runs it; cores may be oversubscribed.

mpirun -n RANKS python benchmarks/traffic.py CASE [KEY=VALUE]...
"""

import json
import sys
import tomllib
from collections import Counter
from collections.abc import Callable
from typing import Any

from mpi4py import MPI  # isort: skip

import numpy as np
from dolfinx import la

import sedsim
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.solvers.hierarchy import Fetcher, Team
from sedsim_fem.solvers.newton import Newton

GMRES_REDUCTIONS = 3  # in an iteration: the products with the basis, and two norms
counts: Counter[str] = Counter()
mesh: dict[str, float] = {}


def after(owner: type, name: str, note: Callable[..., None]) -> None:
    method = getattr(owner, name)

    def noted(*arguments: Any) -> Any:
        outcome = method(*arguments)
        note(outcome, *arguments)
        return outcome

    setattr(owner, name, noted)


def received(messages: int, size: int) -> None:
    counts.update(exchanges=1, messages=messages, bytes=size)


def new_mesh(_: None, newton: Newton, *__: Any) -> None:
    grid = newton.system.grid
    counts.clear()
    mesh.update(owned=grid.owned, ghosts=grid.cells - grid.owned, neighbours=len(set(grid.index_map.owners)))


def fetched(out: Any, fetcher: Fetcher, *_: Any) -> None:
    received(fetcher.sources, out.nbytes)


def scattered(_: None, vector: la.Vector) -> None:
    cells = vector.index_map
    received(len(set(cells.owners)), cells.num_ghosts * vector.block_size * vector.array.itemsize)


def gathered(_: None, team: Team, values: Any, out: Any, sizes: Any) -> None:
    if team.leaders:
        received(len(sizes) - 1, int(sizes[1:].sum()) * values.itemsize)


def handed_back(_: None, team: Team, __: Any, out: Any, ___: Any) -> None:
    if not team.leaders:
        received(1, out.nbytes)


def stepped(update: Any, *_: Any) -> None:
    counts.update(
        steps=1, krylov=update.krylov_iterations, reductions=GMRES_REDUCTIONS * (update.krylov_iterations + 1)
    )
    mesh.update(counts)  # so that the report's traffic is left out


def main() -> None:
    after(Newton, "__init__", new_mesh)
    after(Newton, "solve", stepped)
    after(Fetcher, "__call__", fetched)
    after(la.Vector, "scatter_forward", scattered)
    after(Team, "gather", gathered)
    after(Team, "scatter", handed_back)
    after(Grid, "summed", lambda *_: counts.update(reductions=1))
    values = {key: tomllib.loads(f"v = {text}")["v"] for key, text in (each.split("=", 1) for each in sys.argv[2:])}
    result = sedsim.run(sys.argv[1], set=values, context=sedsim.Context(figures=False, fields=False, tables=False))
    if ranks := MPI.COMM_WORLD.gather(mesh):
        table = {name: np.array([each.get(name, 0) for each in ranks]) for name in ranks[0]}
        found = {name: int(mesh[name]) for name in ("steps", "krylov")} | {"removal": result["removal"]}
        found["ghost_share"] = table["ghosts"].sum() / table["owned"].sum()
        found["neighbours"] = int(table["neighbours"].max())
        found |= {name: table[name].max() / mesh["steps"] for name in ("exchanges", "messages", "bytes", "reductions")}
        print(json.dumps(found))


if __name__ == "__main__":
    main()
