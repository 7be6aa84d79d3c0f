"""Coarse meshes for a user's mesh: its cells lumped into polygons or polyhedra, again and again.

Rank 0 lumps them, in the file's order, so that the levels do not depend on the number of ranks.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dolfinx.common import IndexMap

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.discrete.aggregation import Links, aggregate, order_by_columns
from sedsim_fem.discrete.grid import Facets, Grid
from sedsim_fem.kernels.sparse import Weights, as_int32
from sedsim_fem.meshing.grid import COARSEST_CELLS
from sedsim_fem.meshing.tank_mesh import MeshSequence

FEWEST_CELLS = {2: 250, 3: 400}  # by dimension: fewer lumps no longer show a tank's flow
LEAST_COSINE = 0.5  # between a facet's normal and the way between its cells' centres
NEAREST = 0.25  # a facet lies at least this share of that way from either centre


def _sums(groups: Indices, rows: Array) -> Array:
    return Weights.summing(groups).times(rows)


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.sum(a * b, axis=1, keepdims=True))


def _merged(facets: Facets, cells: Indices, others: Indices) -> Facets:
    """Those with the same cell and the same other number become one, with the sum of their vectors."""
    _, first, groups = np.unique(cells * (others.max(initial=0) + 1) + others, return_index=True, return_inverse=True)
    sizes = np.linalg.norm(facets.vectors, axis=1, keepdims=True)
    points = _sums(groups, sizes * facets.points) / _sums(groups, sizes)
    return Facets(cells[first], facets.others[first], _sums(groups, facets.vectors), points)


@dataclass(frozen=True)
class _Whole:
    """All cells of one level."""

    centres: Array
    sizes: Array
    boxes: Array  # the lowest and the highest corner
    owners: Indices
    inner: Facets
    outer: Facets

    def groups(self) -> Indices:
        inner, dim = self.inner, self.centres.shape[1]
        spans = self.centres[inner.others] - self.centres[inner.cells]
        weights = np.linalg.norm(inner.vectors, axis=1) / np.linalg.norm(spans, axis=1)
        links = Links(len(self.sizes), inner.cells, inner.others, weights)
        return aggregate(links, order_by_columns(self.centres), dim, leave_none=True)[0]

    def lumped(self, groups: Indices) -> _Whole:
        inner, outer, sizes = self.inner, self.outer, _sums(groups, self.sizes)
        near, far = groups[inner.cells], groups[inner.others]
        between = Facets(near, far, inner.vectors, inner.points).rising().chosen(near != far)
        axes = np.abs(outer.vectors).argmax(axis=1)
        sides = 6 * outer.others + 2 * axes + (outer.vectors[np.arange(len(axes)), axes] > 0)  # corners stay corners
        order = np.argsort(groups, kind="stable")
        starts = np.searchsorted(groups[order], np.arange(len(sizes)))
        low, high = np.minimum.reduceat(self.boxes[order, 0], starts), np.maximum.reduceat(self.boxes[order, 1], starts)
        return _Whole(
            _sums(groups, self.sizes[:, None] * self.centres) / sizes[:, None],
            sizes,
            np.stack([low, high], axis=1),
            self.owners[order[starts]],
            _merged(between, between.cells, between.others),
            _merged(outer, groups[outer.cells], sides),
        )

    def regular(self) -> _Whole:
        """A lump may be hollow or touch another at a slant. Its facets are turned and moved until fluxes make sense."""
        inner, outer = self.inner, self.outer
        spans = self.centres[inner.others] - self.centres[inner.cells]
        along, sizes = spans / np.sqrt(_dot(spans, spans)), np.sqrt(_dot(inner.vectors, inner.vectors))
        vectors = inner.vectors + along * np.maximum(LEAST_COSINE * sizes - _dot(inner.vectors, along), 0)
        share = _dot(inner.points - self.centres[inner.cells], vectors) / _dot(spans, vectors)
        points = inner.points + spans * (share.clip(NEAREST, 1 - NEAREST) - share)
        normals = outer.vectors / np.sqrt(_dot(outer.vectors, outer.vectors))
        thinnest = np.ptp(self.boxes, axis=1).min(axis=1, keepdims=True)[outer.cells]
        short = np.maximum(0.1 * thinnest - _dot(outer.points - self.centres[outer.cells], normals), 0)
        inner, outer = (
            replace(inner, vectors=vectors, points=points),
            replace(outer, points=outer.points + short * normals),
        )
        return replace(self, inner=inner, outer=outer)

    def share(self, rank: int, places: Indices) -> dict[str, Any]:
        """What one rank needs. `places` number the cells rank by rank."""
        mine = self.owners == rank
        inner = self.inner.chosen(mine[self.inner.cells] | mine[self.inner.others])
        outer = self.outer.chosen(mine[self.outer.cells])
        ghosts = np.setdiff1d(np.append(inner.cells, inner.others), owned := np.flatnonzero(mine))
        cells, local = np.append(owned, ghosts), np.empty(len(mine), np.int32)
        local[cells] = np.arange(len(cells))
        return {
            "numbers": cells,
            "ghosts": (places[ghosts], as_int32(self.owners[ghosts])),
            "centres": self.centres[cells],
            "boxes": self.boxes[cells],
            "sizes": self.sizes[owned],
            "inner": replace(inner, cells=local[inner.cells], others=local[inner.others]),
            "outer": replace(outer, cells=local[outer.cells]),
        }


class Agglomerated(Grid):
    """`tank_mesh` is the finest level's, but for its `parents`."""

    is_mesh = False

    def __init__(self, fine: Grid, share: dict[str, Any]) -> None:
        self._boxes, outer, sizes = share["boxes"], share["outer"], share["sizes"]
        index_map = IndexMap(fine.comm, len(sizes), *share["ghosts"], 0)
        self._adopt(replace(fine.tank_mesh, parents=None), index_map, share["numbers"], share["centres"])
        self._measure(share["inner"], outer, np.arange(len(outer.cells)), sizes)

    def corners(self, dim: int, entities: Indices) -> Array:
        """Two opposite ones of the box around a cell, or of its side."""
        if dim == self.dim:
            return np.asarray(self._boxes[entities])
        boxes, normals = self._boxes[self.boundary_cells[entities]], self.boundary_normals[entities, None]
        return np.asarray(
            boxes + normals * np.sum((self.boundary_points[entities, None] - boxes) * normals, 2, keepdims=True)
        )


