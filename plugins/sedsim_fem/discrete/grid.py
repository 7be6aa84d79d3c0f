"""A mesh's cells and facets as arrays, and the gradients of cell values."""

import functools
from dataclasses import dataclass
from typing import Any, Self

import dolfinx
import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.sparse import Weights, as_int32, differences
from sedsim_fem.meshing.tank_mesh import Boundary, TankMesh


def _area_vectors(corners: Array) -> Array:
    """Each facet's normal times its area, in either direction."""
    edge = corners[:, 1] - corners[:, 0]
    if corners.shape[1] == 2:
        return np.column_stack([edge[:, 1], -edge[:, 0]])
    if corners.shape[1] == 3:
        return 0.5 * np.cross(edge, corners[:, 2] - corners[:, 0])
    return 0.5 * np.cross(corners[:, 3] - corners[:, 0], corners[:, 2] - corners[:, 1])


@dataclass(frozen=True)
class Facets:
    cells: Indices
    others: Indices  # the cell beyond each, or the kind of its boundary
    vectors: Array  # the normal out of the cell, times the size
    points: Array

    def chosen(self, which: Any) -> Self:
        return type(self)(*(each[which] for each in vars(self).values()))

    def rising(self) -> Self:
        """Each from its cell of lower number to the other."""
        low, high = np.minimum(self.cells, self.others), np.maximum(self.cells, self.others)
        return type(self)(low, high, self.vectors * np.where(self.cells == low, 1, -1)[:, None], self.points)


