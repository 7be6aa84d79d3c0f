"""Spread a user's mesh from rank 0 over all ranks."""

from mpi4py import MPI  # isort: skip

import basix.ufl
import dolfinx
import numpy as np

from sedsim_fem.geometry.cells import FACETS
from sedsim_fem.geometry.shape import TankShape
from sedsim_fem.meshing.imported.load import UserMesh
from sedsim_fem.meshing.partition import graph_partitioner
from sedsim_fem.meshing.tags import tag_facets
from sedsim_fem.meshing.tank_mesh import TankMesh


def distribute(user_mesh: UserMesh, shape: TankShape, comm: MPI.Comm) -> TankMesh:
    cells, points = user_mesh.cells, user_mesh.points
    if comm.size > 1:  # else rank 0 alone would build the graph, and hold all of it for the partitioner
        cells, points = (comm.scatter(np.array_split(each, comm.size)) for each in (cells, points))
    mesh = dolfinx.mesh.create_mesh(
        comm,
        cells,
        basix.ufl.element("Lagrange", user_mesh.cell_shape, 1, shape=(shape.dim,)),
        points,
        graph_partitioner(comm),
    )
    owned = mesh.topology.original_cell_index[: mesh.topology.index_map(shape.dim).size_local]
    per_cell = len(FACETS[user_mesh.cell_shape])
    sides = owned[:, None] * per_cell + np.arange(per_cell)
    nearest = np.searchsorted(user_mesh.exterior[:-1], sides)
    tags = np.where(user_mesh.exterior[nearest] == sides, user_mesh.tags[nearest], 0)
    planar = shape.dim == 2 and not shape.axisymmetric
    return TankMesh(mesh, tag_facets(mesh, tags), shape.axisymmetric, shape.width if planar else 1.0)
