"""A mesh's cells and facets as arrays, and the gradients of cell values."""

from typing import Any

import dolfinx
import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.sparse import Weights, differences
from sedsim_fem.meshing.tank_mesh import Boundary, TankMesh


def _area_vectors(corners: Array) -> Array:
    """Each facet's normal times its area, in either direction."""
    edge = corners[:, 1] - corners[:, 0]
    if corners.shape[1] == 2:
        return np.column_stack([edge[:, 1], -edge[:, 0]])
    if corners.shape[1] == 3:
        return 0.5 * np.cross(edge, corners[:, 2] - corners[:, 0])
    return 0.5 * np.cross(corners[:, 3] - corners[:, 0], corners[:, 2] - corners[:, 1])


class Grid:
    """Cell arrays hold the owned cells first and then the ghosts; facets touch an owned cell.

    Areas and volumes are per metre of width in a planar tank and per radian in a round one;
    `breadth` makes them whole. The `sizes` are the mesh's own, with neither radius nor depth. In plan they are whole, and each cell has a boundary facet for its bed and one for its
    surface, whose normals are zero.
    """

    areas: Array
    volumes: Array
    boundary_areas: Array

    def __init__(self, tank_mesh: TankMesh) -> None:
        self.tank_mesh, mesh = tank_mesh, tank_mesh.mesh
        self.mesh, self.comm, self.dim = mesh, mesh.comm, mesh.topology.dim
        self.breadth = 2 * np.pi if tank_mesh.axisymmetric else tank_mesh.width
        mesh.topology.create_connectivity(self.dim - 1, self.dim)
        mesh.topology.create_connectivity(self.dim, self.dim - 1)
        self.index_map = mesh.topology.index_map(self.dim)
        self.owned = self.index_map.size_local
        self.cells = self.owned + self.index_map.num_ghosts
        every_cell = np.arange(self.cells, dtype=np.int32)
        self.centres = self.corners(self.dim, every_cell).mean(axis=1)
        self._find_facets()
        self._gradient = self._least_squares()
        self.depths = None if tank_mesh.depths is None else tank_mesh.depths(self.centres)
        if self.depths is not None:
            self._add_depth(self.depths)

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
        areas = np.linalg.norm(vectors, axis=1)

        self.near, self.far = first[inner], last[inner]
        self.spans = self.centres[self.far] - self.centres[self.near]
        kinds = np.zeros(len(starts), dtype=np.int32)
        kinds[self.tank_mesh.facet_tags.indices] = self.tank_mesh.facet_tags.values
        n = len(inner)
        self.boundary_facets, self.boundary_cells, self.boundary_kinds = outer, first[outer], kinds[outer]
        self.boundary_points, self.boundary_normals = midpoints[n:], (vectors / areas[:, None])[n:]
        self._to_facets = [midpoints[:n] - self.centres[side] for side in (self.near, self.far)]
        self.points, self.normals = midpoints[:n], (vectors / areas[:, None])[:n]
        self.facet_sizes, self.boundary_sizes = areas[:n], areas[n:]
        self.areas = areas[:n] * self.radii(self.points)
        self.boundary_areas = areas[n:] * self.radii(midpoints[n:])
        self.boundary_distances = np.sum(offsets[n:] * self.boundary_normals, axis=1)

        # Each cell is a set of pyramids on its facets.
        heights = np.sum(vectors * offsets, axis=1)
        far_heights = np.sum(vectors[:n] * self.spans, axis=1) - heights[:n]
        sizes = np.bincount(first[facets], heights, self.cells) + np.bincount(self.far, far_heights, self.cells)
        self.cell_sizes = sizes[: self.owned] / self.dim
        self.volumes = self.cell_sizes * self.radii(self.centres[: self.owned])
        self.conductances = areas[:n] / np.linalg.norm(self.spans, axis=1)
        self.gauss = None
        if self.largest(1 - np.abs(vectors).max(axis=1) / areas) >= 1e-14:  # not all cells are rectangles
            from sedsim_fem.discrete.gauss import GaussGradient

            self.gauss = GaussGradient(self, vectors, midpoints)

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

    def gradients(self, rises: Array, out: Array | None = None) -> Array:
        """Gradients in the owned cells, indexed by cell, axis and component."""
        return self._gradient.times(rises, out).reshape(self.owned, self.dim, rises.shape[1])

    def bounded(self, gradients: Array, rises: Array) -> Array:
        """One field's gradients, cut so that no facet's value passes those of the cell's neighbours.

        This is Barth and Jespersen's limiter, with its corner rounded after Michalak and Ollivier-Gooch.
        """
        cells, rises = np.append(self.near, self.far), np.append(rises, -rises)
        mine = cells < self.owned
        cells, rises = cells[mine], rises[mine]
        changes = np.sum(gradients[cells] * np.vstack(self._to_facets)[mine], axis=1)
        above, below, factors = np.zeros(self.owned), np.zeros(self.owned), np.ones(self.owned)
        np.maximum.at(above, cells, rises)
        np.maximum.at(below, cells, -rises)
        room = np.minimum(np.where(changes > 0, above[cells], below[cells]) / (np.abs(changes) + 1e-30), 1.5)
        np.minimum.at(factors, cells, room - 4 / 27 * room**3)
        return gradients * factors[:, None]

    def gradient_matrix(self) -> Any:
        """`gradients` of `rises` as one matrix, with a column for each cell, ghosts included."""
        from scipy import sparse

        cells, entries = sparse.eye_array(self.cells, format="csr"), self._gradient
        shape = self.owned * self.dim, len(self.near)
        gradient = sparse.csr_array((entries.weights, entries.columns, entries.starts), shape=shape)
        return sparse.csr_array(gradient @ (cells[self.far] - cells[self.near]))

    def order_by_columns(self) -> Indices:
        """The owned cells' numbers when counted column by column along the tank."""
        return np.argsort(np.lexsort(self.centres[: self.owned].round(9).T[::-1]))

    def on(self, *kinds: Boundary) -> NDArray[np.bool_]:
        """Which boundary facets are of these kinds."""
        return np.isin(self.boundary_kinds, [int(kind) for kind in kinds])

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
