"""A mesh with all that the solver needs to know about it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sedsim_fem.geometry.boundary import Boundary

if TYPE_CHECKING:
    from dolfinx.mesh import Mesh, MeshTags

__all__ = ["Boundary", "BlockCoordinates", "MeshSequence", "TankMesh"]


@dataclass(frozen=True)
class BlockCoordinates:
    """Coordinates that count blocks, so that the corners of two tanks of one pattern coincide."""

    #: Equal for tanks whose blocks have the same boundaries.
    pattern: Hashable
    #: The centres of the owned cells.
    places: NDArray[np.float64]
    #: The `original_cell_index` of the cell at each of some places.
    cells_at: Callable[[NDArray[np.float64]], NDArray[np.int64]]


@dataclass(frozen=True)
class TankMesh:
    """A first-order mesh ghosted across shared facets; its last coordinate points up."""

    mesh: Mesh
    #: A `Boundary` on every exterior facet of the cells that this rank owns.
    facet_tags: MeshTags
    #: Whether x is a radius.
    axisymmetric: bool
    #: The tank's width for a planar 2-D mesh, otherwise 1.
    width: float
    #: For each owned cell, the `original_cell_index` of the next coarser mesh's cell that holds
    #: its centre. None on the coarsest mesh.
    parents: NDArray[np.int64] | None = None
    #: Heights of the centres of the cell rows at a given x. None on a mesh without rows.
    row_heights: Callable[[float], NDArray[np.float64]] | None = None
    #: None on a user's mesh.
    block_coordinates: BlockCoordinates | None = None
    #: The water's depth at points (x, y) of a mesh in plan, whose last coordinate is y.
    depths: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None


@dataclass(frozen=True)
class MeshSequence:
    """Meshes from coarse to fine. Each is built, on all ranks together, when it is asked for."""

    #: The number of cells of each level over all ranks.
    cells: Sequence[int]
    #: A `TankMesh`, or where levels are lumped from a user's mesh, a `Grid`.
    build: Callable[[int], Any]
    #: The size of each level's cells, in any one unit.
    sizes: Sequence[float] = (1.0,)
    #: So many of the last levels are for a result whose error is too large. Only `build` reaches them.
    spare: int = 0

    def __len__(self) -> int:
        return len(self.cells) - self.spare

    def __getitem__(self, level: int) -> TankMesh:
        return self.build(range(len(self))[level])

    def __iter__(self) -> Iterator[TankMesh]:
        return map(self.build, range(len(self)))