class Grid:
    """Cell arrays hold the owned cells first and then the ghosts; facets touch an owned cell.

    Areas and volumes are per metre of width in a planar tank and per radian in a round one;
    `breadth` makes them whole. The `sizes` are the mesh's own, with neither radius nor depth.
    In plan they are whole, and each cell has a boundary facet for its bed and one for its surface,
    whose normals are zero.
    """

    is_mesh = True  # its cells are those of `tank_mesh`, and can be drawn
    areas: Array
    volumes: Array
    boundary_areas: Array

    def __init__(self, tank_mesh: TankMesh) -> None:
        self.mesh, self.dim = tank_mesh.mesh, tank_mesh.mesh.topology.dim
        topology = self.mesh.topology
        topology.create_connectivity(self.dim - 1, self.dim)
        topology.create_connectivity(self.dim, self.dim - 1)
        index_map = topology.index_map(self.dim)
        every_cell = np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
        centres = self.corners(self.dim, every_cell).mean(axis=1)
        self._adopt(tank_mesh, index_map, np.asarray(topology.original_cell_index), centres)
        self._find_facets()

    def _adopt(self, tank_mesh: TankMesh, index_map: Any, numbers: Indices, centres: Array) -> None:
        self.tank_mesh, self.comm, self.dim = tank_mesh, tank_mesh.mesh.comm, centres.shape[1]
        self.breadth = 2 * np.pi if tank_mesh.axisymmetric else tank_mesh.width
        self.index_map, self.owned, self.cells, self.centres = index_map, index_map.size_local, len(centres), centres
        #: The cells' numbers, which do not depend on the number of ranks.
        self.numbers = numbers

    def _add_depth(self, depths: Array) -> None:
        own, flat = np.arange(self.owned), np.zeros((self.owned, 2))
        self.boundary_areas = self.boundary_areas * depths[self.boundary_cells]
        for kind in (Boundary.BED, Boundary.SURFACE):
            more = {"facets": np.full_like(own, -1), "cells": own, "kinds": np.full_like(own, kind)}
            more |= {"points": self.centres[own], "normals": flat, "weights": flat}
            for name, rows in (more | {"areas": self.volumes, "distances": depths[own] / 2}).items():
                old = getattr(self, f"boundary_{name}")
                setattr(self, f"boundary_{name}", np.concatenate([old, rows.astype(old.dtype)]))
        self.areas, self.volumes = self.areas * (depths[self.near] + depths[self.far]) / 2, self.volumes * depths[own]

    @property
    def walls(self) -> NDArray[np.bool_]:
        """Which boundary facets are solid sides of their cells."""
        return self.on(Boundary.WALL, Boundary.BED) & (self.boundary_facets >= 0)

    def corners(self, dim: int, entities: Indices) -> Array:
        nodes = dolfinx.mesh.entities_to_geometry(self.mesh, dim, entities)
        return np.asarray(self.mesh.geometry.x[:, : self.dim][nodes], dtype=float)

    def _find_facets(self) -> None:
        links = self.mesh.topology.connectivity(self.dim - 1, self.dim)
        starts, count = links.offsets[:-1], np.diff(links.offsets)
        first, last = links.array[starts], links.array[starts + count - 1]
        mine = np.minimum(first, last) < self.owned
        inner = np.flatnonzero(mine & (count == 2)).astype(np.int32)
        outer = np.flatnonzero(mine & (count == 1)).astype(np.int32)
        facets = np.concatenate([inner, outer])
        corners = self.corners(self.dim - 1, facets)
        midpoints, vectors = corners.mean(axis=1), _area_vectors(corners)
        offsets = midpoints - self.centres[first[facets]]
        vectors *= np.sign(np.sum(vectors * offsets, axis=1))[:, None]
        kinds, n = np.zeros(len(starts), dtype=np.int32), len(inner)
        kinds[self.tank_mesh.facet_tags.indices] = self.tank_mesh.facet_tags.values
        # Each cell is a set of pyramids on its facets.
        heights = np.sum(vectors * offsets, axis=1)
        far_heights = np.sum(vectors[:n] * (self.centres[last[inner]] - midpoints[:n]), axis=1)
        sizes = np.bincount(first[facets], heights, self.cells) + np.bincount(last[inner], far_heights, self.cells)
        between = Facets(first[inner], last[inner], vectors[:n], midpoints[:n])
        around = Facets(first[outer], kinds[outer], vectors[n:], midpoints[n:])
        self._measure(between, around, outer, sizes[: self.owned] / self.dim)

    def _measure(self, inner: Facets, outer: Facets, outer_numbers: Indices, sizes: Array) -> None:
        self.near, self.far, self.points = as_int32(inner.cells), as_int32(inner.others), inner.points
        self.boundary_facets, self.boundary_cells, self.boundary_kinds = outer_numbers, outer.cells, outer.others
        self.boundary_points, self.cell_sizes = outer.points, sizes
        self.facet_sizes, self.boundary_sizes = (np.linalg.norm(each.vectors, axis=1) for each in (inner, outer))
        self.normals = inner.vectors / self.facet_sizes[:, None]
        self.boundary_normals = outer.vectors / self.boundary_sizes[:, None]
        self.spans = differences(self.centres, self.near, self.far)
        self.areas = self.facet_sizes * self.radii(self.points)
        self.boundary_areas = self.boundary_sizes * self.radii(outer.points)
        self.volumes = sizes * self.radii(self.centres[: self.owned])
        self.boundary_distances = np.sum((outer.points - self.centres[outer.cells]) * self.boundary_normals, axis=1)
        self.gauss = None
        slants = [1 - np.abs(each).max(axis=1) for each in (self.normals, self.boundary_normals)]
        if self.largest(np.concatenate(slants)) >= 1e-14 or not self.is_mesh:  # not all cells are rectangles
            from sedsim_fem.discrete.gauss import GaussGradient

            vectors, points = np.vstack([inner.vectors, outer.vectors]), np.vstack([inner.points, outer.points])
            self.gauss = GaussGradient(self, vectors, points)
        self.least_squares = self._least_squares()
        self.depths = None if self.tank_mesh.depths is None else self.tank_mesh.depths(self.centres)
        if self.depths is not None:
            self._add_depth(self.depths)

    @property
    def conductances(self) -> Array:
        return np.asarray(self.facet_sizes / np.linalg.norm(self.spans, axis=1))

    def radii(self, points: Array) -> Array:
        return points[:, 0] if self.tank_mesh.axisymmetric else np.ones(len(points))

    def _least_squares(self) -> Weights:
        """The matrix from rises across facets to cell gradients, taken as flat toward walls."""
        dim, count = self.dim, len(self.near)
        lengths = np.linalg.norm(self.spans, axis=1)[:, None]
        along = np.vstack([self.spans / lengths] * 2 + [self.boundary_normals])
        cells = np.concatenate([self.near, self.far, self.boundary_cells])
        moments = np.empty((self.cells, dim, dim))
        for i, j in np.ndindex(dim, dim):
            moments[:, i, j] = np.bincount(cells, along[:, i] * along[:, j], self.cells)
        inverses = np.linalg.inv(moments[: self.owned])
        toward_boundary = self.boundary_normals / self.boundary_distances[:, None]
        #: What a rise from a cell's centre to its boundary facet adds to the cell's gradient.
        self.boundary_weights = np.einsum("fij,fj->fi", inverses[self.boundary_cells], toward_boundary)
        sides = np.flatnonzero(cells[: 2 * count] < self.owned)
        cells, facets = cells[sides], sides % max(count, 1)
        weights = np.einsum("fij,fj->fi", inverses[cells], (self.spans / lengths**2)[facets])
        rows = cells[:, None] * dim + np.arange(dim)
        kept = np.abs(weights) * lengths[facets] > 1e-10
        columns = np.broadcast_to(facets[:, None], rows.shape)
        return Weights.of(self.owned * dim, rows[kept], columns[kept], weights[kept])

    def with_ghosts(self, rows: Array) -> Array:
        """Rows of the owned cells, followed by the ghosts'."""
        vector = dolfinx.la.vector(self.index_map, rows.shape[1])
        vector.array[: rows.size] = rows.ravel()
        vector.scatter_forward()
        return np.array(vector.array).reshape(self.cells, rows.shape[1])

    def rises(self, values: Array) -> Array:
        """The far cell's values less the near cell's, across each interior facet."""
        return differences(values, self.near, self.far)

    def gradients(self, rises: Array) -> Array:
        """Gradients in the owned cells, indexed by cell, axis and component."""
        return self.least_squares.times(rises).reshape(self.owned, self.dim, rises.shape[1])

    def gradient_matrix(self) -> Any:
        """`gradients` of `rises` as one matrix, with a column for each cell, ghosts included."""
        from scipy import sparse

        cells, entries = sparse.eye_array(self.cells, format="csr"), self.least_squares
        shape = self.owned * self.dim, len(self.near)
        gradient = sparse.csr_array((entries.weights, entries.columns, entries.starts), shape=shape)
        return sparse.csr_array(gradient @ (cells[self.far] - cells[self.near]))

    def on(self, *kinds: Boundary) -> NDArray[np.bool_]:
        """Which boundary facets are of these kinds."""
        return np.asarray(functools.reduce(np.logical_or, (self.boundary_kinds == int(kind) for kind in kinds)))

    def area(self, kind: Boundary) -> float:
        return self.total(self.boundary_areas[self.on(kind)])

    def mean_on(self, kind: Boundary, values: Array) -> float:
        """Of cell values over the facets of this kind, by area; 0 if there are none."""
        facets = self.on(kind)
        return self.total(values[self.boundary_cells[facets]] * self.boundary_areas[facets]) / (self.area(kind) or 1)

    def total(self, values: Array) -> float:
        """The sum over all ranks."""
        return float(self.summed(np.sum(values)))

    def summed(self, values: Any, operation: MPI.Op = MPI.SUM) -> Array:
        """Entry by entry, over all ranks."""
        values = np.array(values, dtype=float, order="C")
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    def largest(self, values: Array) -> float:
        own = np.max(values, initial=-np.inf)
        largest, failed = self.summed([own, np.isnan(own)], MPI.MAX)  # MPI leaves the largest with a NaN undefined
        return np.nan if failed else float(largest)

    def smallest(self, values: Array) -> float:
        return -self.largest(-values)


def grid_of(mesh: TankMesh | Grid) -> Grid:
    return mesh if isinstance(mesh, Grid) else Grid(mesh)
