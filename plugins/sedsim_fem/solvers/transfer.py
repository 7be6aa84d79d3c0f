"""Move cell values between meshes and between ranks, by the cells' numbers in the mesher's order."""

from typing import Any

from mpi4py import MPI  # isort: skip

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.equations.table import Equations

MOST_IN_PLAN = 0.5  # change of a logarithm within a coarse cell; beside a jet one cell wide, its slope means nothing


def original_numbers(grid: Grid) -> Any:
    """The owned cells' numbers, which do not depend on the number of ranks."""
    return grid.numbers[: grid.owned]


def fetch(comm: MPI.Comm, numbers: Any, rows: Array, wanted: Any) -> Array:
    """The rows with the `wanted` numbers, given on each rank some `rows` and their `numbers`."""
    width = rows.shape[1]
    table = PETSc.Vec().createMPI((rows.size, None), bsize=width, comm=comm)
    table.setValuesBlocked(numbers.astype(PETSc.IntType), rows)
    table.assemble()
    chosen = PETSc.IS().createBlock(width, wanted.astype(PETSc.IntType), comm=PETSc.COMM_SELF)
    result = np.empty((len(wanted), width))
    local = PETSc.Vec().createWithArray(result, comm=PETSc.COMM_SELF)
    scatter = PETSc.Scatter().create(table, chosen, local, None)
    scatter.scatter(table, local)
    for item in (scatter, local, chosen, table):
        item.destroy()
    return result


def refine(equations: Equations, coarse: Grid, state: Array, fine: Grid) -> Array:
    """The state on the next mesh of a sequence: linear in each coarse cell, or in its logarithms."""
    values = state.copy()
    values[:, equations.logarithmic] = np.log(values[:, equations.logarithmic])
    gradients = coarse.gradients(coarse.rises(coarse.with_ghosts(values)))
    flat = gradients.reshape(coarse.owned, coarse.dim * equations.size)
    rows = np.hstack([values, coarse.centres[: coarse.owned], flat])
    parents = fetch(coarse.comm, original_numbers(coarse), rows, fine.tank_mesh.parents)
    values, centres, flat = np.split(parents, [equations.size, equations.size + coarse.dim], axis=1)
    offsets = fine.centres[: fine.owned] - centres
    refined = values + np.einsum("cd,cdj->cj", offsets, flat.reshape(fine.owned, fine.dim, equations.size))
    reach = MOST_IN_PLAN if equations.scheme.plan else np.inf
    refined[:, equations.logarithmic] = np.exp(refined.clip(values - reach, values + reach)[:, equations.logarithmic])
    refined[:, equations.non_negative] = np.maximum(refined[:, equations.non_negative], 0)
    return np.asarray(refined)
