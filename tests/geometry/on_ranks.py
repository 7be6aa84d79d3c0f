"""Run under mpirun by test_meshes_on_ranks: each result on all ranks must equal that on one."""

import sys
from pathlib import Path

from mpi4py import MPI  # isort: skip

import meshio
import numpy as np
from tank_fixtures import BAFFLE, BOX, SLOPED, WEIR, corners, linear_solution, meshes, tagged_sizes, write_fields

from sedsim import CaseError
from sedsim_fem.output.profiles import profile_table

folder, world = Path(sys.argv[1]), MPI.COMM_WORLD
TETRAHEDRA = {"file": Path(__file__).parents[2] / "meshes" / "port-tank-tetrahedra.msh", "unit": "mm"}
# Too few columns for three slabs, so a graph is cut.
SHORT = WEIR | {"length": 6, "dimensions": 3}
CARVED = SHORT | {"baffles": [BAFFLE | {"side": "left", "reach": 3}]}


def in_original_order(level, values):
    index = level.mesh.topology.original_cell_index[: len(values)]
    index, values = (np.concatenate(level.mesh.comm.allgather(part)) for part in (index, values))
    return values[np.argsort(index)]


def outcome(tank, mesh, comm):
    level = meshes(tank, "hopper" in tank, comm, **mesh)[-1]
    solution, path = linear_solution(level), folder / str(comm.size) / "fields.vtu"
    table = profile_table(solution, [0.0, 1.55, 6.0, 12.0])
    write_fields(solution, path.parent)
    file = meshio.read(path)
    by_corner = [file.points, file.point_data["eddy_viscosity"][:, None], file.point_data["velocity"]]
    rows = np.column_stack([np.hstack(by_corner)[file.cells[0].data].mean(axis=1), file.cell_data["solids"][0]])
    parents = [] if level.parents is None else in_original_order(level, level.parents)
    cells = in_original_order(level, corners(level))
    places = [] if level.block_coordinates is None else in_original_order(level, level.block_coordinates.places)
    return [tagged_sizes(level), cells, parents, places, np.sort(rows, axis=0), *table.columns.values()]


# The last tank has two cells, so most ranks have none.
for tank, mesh in [
    (SLOPED, {"size": 0.25}),
    (SLOPED | {"dimensions": 3}, {"size": 1}),
    (SHORT, {"size": 0.5, "cells_across": 8}),
    (CARVED, {"size": 0.5, "cells_across": 8}),
    ({}, TETRAHEDRA),
    (BOX, {"size": 15}),
]:
    together = outcome(tank, mesh, world)
    if world.rank == 0:
        for parallel, serial in zip(together, outcome(tank, mesh, MPI.COMM_SELF), strict=True):
            np.testing.assert_allclose(parallel, serial, atol=1e-12)
    world.Barrier()

# Slabs of this tank would have more ghosts than half its cells. Gradients need the same parts at every build.
first, again = (meshes(SHORT | {"length": 3, "baffles": []}, comm=world, size=0.5, cells_across=24)[-1] for _ in "12")
cells = first.mesh.topology.index_map(3)
assert abs(cells.size_local * world.size / cells.size_global - 1) < 0.1
assert 0 < world.allreduce(cells.num_ghosts) < 0.3 * cells.size_global
assert np.array_equal(first.mesh.topology.original_cell_index, again.mesh.topology.original_cell_index)

try:
    meshes({}, comm=world, **TETRAHEDRA, boundaries={"inlet": "port"})
except CaseError as error:
    keys = world.gather(error.key)
    if keys:
        print("refused on", keys.count("mesh.boundaries.inlet"), "ranks")
