"""sedsim's own uniform mesh of a tank, as an OpenFOAM mesh one metre across."""

import numpy as np
from scipy.interpolate import griddata
from timing import Array

from openfoam.files import Files, entries, header, listing
from sedsim_fem.geometry.blocks import SIDES
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.geometry.layout import lay_out
from sedsim_fem.meshing.grid import Lattice
from sedsim_fem.meshing.spacing import uniform
from sedsim_fem.tank.inputs import TankInputs

WALLS = ("bed", "wall")
RING = ((0, 0), (1, 0), (1, 1), (0, 1))  # a cell's corners, anticlockwise in (x, z)
EDGES = ((0, 1), (3, 0), (1, 2), (2, 3))  # the corners of each of SIDES, in that sense


class Mesh:
    """Cells are numbered by column, then by row. `coarsening` multiplies their size."""

    def __init__(self, tank: TankInputs, coarsening: float = 1) -> None:
        keys = tank.case.mesh
        assert keys.size is not None
        blocks = lay_out(tank.case.geometry, tank.feed.underflow > 0)
        spacings = uniform(blocks, keys.size, keys.aspect, None)
        grid = Lattice(blocks, spacings, coarsening * spacings.scale)
        i, j, k = grid.cells_numbered(np.arange(grid.column_starts[-1]))
        nodes = np.column_stack([(i + di) * len(grid.s) + j + dj for di, dj in RING])
        used, corners = np.unique(nodes, return_inverse=True)
        self._corners = corners.reshape(nodes.shape)
        self._points = np.column_stack(grid.place(grid.x[used // len(grid.s)], grid.s[used % len(grid.s)]))
        self._tags = grid.side_tags(i, j, k)
        if tank.closed:
            self._tags[np.isin(self._tags, (Boundary.INLET, Boundary.OUTLET))] = Boundary.WALL
        self._inner: list[tuple[int, int, int]] = []
        for side, (di, dj) in enumerate(SIDES):
            if di + dj > 0:
                cells = np.flatnonzero(self._tags[:, side] == 0)
                beyond = grid.number(i[cells] + di, j[cells] + dj, k[cells])
                self._inner += [(cell, other, side) for cell, other in zip(cells, beyond, strict=True)]
        self._inner.sort()
        self.low, self.high = self._points[self._corners[:, 0]], self._points[self._corners[:, 2]]
        self.centres, self.sizes = (self.low + self.high) / 2, self.high - self.low
        self.volumes = self.sizes.prod(axis=1)
        self.patches = [kind.name.lower() for kind in Boundary if (self._tags == kind).any()]

    def areas(self, patch: str) -> Array:
        """Of each cell's faces on a patch."""
        return ((self._tags == Boundary[patch.upper()]) * self.sizes[:, [0, 1, 1, 0]]).sum(axis=1)

    def normal(self, patch: str) -> Array:
        """Out of the water, for a flat patch."""
        (side,) = np.flatnonzero((self._tags == Boundary[patch.upper()]).any(axis=0))
        return np.array([SIDES[side][0], 0.0, SIDES[side][1]])

    def interpolated(self, source: "Mesh", values: Array) -> Array:
        linear, nearest = (griddata(source.centres, values, self.centres, way) for way in ("linear", "nearest"))
        return np.where(np.isnan(linear), nearest, linear)

    def _face(self, cell: int, side: int) -> list[int]:
        first, second = (2 * int(self._corners[cell, corner]) for corner in EDGES[side])
        return [first, first + 1, second + 1, second]

    def files(self) -> Files:
        faces = [(cell, self._face(cell, side)) for cell, _, side in self._inner]
        outer = {
            name: [(cell, self._face(cell, side)) for cell, side in np.argwhere(self._tags == Boundary[name.upper()])]
            for name in self.patches
        }
        outer["sides"] = [
            *enumerate((2 * self._corners).tolist()),
            *enumerate((2 * self._corners[:, ::-1] + 1).tolist()),
        ]
        patches = []
        for name, own in outer.items():
            kind = "empty" if name == "sides" else "wall" if name in WALLS else "patch"
            patches.append(entries({name: {"type": kind, "nFaces": len(own), "startFace": len(faces)}}))
            faces += own
        lists: dict[str, tuple[str, list]] = {
            "points": ("vectorField", [(x, y, z) for x, z in self._points.tolist() for y in (0, 1)]),
            "faces": ("faceList", ["4({} {} {} {})".format(*face) for _, face in faces]),
            "owner": ("labelList", [cell for cell, _ in faces]),
            "neighbour": ("labelList", [other for _, other, _ in self._inner]),
            "boundary": ("polyBoundaryMesh", patches),
        }
        return {
            f"constant/polyMesh/{name}": header(name, kind) + listing(items) for name, (kind, items) in lists.items()
        }
