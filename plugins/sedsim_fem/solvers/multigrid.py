"""A W-cycle in single precision, smoothed by block ILU on each rank's cells and their ghosts (restricted Schwarz)."""

import ctypes
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.kernels.cache import Code
from sedsim_fem.kernels.sparse import as_int32, row_starts
from sedsim_fem.solvers.hierarchy import Fetcher, Level
from sedsim_fem.solvers.petsc_solvers import Direct

SPARE = 16  # numbers beyond each array's end, which `blocks.c` reads and drops


@functools.cache
def block_loops(block: int) -> Code:
    return Code.of_file("blocks.c", B=block)


def _rows(count: int, width: int) -> Any:
    return np.zeros(count * width + SPARE, np.float32)[: count * width].reshape(count, width)


class _Factors(ctypes.Structure):
    """As in `blocks.c`."""

    _fields_ = [
        ("count", ctypes.c_ssize_t),
        *((name, ctypes.c_void_p) for name in ("order", "starts", "columns", "sources", "blocks", "work")),
    ]


class Smoothing:
    """The pattern of a level's ILU, which serves blocks of any size. The ghosts' blocks follow the level's own."""

    def __init__(self, level: Level, fill: int, code: Code) -> None:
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
        self.order = as_int32(np.argsort(np.append(level.offset + np.arange(level.count), level.ghosts)))
        places = np.argsort(self.order)
        self._fill_in(places[rows] * self.cells + places[np.append(self.columns, columns[columns >= 0])], fill, code)

    def _fill_in(self, keys: Any, fill: int, code: Code) -> None:
        count, sources = self.cells, np.argsort(keys, kind="stable")
        keys, starts, room = keys[sources], np.zeros(count + 1, np.int32), 2 * len(keys)
        rows, given = np.divmod(keys, max(count, 1))
        matrix = count, row_starts(rows, count), as_int32(given)
        while not code("fill_in", *matrix, fill, room, starts, columns := np.empty(room, np.int32)):
            room *= 2
        rows, columns = np.repeat(np.arange(count), np.diff(starts)), columns[: starts[-1]]
        origins = np.full(len(rows), -1, np.int32)
        origins[np.searchsorted(rows * count + columns, keys)] = sources
        lower = columns < rows
        stored = np.append(np.flatnonzero(lower), np.flatnonzero(~lower)[::-1])
        self.factors = (
            row_starts(np.where(lower, rows, 2 * count - 1 - rows), 2 * count),
            columns[stored],
            origins[stored],
        )
        self.longest = int(np.diff(starts).max(initial=0))


class _Coarsest:
    def __init__(self, level: Level, block: int) -> None:
        self._direct = Direct(level, block, "gathered_")
        self.blocks, self.b, self.x = (
            _rows(*each) for each in (self._direct.blocks.shape, *[(level.count, block)] * 2)
        )
        self.destroy = self._direct.destroy

    def set_up(self) -> None:
        self._direct.blocks[:] = self.blocks
        self._direct.set_up()

    def solve(self) -> None:
        self.x[:] = self._direct.apply(self.b)


class Multigrid:
    """Write `blocks`, a row for each, then `set_up`. The cycle is fixed, so that `apply` is a linear operator."""

    def __init__(self, levels: Sequence[Level], smoothings: Sequence[Smoothing], block: int) -> None:
        level, smoothing, code = levels[0], smoothings[0], block_loops(block)
        assert (lumping := level.lumping)
        self._level, self._smoothing, self._team, count = level, smoothing, lumping.team, level.count
        self._matrix = matrix = _rows(smoothing.blocks, block * block)
        self._vectors = b, x, r = [_rows(smoothing.cells, block) for _ in range(3)]
        self.blocks, self.b, self.x = matrix[: len(level.rows)], b[:count], x[:count]
        self._coarse: Any = None
        if len(levels) > 1:
            self._coarse = (
                Multigrid(levels[1:], smoothings[1:], block) if levels[1].lumping else _Coarsest(levels[1], block)
            )
        if self._team:
            self._lumped = [_rows(lumping.blocks, block * block), *(_rows(lumping.count, block) for _ in "bx")]
            self._counts = list(map(self._team.counts, self._lumped))
        else:
            self._lumped = [self._coarse.blocks, self._coarse.b, self._coarse.x]

        self._storage = _rows(len(smoothing.factors[1]), block * block), _rows(smoothing.cells, 4 << (block - 1) // 4)
        pointers = (each.ctypes.data for each in (smoothing.order, *smoothing.factors, *self._storage))
        factors, pattern = (
            ctypes.pointer(_Factors(smoothing.cells, *pointers)),
            (count, level.starts, smoothing.columns),
        )
        self._factorise = code.bound("factorise", factors, matrix, smoothing.longest)
        self._add_blocks = code.bound("add_blocks", len(self.blocks), lumping.sums, matrix, self._lumped[0])
        self._solve, self._correct = code.bound("solve", factors, b, x, 0), code.bound("solve", factors, r, x, 1)
        self._residual = code.bound("residual", *pattern, matrix, x, b, None, r)
        self._restrict = code.bound("residual", *pattern, matrix, x, b, lumping.groups, self._lumped[1])
        self._prolong = code.bound("prolong", count, lumping.groups, self._lumped[2], x)

    def set_up(self) -> None:
        self._smoothing.ghost_blocks(self.blocks, self._matrix[len(self.blocks) :])
        self._lumped[0][:] = 0
        self._add_blocks()
        if self._team:
            self._team.gather(self._lumped[0], self._coarse and self._coarse.blocks, self._counts[0])
        self._factorise()
        if self._coarse:
            self._coarse.set_up()

    def apply(self, rows: Array, transposed: bool = False) -> Array:
        """The result holds until the next call."""
        assert not transposed
        self.b[:] = rows.reshape(self.b.shape)
        self._cycle(from_zero=True)
        return np.asarray(self.x.reshape(rows.shape))

    def solve(self) -> None:
        """As a coarse level."""
        self._cycle(from_zero=True)
        self._cycle(from_zero=False)

    def _share(self, vector: Any) -> None:
        self._level.halo(vector[: self._level.count], vector[self._level.count :])

    def _smooth(self) -> None:
        self._share(self._vectors[1])
        self._residual()
        self._share(self._vectors[2])
        self._correct()

    def _cycle(self, from_zero: bool) -> None:
        (b, x, _), (_, coarse_b, coarse_x), coarse = self._vectors, self._lumped, self._coarse
        if from_zero:
            self._share(b)
            self._solve()
        else:
            self._smooth()
        self._share(x)
        coarse_b[:] = 0
        self._restrict()
        if self._team:
            self._team.gather(coarse_b, coarse and coarse.b, self._counts[1])
        if coarse:
            coarse.solve()
        if self._team:
            self._team.scatter(coarse and coarse.x, coarse_x, self._counts[2])
        self._prolong()
        self._smooth()

    def destroy(self) -> None:
        if self._coarse:
            self._coarse.destroy()
