"""Sparse matrices times the rows of cells or facets. SciPy's do the same, but take a sixth of a small run to import."""

import functools
import math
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


def _as_rows(values: Array) -> tuple[Array, int]:
    return np.ascontiguousarray(values, dtype=float), math.prod(values.shape[1:])


def differences(values: Array, near: Any, far: Any) -> Array:
    """The rows `far` less the rows `near`."""
    (values, width), out = _as_rows(values), np.empty((len(near), *values.shape[1:]))
    cell_loops()("rises", width, len(near), near, far, values, out)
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

    def times(self, values: Array, out: Array | None = None) -> Array:
        (values, width), count = _as_rows(values), len(self.starts) - 1
        out = np.empty((count, *values.shape[1:])) if out is None else out
        cell_loops()("weighted_sums", width, count, self.starts, self.columns, self.weights, values, out)
        return out
