"""DOLFINx meshes of structured grids. Each rank builds only its own share of the cells."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

from mpi4py import MPI  # isort: skip

import basix.ufl
import dolfinx
import numpy as np

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.geometry.blocks import Blocks
from sedsim_fem.meshing.grid import Lattice, count_cells, level_scales, spare_scales
from sedsim_fem.meshing.partition import graph_partitioner
from sedsim_fem.meshing.spacing import Spacings
from sedsim_fem.meshing.tags import tag_facets
from sedsim_fem.meshing.tank_mesh import MeshSequence, TankMesh

#: Slabs are kept while their ghosts are at most this share of the cells,
MOST_GHOSTS = 0.2
#: and on a mesh with fewer cells than this for each rank, where smaller parts would only add messages.
FEWEST_CELLS = 100


def structured_sequence(
    blocks: Blocks, spacings: Spacings, comm: MPI.Comm, spare_cells: int = 0, spare_levels: int = 2
) -> MeshSequence:
    """Return the meshes of a tank from coarse to fine, and then finer ones of up to `spare_cells`."""
    counts = partial(count_cells, blocks, spacings)
    scales = level_scales(lambda scale: counts(scale)[0], spacings.scale)
    spare = spare_scales(lambda scale: math.prod(counts(scale)), spacings.scale, spare_cells, spare_levels)
    cells = [math.prod(counts(scale)) for scale in (*scales, *spare)]
    return sequence_of(partial(Lattice, blocks, spacings), (*scales, *spare), cells, comm, len(spare))


def sequence_of(
    lattice: Callable[[float], Lattice], scales: Sequence[float], cells: Sequence[int], comm: MPI.Comm, spare: int
) -> MeshSequence:
    def build(level: int) -> TankMesh:
        return _build(lattice(scales[level]), lattice(scales[level - 1]) if level else None, comm)

    return MeshSequence(cells, build, scales, spare)


def suits_slabs(columns: int, cells: int, ranks: int) -> bool:
    """Whether slabs of whole columns serve as well as a graph's parts. Each cut between two ghosts two columns."""
    return 2 * (ranks - 1) <= MOST_GHOSTS * columns or cells < FEWEST_CELLS * ranks


def _build(grid: Lattice, coarser: Lattice | None, comm: MPI.Comm) -> TankMesh:
    rank, cells = comm.rank, int(grid.column_starts[-1])
    starts, lines = (np.arange(comm.size + 1) * count // comm.size for count in (cells, len(grid.x)))
    slabs = None
    if suits_slabs(len(grid.x) - 1, cells, comm.size):
        slabs = np.searchsorted(grid.column_starts, np.linspace(0, cells, comm.size + 1))
        starts, lines = grid.column_starts[slabs], np.append(slabs[:-1], len(grid.x))
    i, j, k = grid.cells_numbered(np.arange(*starts[rank : rank + 2]))

    shape, dim = ("quadrilateral", 2) if grid.y is None else ("hexahedron", 3)
    mesh = dolfinx.mesh.create_mesh(
        comm,
        _corners(grid, i, j, k),
        basix.ufl.element("Lagrange", shape, 1, shape=(dim,)),
        _nodes(grid, *lines[rank : rank + 2]),
        graph_partitioner(comm) if slabs is None or comm.size == 1 else _keep_slabs(grid, slabs, rank, i, j, k),
    )
    # DOLFINx moves and reorders the cells that it is given.
    i, j, k = grid.cells_numbered(mesh.topology.original_cell_index[: mesh.topology.index_map(dim).size_local])
    parents = None if coarser is None else grid.parents(coarser, i, j, k)
    return TankMesh(mesh, tag_facets(mesh, grid.side_tags(i, j, k)), parents=parents, **grid.description(i, j, k))


def _nodes(grid: Lattice, first: int, stop: int) -> Array:
    """Return the nodes on a range of vertical lines; those inside solids go unused."""
    along, up = np.meshgrid(grid.x[first:stop], grid.s, indexing="ij")
    x, z = grid.place(along.ravel(), up.ravel())
    if grid.y is None:
        return np.column_stack([x, z])
    across = len(grid.y)
    return np.column_stack([np.repeat(x, across), np.tile(grid.y, len(x)), np.repeat(z, across)])


def _corners(grid: Lattice, i: Indices, j: Indices, k: Indices) -> Indices:
    """Return each cell's nodes in DOLFINx's order: x changes fastest, z slowest."""
    across, steps_across = (1, (0,)) if grid.y is None else (len(grid.y), (0, 1))
    offsets = [(di * len(grid.s) + dj) * across + dk for dj, dk, di in product((0, 1), steps_across, (0, 1))]
    return ((i * len(grid.s) + j) * across + k)[:, None] + np.array(offsets)


def _keep_slabs(grid: Lattice, slabs: Indices, rank: int, i: Indices, j: Indices, k: Indices) -> Callable:
    """Return a partitioner that leaves each cell here, and ghosts it on its neighbours' ranks."""
    ranks = np.full((len(i), 3), rank, dtype=np.int32)
    wanted = np.ones(ranks.shape, dtype=bool)
    for slot, step in ((1, -1), (2, 1)):
        ranks[:, slot] = np.searchsorted(slabs, i + step, side="right") - 1
        wanted[:, slot] = grid.is_wet(i + step, j, k) & (ranks[:, slot] != rank)
    offsets = np.append(0, np.cumsum(wanted.sum(axis=1))).astype(np.int32)

    def partition(*_: Any) -> Any:
        return dolfinx.cpp.graph.AdjacencyList_int32(ranks[wanted], offsets)

    return partition
