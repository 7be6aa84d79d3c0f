"""Multigrid in single precision, smoothed by block ILU on each rank's cells and their ghosts (restricted Schwarz)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.factors import Elimination, Factors, block_loops, padded_rows
from sedsim_fem.solvers.gathered import GatheredLU
from sedsim_fem.solvers.hierarchy import Fetcher, Level


class Smoothing:
    """The pattern of a level's ILU, which serves blocks of any size. The ghosts' blocks follow the level's own.

    `places` are those of the owned cells in the order of elimination.
    """

    def __init__(self, level: Level, fill: int, places: Indices) -> None:
        self.columns, self.cells = level.local(level.columns), level.count + len(level.ghosts)
        offset = level.comm.exscan(len(level.rows)) or 0
        first, lengths = level.halo(np.column_stack([level.starts[:-1] + np.int64(offset), np.diff(level.starts)])).T
        ghosts = np.repeat(np.arange(len(first)), lengths)
        wanted = (first - np.cumsum(lengths) + lengths)[ghosts] + np.arange(len(ghosts))
        whole_rows = Fetcher(level.comm, len(level.rows), wanted)
        columns = level.local(whole_rows(level.columns))
        whole_rows.destroy()
        self.ghost_blocks = Fetcher(level.comm, len(level.rows), wanted[columns >= 0])
        rows = np.append(level.rows, level.count + ghosts[columns >= 0])
        self.blocks = len(rows)
        order = np.argsort(np.append(level.offset + places, level.ghosts))
        self.elimination = Elimination(rows, np.append(self.columns, columns[columns >= 0]), order, fill)


class Multigrid:
    """Write `blocks`, a row for each, then `set_up`. The cycle is fixed, so that `apply` is a linear operator."""

    def __init__(self, levels: Sequence[Level], smoothings: Sequence[Smoothing], block: int, w_cycle: bool) -> None:
        level, smoothing, code = levels[0], smoothings[0], block_loops(block, np.float32)
        assert (lumping := level.lumping)
        self._level, self._smoothing, self._team, count = level, smoothing, lumping.team, level.count
        self._w_cycle, self._groups = w_cycle, lumping.groups
        self._matrix = matrix = padded_rows(smoothing.blocks, block * block)
        self._vectors = b, x, r = [padded_rows(smoothing.cells, block) for _ in range(3)]
        self.blocks, self.b, self.x = matrix[: len(level.rows)], b[:count], x[:count]
        self._coarse: Any = None  # on a rank that has handed its cells on
        if len(levels) > 1:
            last = levels[1].lumping is None
            self._coarse = (
                GatheredLU(levels[1], block) if last else Multigrid(levels[1:], smoothings[1:], block, w_cycle)
            )
        if self._team:
            self._lumped = [
                padded_rows(lumping.blocks, block * block),
                *(padded_rows(lumping.count, block) for _ in "bx"),
            ]
            self._counts = list(map(self._team.counts, self._lumped))
        else:
            self._lumped = [self._coarse.blocks, self._coarse.b, self._coarse.x]

        self._factors, pattern = Factors(smoothing.elimination, matrix, block), (count, level.starts, smoothing.columns)
        self._add_blocks = code.bound("add_blocks", len(self.blocks), lumping.sums, matrix, self._lumped[0])
        self._solve, self._correct = self._factors.solver(b, x), self._factors.solver(r, x, adding=True)
        self._residual = code.bound("residual", *pattern, matrix, x, b, None, r)
        self._restrict = code.bound("residual", *pattern, matrix, x, b, lumping.groups, self._lumped[1])
        no_blocks = np.zeros_like(level.starts)
        self._restrict_b = code.bound("residual", count, no_blocks, *[None] * 3, b, lumping.groups, self._lumped[1])
        self._prolong = code.bound("prolong", count, lumping.groups, self._lumped[2], x)

    def set_up(self, shifts: Array | None = None) -> None:
        """`shifts`, a row for each cell, are added to the diagonal that the ILU sees, to keep it stable."""
        (coarse_blocks, coarse_b, _), coarse, own = self._lumped, self._coarse, self._vectors[2]
        self._smoothing.ghost_blocks(self.blocks, self._matrix[len(self.blocks) :])
        coarse_blocks[:] = 0
        self._add_blocks()
        if self._team:
            self._team.gather(coarse_blocks, coarse and coarse.blocks, self._counts[0])
        if shifts is not None:
            own[: len(shifts)], coarse_b[:] = shifts, 0
            self._share(own)
            np.add.at(coarse_b, self._groups, shifts.astype(np.float32))
            if self._team:
                self._team.gather(coarse_b, coarse and coarse.b, self._counts[1])
        self._factors.factorise(None if shifts is None else own)
        if coarse:
            coarse.set_up(None if shifts is None else coarse.b)

    def apply(self, rows: Array) -> Array:
        """The result holds until the next call."""
        self.b[:] = rows.reshape(self.b.shape)
        self._cycle()
        return np.asarray(self.x.reshape(rows.shape))

    def solve(self) -> None:
        """As a coarse level. Two visits that smooth only afterwards cost as much as one whole cycle."""
        if self._w_cycle:
            self.x[:] = 0
            self._correct_and_smooth(self._restrict_b)
            self._share(self._vectors[1])
            self._correct_and_smooth(self._restrict)
        else:
            self._cycle()

    def _share(self, vector: Any) -> None:
        self._level.halo(vector[: self._level.count], vector[self._level.count :])

    def _cycle(self) -> None:
        self._share(self._vectors[0])
        self._solve()
        self._share(self._vectors[1])
        self._correct_and_smooth(self._restrict)

    def _correct_and_smooth(self, restrict: Callable[[], int]) -> None:
        (_, x, r), (_, coarse_b, coarse_x), coarse = self._vectors, self._lumped, self._coarse
        coarse_b[:] = 0
        restrict()
        if self._team:
            self._team.gather(coarse_b, coarse and coarse.b, self._counts[1])
        if coarse:
            coarse.solve()
        if self._team:
            self._team.scatter(coarse and coarse.x, coarse_x, self._counts[2])
        self._prolong()
        self._share(x)
        self._residual()
        self._share(r)
        self._correct()

    def destroy(self) -> None:
        if self._coarse:
            self._coarse.destroy()
