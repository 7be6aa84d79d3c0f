"""Structured grids over a tank's blocks, and the choice of a sequence of them. No DOLFINx."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.geometry.blocks import SIDES, Blocks
from sedsim_fem.meshing.spacing import Spacings
from sedsim_fem.meshing.tank_mesh import BlockCoordinates

#: Coarser levels are added until a section has at most this many cells,
COARSEST_CELLS = 900
#: and until there are this many levels, which an estimate of the error needs,
LEAST_LEVELS = 3
#: but none with fewer cells than this.
FEWEST_CELLS = 24


def count_cells(blocks: Blocks, spacings: Spacings, scale: float) -> tuple[int, int]:
    """Return the cells in the section and across it, without building anything."""
    along, up = spacings.x.counts(scale), spacings.s.counts(scale)
    section = sum(along[i] * up[j] for i, j in np.argwhere(blocks.wet))
    return section, spacings.y.counts(scale)[0] if spacings.y else 1


def level_scales(count: Callable[[float], int], finest: float) -> list[float]:
    """Return the factor on the cell sizes of each level, from coarse to fine. `count` gives a section's cells."""
    scales = [finest]
    cells = count(finest)
    while cells > COARSEST_CELLS or len(scales) < LEAST_LEVELS:
        coarser = count(2 * scales[0])
        if coarser < FEWEST_CELLS or coarser > 0.7 * cells:
            break
        scales.insert(0, 2 * scales[0])
        cells = coarser
    return scales


def spare_scales(count: Callable[[float], int], finest: float, most_cells: int, levels: int) -> list[float]:
    """Return the same for the levels beyond the finest, each with cells two thirds the size of the last one's."""
    scales = (finest / 1.5**level for level in range(1, levels + 1))
    return list(itertools.takewhile(lambda scale: count(scale) <= most_cells, scales))


class Lattice:
    """Cells in columns i, rows j and layers k across, numbered by column, then row, then layer.

    It stores lines and counts only, so that no rank holds anything the size of the whole mesh.
    """

    def __init__(self, blocks: Blocks, spacings: Spacings, scale: float) -> None:
        self.blocks = blocks
        self.x, self.s = spacings.x.lines(scale), spacings.s.lines(scale)
        self.y = spacings.y.lines(scale) if spacings.y else None
        self.layers = 1 if self.y is None else len(self.y) - 1
        self.block_of_column = _repeat_index(spacings.x.counts(scale))
        self.block_of_row = _repeat_index(spacings.s.counts(scale))
        self._wet = blocks.wet[:, self.block_of_row]
        self._wet_below = np.cumsum(self._wet, axis=1) - self._wet
        per_column = self._wet.sum(axis=1)[self.block_of_column] * self.layers
        #: The number of each column's first cell, and then the total.
        self.column_starts = np.append(0, np.cumsum(per_column))

    def is_wet(self, i: Indices, j: Indices, k: Indices) -> NDArray[np.bool_]:
        inside = (i >= 0) & (i < len(self.block_of_column))
        return inside & self._wet[self.block_of_column[np.where(inside, i, 0)], j]

    def cells_numbered(self, numbers: Indices) -> tuple[Indices, Indices, Indices]:
        """Return (i, j, k) of these cells: the inverse of `number`."""
        i = np.searchsorted(self.column_starts, numbers, side="right") - 1
        wet_below, k = np.divmod(numbers - self.column_starts[i], self.layers)
        wet_rows_first = np.argsort(~self._wet, axis=1, kind="stable")
        return i, wet_rows_first[self.block_of_column[i], wet_below], k

    def number(self, i: Indices, j: Indices, k: Indices) -> Indices:
        return self.column_starts[i] + self._wet_below[self.block_of_column[i], j] * self.layers + k

    def parents(self, coarse: Lattice, i: Indices, j: Indices, k: Indices) -> Indices:
        """Return the numbers of the coarse grid's cells that hold the centres of these."""
        if self.y is not None and coarse.y is not None:
            k = holder(coarse.y, self.y)[k]
        return coarse.number(holder(coarse.x, self.x)[i], holder(coarse.s, self.s)[j], k)

    def _lines_in_blocks(self) -> list[Array]:
        """Return the lines along, up and across, measured so that every block is a unit cube."""
        axes = ((self.x, self.blocks.xs), (self.s, self.blocks.ss))
        along, up = (np.interp(lines, edges, np.arange(len(edges))) for lines, edges in axes)
        return [along, up, np.linspace(0, 1, self.layers + 1)]

    def places(self, *cells: Indices) -> Array:
        """Return the centres of cells (i, j, k), measured in blocks."""
        axes = zip(self._lines_in_blocks(), cells, strict=True)
        return np.column_stack([middles(lines)[index] for lines, index in axes])

    def cells_at(self, places: Array) -> Indices:
        axes = zip(self._lines_in_blocks(), places.T, strict=True)
        return self.number(*(np.searchsorted(lines, along) - 1 for lines, along in axes))

    def place(self, x: Array, s: Array) -> tuple[Array, Array]:
        return self.blocks.place(x, s)

    def side_tags(self, i: Indices, j: Indices, k: Indices) -> Indices:
        """Return the tag on each side of each cell in DOLFINx's facet order, 0 inside the water."""
        # The extra entry stands for "no block" beyond either end.
        columns, rows = np.append(self.block_of_column, -1), np.append(self.block_of_row, -1)
        column, row = columns[i], rows[j]
        below, left, right, above = (
            self.blocks.tags[column, row, side] * ((columns[i + di] != column) | (rows[j + dj] != row))
            for side, (di, dj) in enumerate(SIDES)
        )
        sides = self.blocks.tank.sides
        if sides is None:
            return np.column_stack([below, left, right, above])
        near, far = int(sides) * (k == 0), int(sides) * (k == self.layers - 1)
        return np.column_stack([below, near, left, right, far, above])

    def description(self, *cells: Indices) -> dict[str, Any]:
        """Return what a `TankMesh` of the cells (i, j, k) says of its tank."""
        tank, tags = self.blocks.tank, self.blocks.tags
        return {
            "axisymmetric": tank.axisymmetric,
            "width": tank.width if self.y is None and not tank.axisymmetric else 1.0,
            "row_heights": self.row_heights,
            "block_coordinates": BlockCoordinates((tags.shape, tags.tobytes()), self.places(*cells), self.cells_at),
        }

    def row_heights(self, x: float) -> Array:
        """Return z at the middle of every row at x, wet or not."""
        s = middles(self.s)
        return self.place(np.full_like(s, x), s)[1]


def _repeat_index(counts: list[int]) -> Indices:
    return np.repeat(np.arange(len(counts)), counts)


def middles(lines: Array) -> Array:
    return (lines[:-1] + lines[1:]) / 2


def holder(coarse: Array, fine: Array) -> Indices:
    return np.searchsorted(coarse, middles(fine)) - 1
