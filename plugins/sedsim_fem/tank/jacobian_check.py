"""Compare a tank's Jacobian with central differences of its residual.

The differences hold fixed what the compact Jacobian does: the frozen state, and the gradients in the fluxes.
The two agree only on a mesh of rectangles.
"""

import numpy as np
from mpi4py import MPI
from scipy import sparse

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.assembly import Pattern
from sedsim_fem.equations import forms
from sedsim_fem.kernels.sparse import row_starts
from sedsim_fem.meshing.sequence import mesh_sequence
from sedsim_fem.solvers.newton import Newton
from sedsim_fem.tank.case import TankCase
from sedsim_fem.tank.inputs import checked_inputs
from sedsim_fem.tank.problem import TankProblem

STEP = 1e-7


def jacobian_errors(case: TankCase) -> dict[str, float]:
    """Each equation's largest, over the size of its row's terms, at a random state on the coarsest mesh."""
    problem, random = TankProblem(checked_inputs(case)), np.random.default_rng(0)
    system = problem.system(
        mesh_sequence(case.geometry, case.mesh, MPI.COMM_SELF, underflow=problem.inputs.shape.underflow_area > 0)[0]
    )
    equations, grid, state = system.equations, system.grid, problem.first_guess(system)
    frozen = system.separate_frozen()
    with Newton(system) as newton:
        scales = newton.scales(state)
    state += scales * random.uniform(0.05, 0.3, state.shape)
    frozen[:] = state
    weights, spread = equations.lumping_arrays(state)
    count, starts = len(equations.lumps), equations.lump_starts
    lumps = random.normal(size=(grid.owned, len(starts))) * np.where(spread == 1, scales, 1)[:, starts]
    lumps[grid.boundary_cells, : grid.dim] = 0  # it leaves out the boundary's part in the velocity's gradient
    change = np.zeros_like(state)
    change[:, :count] = spread[:, :count] * lumps[:, equations.lumps]

    system.load(state)
    pattern, size = Pattern(grid), len(starts)
    system.assemble_jacobian(blocks := np.empty((pattern.blocks, size, size)), pattern)
    held = {name: rows.copy() for name, rows in system.data.items() if name != "state"}

    def residual(step: float) -> Array:
        system.load(state + step * change)
        sinks = system.assembler.add(forms.RESIDUAL, np.zeros_like(state), only=lambda name: name == "cells")
        for name, rows in held.items():
            system.data[name][:] = rows
        return system.assembler.add(forms.RESIDUAL, sinks, only=lambda name: name != "cells")

    expected = np.add.reduceat((weights * (residual(STEP) - residual(-STEP)))[:, :count], starts, axis=1) / (2 * STEP)
    jacobian = sparse.bsr_array((blocks.swapaxes(1, 2), pattern.columns, row_starts(pattern.rows, grid.owned)))
    errors = np.abs(jacobian @ lumps.ravel() - expected.ravel()) / (abs(jacobian) @ np.abs(lumps.ravel()))
    errors = np.nan_to_num(errors.reshape(lumps.shape).max(axis=0), nan=np.inf)
    return {equations.names[j]: float(error) for j, error in zip(starts, errors, strict=True)}
