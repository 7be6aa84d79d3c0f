"""Sparse matrices times the rows of cells or facets. SciPy's do the same, but take a sixth of a small run to import."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.cache import Code


@functools.cache
def cell_loops() -> Code:
    return Code.of_file("cells.c")


def as_int32(values: Any) -> Any:
    return np.ascontiguousarray(values, dtype=np.int32)


def row_starts(rows: Indices, count: int) -> Any:
    """Where each row begins among sorted entries, and where the last ends."""
    return as_int32(np.append(0, np.cumsum(np.bincount(rows, minlength=count))))


def differences(values: Array, near: Any, far: Any) -> Array:
    """The rows `far` less the rows `near`."""
    values, out = np.ascontiguousarray(values, dtype=float), np.empty((len(near), *values.shape[1:]))
    cell_loops()("rises", math.prod(values.shape[1:]), len(near), near, far, values, out)
    return out


@dataclass(frozen=True)
class Weights:
    """A matrix in compressed rows."""

    starts: Any
    columns: Any
    weights: Array

    @classmethod
    def of(cls, count: int, rows: Indices, columns: Indices, weights: Array) -> Self:
        order = np.argsort(rows, kind="stable")
        return cls(row_starts(rows, count), as_int32(columns[order]), weights[order])

    @classmethod
    def summing(cls, groups: Indices) -> Self:
        """The matrix that adds up the rows of each group."""
        return cls.of(int(groups.max(initial=-1)) + 1, groups, np.arange(len(groups)), np.ones(len(groups)))

    def times(self, values: Array) -> Array:
        values, out = np.ascontiguousarray(values, dtype=float), np.empty((len(self.starts) - 1, *values.shape[1:]))
        self.product(values, out)()
        return out

    def product(self, values: Array, out: Array) -> Callable[[], int]:
        """A call that writes the matrix times these rows into `out`."""
        matrix = len(self.starts) - 1, self.starts, self.columns, self.weights
        return cell_loops().bound("weighted_sums", math.prod(values.shape[1:]), *matrix, values, out)
