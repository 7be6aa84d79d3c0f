"""LU of a small matrix, on the first of the ranks that share it."""

from typing import Any

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.factors import WHOLE, Elimination, Factors, padded_rows
from sedsim_fem.kernels.sparse import row_starts
from sedsim_fem.solvers.hierarchy import Level, Team


def _minimum_degree(count: int, rows: Indices, columns: Indices) -> Indices:
    """An order of elimination that makes little fill."""
    entries = (*(each.astype(PETSc.IntType) for each in (row_starts(rows, count), columns)), np.ones(len(rows)))
    graph = PETSc.Mat().createAIJ((count, count), csr=entries, comm=PETSc.COMM_SELF)
    orders = graph.getOrdering("qmd")
    order = np.array(orders[0].indices)
    for item in (graph, *orders):
        item.destroy()
    return order


class GatheredLU:
    """Write `blocks`, a row for each, then `set_up`."""

    def __init__(self, level: Level, block: int, precision: type = np.float32) -> None:
        def arrays(blocks: int, count: int) -> list[Any]:
            return [padded_rows(*shape, precision) for shape in ((blocks, block * block), *[(count, block)] * 2)]

        self.blocks, self.b, self.x = self._whole = arrays(len(level.rows), level.count)
        self._team, self._factors = Team(level.comm, level.comm.size) if level.comm.size > 1 else None, None
        rows, columns = level.rows + np.int64(level.offset), level.columns
        if self._team:
            self._counts = list(map(self._team.counts, self._whole))
            rows, columns = map(self._team.joined, (rows, columns))
        if level.comm.rank == 0:
            self._whole = arrays(len(rows), level.total) if self._team else self._whole
            elimination = Elimination(rows, columns, _minimum_degree(level.total, rows, columns), WHOLE)
            self._factors = Factors(elimination, self._whole[0], block)
            self._solve = self._factors.solver(*self._whole[1:])

    def set_up(self, _: Array | None = None) -> None:
        if self._team:
            self._team.gather(self.blocks, self._whole[0], self._counts[0])
        if self._factors is not None:
            self._factors.factorise()

    def solve(self) -> None:
        """From `b` to `x`."""
        if self._team:
            self._team.gather(self.b, self._whole[1], self._counts[1])
        if self._factors is not None:
            self._solve()
        if self._team:
            self._team.scatter(self._whole[2], self.x, self._counts[2])

    def apply(self, rows: Array) -> Array:
        """The result holds until the next call."""
        self.b[:] = rows.reshape(self.b.shape)
        self.solve()
        return np.asarray(self.x.reshape(rows.shape))

    def destroy(self) -> None:
        if self._team:
            self._team.destroy()
