"""Lattices whose wet cells no blocks describe: a tank in plan, and a 3-D tank that differs across its width."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.geometry.blocks import SIDES, Blocks
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.geometry.footprint import Footprint, Port
from sedsim_fem.meshing.grid import Lattice, middles
from sedsim_fem.meshing.spacing import Spacings
from sedsim_fem.meshing.tank_mesh import BlockCoordinates

Mask = NDArray[np.bool_]
#: Steps (i, j, k) to the neighbours, in a hexahedron's facet order.
FACES = ((0, -1, 0), (0, 0, -1), (-1, 0, 0), (1, 0, 0), (0, 0, 1), (0, 1, 0))


class MaskedLattice(Lattice):
    """Every rank holds a flag for every cell."""

    def _keep(self, wet: Mask) -> None:
        self.wet = wet
        self.column_starts = np.append(0, np.cumsum(wet.sum(axis=(1, 2))))

    @cached_property
    def _numbers(self) -> Indices:
        """A dry cell has that of the nearest wet one."""
        nearest = ndimage.distance_transform_edt(~self.wet, return_distances=False, return_indices=True)
        return np.asarray((np.cumsum(self.wet) - 1).reshape(self.wet.shape)[tuple(nearest)])

    def is_wet(self, i: Indices, j: Indices, k: Indices) -> Mask:
        return np.asarray(np.pad(self.wet, 1)[i + 1, j + 1, k + 1])

    def cells_numbered(self, numbers: Indices) -> tuple[Indices, Indices, Indices]:
        i, j, k = np.unravel_index(np.flatnonzero(self.wet)[numbers], self.wet.shape)
        return i, j, k

    def number(self, i: Indices, j: Indices, k: Indices) -> Indices:
        return self._numbers[i, j, k]


class PlanLattice(MaskedLattice):
    """Its rows are in y. A slanting shore is followed in steps."""

    def __init__(self, footprint: Footprint, spacings: Spacings, scale: float) -> None:
        self.footprint, self.y, self.layers, self._edges = footprint, None, 1, (spacings.x.edges, spacings.s.edges)
        self.x, self.s = spacings.x.lines(scale), spacings.s.lines(scale)
        self.centres = np.stack(np.meshgrid(middles(self.x), middles(self.s), indexing="ij"), axis=-1)
        shapely.prepare(water := footprint.water)
        wet = shapely.contains_xy(water, self.centres[..., 0], self.centres[..., 1])
        for di, dj in () if footprint.is_square else ((1, 0), (0, 1)):  # no water may pass a berm thinner than a cell
            i, j = np.nonzero(wet[: -di or None, : -dj or None] & wet[di:, dj:])
            links = shapely.linestrings(np.stack([self.centres[i, j], self.centres[i + di, j + dj]], axis=1))
            wet[i, j] &= shapely.covers(water, links)
        pools = ndimage.label(wet)[0]
        self._keep((wet & (pools == np.bincount(pools[wet], minlength=1).argmax()))[:, :, None])
        self._tags, self.is_open = self._tagged()

    def _tagged(self) -> tuple[Indices, bool]:
        """The tags of all cells' sides, and whether both openings were found where they belong."""
        i, j, k = np.nonzero(self.wet)
        shore = np.column_stack([~self.is_wet(i + di, j + dj, k) for di, dj in SIDES])
        cells, sides = np.nonzero(shore)
        outward, sizes = np.array(SIDES)[sides], np.column_stack([np.diff(self.x)[i], np.diff(self.s)[j]])[cells]
        points, kinds = self.centres[i, j][cells] + outward * sizes / 2, np.full(len(cells), int(Boundary.WALL))
        found = []
        for kind, port in ((Boundary.INLET, self.footprint.inlet), (Boundary.OUTLET, self.footprint.outlet)):
            facing, gaps = (outward @ port.inward < -0.05) & (kinds == Boundary.WALL), port.distances(points)
            along = np.abs((points - port.middle) @ (port.inward[::-1] * (1, -1)))
            chosen = facing & (along < port.width / 2) & (gaps < sizes.max(axis=1))
            if facing.any() and not chosen.any():
                nearest = np.where(facing, gaps, np.inf).argmin()
                chosen[nearest] = gaps[nearest] < 2 * sizes[nearest].max()
            kinds[chosen] = kind
            found.append(chosen.any())
        tags = np.zeros(shore.shape, dtype=np.int64)
        tags[cells, sides] = kinds
        return tags, all(found)

    def sizes(self) -> tuple[float, float]:
        """The plan area and the volume."""
        wet = self.wet[:, :, 0]
        areas = np.outer(np.diff(self.x), np.diff(self.s))[wet]
        return float(areas.sum()), float(areas @ self.footprint.depths(self.centres[wet]))

    def place(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x, s

    def side_tags(self, i: Indices, j: Indices, k: Indices) -> Indices:
        return self._tags[self.number(i, j, k)]

    def _lines_in_blocks(self) -> list[Array]:
        axes = zip((self.x, self.s), self._edges, strict=True)
        return [*(np.interp(lines, edges, np.arange(len(edges))) for lines, edges in axes), np.array([0.0, 1.0])]

    def description(self, *cells: Indices) -> dict[str, Any]:
        pattern = "plan", *map(len, self._edges)
        return {
            "axisymmetric": False,
            "width": 1.0,
            "row_heights": self.row_heights,
            "block_coordinates": BlockCoordinates(pattern, self.places(*cells), self.cells_at),
            "depths": self.footprint.depths,
        }


class CarvedLattice(MaskedLattice):
    """A section's blocks drawn out across the width, less the footprint's baffles and with its two ports."""

    def __init__(
        self, blocks: Blocks, spacings: Spacings, scale: float, footprint: Footprint, ports: list[Port]
    ) -> None:
        super().__init__(blocks, spacings, scale)
        assert self.y is not None
        self._ports = {Boundary.INLET if port is footprint.inlet else Boundary.OUTLET: port for port in ports}
        self._middles = x, s, y = np.ix_(middles(self.x), middles(self.s), middles(self.y))
        self._solid = np.zeros((x.size, s.size, y.size), dtype=bool)
        for slab in footprint.slabs:
            self._solid |= _within(x, slab.x) & _within(y, slab.y) & self._at_height(s, slab.z)
        self._keep(self._wet[self.block_of_column][:, :, None] & ~self._solid)

    def _at_height(self, s: Array, z: tuple[float, float]) -> Mask:
        return _within(s, (self.blocks.height(z[0]), z[1]))

    def side_tags(self, i: Indices, j: Indices, k: Indices) -> Indices:
        tags, solid = super().side_tags(i, j, k), np.pad(self._solid, 1)
        x, s, y = (each.ravel()[index] for each, index in zip(self._middles, (i, j, k), strict=True))
        at_end = np.isin(i, (0, len(self.x) - 2))
        for face, (di, dj, dk) in enumerate(FACES):
            own = tags[:, face]
            own[(own == 0) & solid[i + di + 1, j + dj + 1, k + dk + 1]] = Boundary.BED if dj < 0 else Boundary.WALL
            outermost = i == (0 if di < 0 else len(self.x) - 2) if di else k == (0 if dk < 0 else self.layers - 1)
            for kind, port in self._ports.items():
                own[(own == kind) & at_end & bool(di)] = Boundary.WALL
                if port.inward @ (di, dk) < -0.5:
                    beside = _within(y if di else x, sorted(port.ends[:, 1 if di else 0]))
                    own[outermost & beside & self._at_height(s, port.z)] = -kind
        return np.abs(tags)

    def description(self, *cells: Indices) -> dict[str, Any]:
        return super().description(*cells) | {"block_coordinates": None}


def _within(values: Array, ends: Any) -> Mask:
    return np.asarray((ends[0] < values) & (values < ends[1]))
