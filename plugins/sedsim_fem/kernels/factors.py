"""LU of a sparse matrix of blocks on one rank, whole or incomplete."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from sedsim_fem.arrays import Indices
from sedsim_fem.kernels.cache import Code
from sedsim_fem.kernels.sparse import as_int32, cell_loops, row_starts

SPARE = 16  # numbers beyond each array's end, which `blocks.c` reads and drops
WHOLE = -1  # the level of fill at which nothing is dropped


@functools.cache
def block_loops(block: int, precision: type) -> Code:
    return Code.of_file("blocks.c", B=block, real="float" if precision is np.float32 else "double")


def padded_rows(count: int, width: int, precision: type = np.float32) -> Any:
    return np.zeros(count * width + SPARE, precision)[: count * width].reshape(count, width)


class Elimination:
    """The pattern of the factors, from each block's row and column. It serves blocks of any size."""

    def __init__(self, rows: Indices, columns: Indices, order: Indices, fill: int) -> None:
        count, places = len(order), np.argsort(order)
        sources = np.argsort(keys := places[rows] * count + places[columns], kind="stable")
        matrix = row_starts(places[rows], count), as_int32(places[columns][sources]), as_int32(sources)
        starts, room = np.zeros(count + 1, np.int32), len(keys) * (16 if fill == WHOLE else 2 + fill)
        while not cell_loops()("fill_in", count, *matrix, fill, room, starts, filled := np.empty((room, 2), np.int32)):
            room *= 2
        rows, (columns, sources) = np.repeat(np.arange(count, dtype=np.int32), np.diff(starts)), filled[: starts[-1]].T
        lower = columns < rows
        stored = np.append(np.flatnonzero(lower), np.flatnonzero(~lower)[::-1])
        halves = row_starts(np.where(lower, rows, 2 * count - 1 - rows), 2 * count)
        self.arrays = as_int32(order), halves, columns[stored], sources[stored]
        self.count, self.blocks, self.longest = count, len(rows), int(np.diff(starts).max(initial=0))


class Factors(ctypes.Structure):
    """As in `blocks.c`. The matrix's blocks and all vectors are `padded_rows` of one precision."""

    _fields_ = [
        ("count", ctypes.c_ssize_t),
        *((name, ctypes.c_void_p) for name in ("order", "starts", "columns", "sources", "blocks", "work")),
    ]

    def __init__(self, elimination: Elimination, matrix: Any, block: int) -> None:
        count, precision = elimination.count, matrix.dtype.type
        factors = padded_rows(elimination.blocks, block * block, precision)
        self._arrays = *elimination.arrays, factors, padded_rows(count, 4 << (block - 1) // 4, precision)
        super().__init__(count, *(each.ctypes.data for each in self._arrays))
        self._code, self._matrix, self._longest = block_loops(block, precision), matrix, elimination.longest

    def factorise(self, shifts: Any = None) -> None:
        """`shifts`, a row for each cell, are added to the diagonal."""
        self._code("factorise", ctypes.byref(self), self._matrix, self._longest, shifts)

    def solver(self, b: Any, x: Any, adding: bool = False) -> Callable[[], int]:
        """A call that gives x the solution for b, or adds it to x."""
        return self._code.bound("solve", ctypes.byref(self), b, x, int(adding))