def _gathered(grid: Grid) -> _Whole | None:
    """On rank 0, by the cells' numbers in the file."""
    numbers, own = grid.numbers, slice(grid.owned)
    corners = grid.corners(grid.dim, np.arange(grid.owned, dtype=np.int32))
    cells = [numbers[own], grid.centres[own], grid.cell_sizes, np.stack([corners.min(axis=1), corners.max(axis=1)], 1)]
    inner = Facets(numbers[grid.near], numbers[grid.far], grid.normals * grid.facet_sizes[:, None], grid.points)
    inner = inner.rising().chosen(np.where(inner.cells < inner.others, grid.near, grid.far) < grid.owned)
    vectors = grid.boundary_normals * grid.boundary_sizes[:, None]
    outer = Facets(numbers[grid.boundary_cells], grid.boundary_kinds, vectors, grid.boundary_points)
    parts = grid.comm.gather(
        [*cells, np.full(grid.owned, grid.comm.rank), *vars(inner).values(), *vars(outer).values()]
    )
    if parts is None:
        return None
    numbers, *arrays = map(np.concatenate, zip(*parts, strict=True))
    inner, outer, order = Facets(*arrays[4:8]), Facets(*arrays[8:]), np.argsort(numbers)
    inner, outer = (each.chosen(np.lexsort((*each.points.round(9).T, each.cells))) for each in (inner, outer))
    return _Whole(arrays[0][order], arrays[1][order], arrays[2][order], arrays[3][order], inner, outer)


def _levels(finest: _Whole, dim: int) -> list[tuple[_Whole, Indices]]:
    """From fine to coarse, each with the lumps of the cells before."""
    levels, whole = [], finest
    while len(whole.sizes) > COARSEST_CELLS * (dim - 1) ** 2:
        coarse = whole.lumped(groups := whole.groups())
        if not FEWEST_CELLS[dim] <= len(coarse.sizes) < 0.7 * len(whole.sizes):
            break
        levels.append((whole := coarse, groups))
    return levels


def agglomerated(meshes: MeshSequence) -> MeshSequence:
    """The sequence of a lone mesh, with coarser levels if it has cells enough. Collective."""
    fine = Grid(meshes[0])
    comm, dim, grids = fine.comm, fine.dim, [fine]
    levels = [] if (finest := _gathered(fine)) is None else _levels(finest, dim)
    for level in range(comm.bcast(len(levels))):
        wanted, shares = comm.gather(grids[0].numbers[: grids[0].owned]), None
        if wanted is not None:
            coarse, groups = levels[level][0].regular(), levels[level][1]
            places = np.argsort(np.argsort(coarse.owners, kind="stable"))
            shares = [(groups[each], coarse.share(rank, places)) for rank, each in enumerate(wanted)]
        parents, share = comm.scatter(shares)
        grids[0].tank_mesh = replace(grids[0].tank_mesh, parents=parents)
        grids.insert(0, Agglomerated(fine, share))
    cells = [each.index_map.size_global for each in grids]
    return MeshSequence(cells, grids.__getitem__, [(cells[-1] / each) ** (1 / dim) for each in cells])
