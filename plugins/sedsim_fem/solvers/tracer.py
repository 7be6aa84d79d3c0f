"""The water's age, and a tracer's passage through a tank, on the fluxes of a solved flow."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, Self

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.discrete.system import System
from sedsim_fem.equations import tracer
from sedsim_fem.solvers.options import PREFIX, missing, options_set

STEPS_OF_ONE_LENGTH = 128


def _gradient_operator(grid: Grid) -> Any:
    rows = grid.gradient_matrix()
    columns = grid.index_map.local_to_global(rows.indices.astype(np.int32))
    entries = (rows.indptr.astype(PETSc.IntType), columns.astype(PETSc.IntType), rows.data)
    return PETSc.Mat().createAIJ(((rows.shape[0], None), (grid.owned, None)), csr=entries, comm=grid.comm)


def _transport_matrix(system: System) -> Any:
    """From the cells' concentrations to what leaves each cell."""
    direct, through_gradients = map(system.matrix, (tracer.BY_VALUES, tracer.BY_GRADIENTS))
    gradient = _gradient_operator(system.grid)
    matrix = through_gradients.matMult(gradient)
    matrix.axpy(1.0, direct, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
    for part in (direct, through_gradients, gradient):
        part.destroy()
    return matrix


class TracerSolver:
    """Use it as a context manager. `solved` turns false if a linear solve ever fails."""

    def __init__(self, system: System, state: Array) -> None:
        system.load(state)
        self._grid = grid = system.grid
        self._entering = system.assembler.add(tracer.ENTERING, np.zeros(grid.owned))
        self._matrix = _transport_matrix(system)
        self._diagonal = self._matrix.getDiagonal()
        self._steady_diagonal = self._diagonal.array.copy()
        self._right, self._solution = self._matrix.createVecs()
        self._ksp = self._linear_solver()
        self.solved = True

    def _linear_solver(self) -> Any:
        """Each rank factorises its own cells, wholly in 2-D; GMRES joins them."""
        grid = self._grid
        options = {
            "ksp_type": "preonly" if grid.comm.size == 1 and grid.dim == 2 else "gmres",
            "ksp_rtol": 1e-10,
            "ksp_gmres_restart": 100,
            "pc_type": "asm",
            "sub_pc_type": "lu" if grid.dim == 2 else "ilu",
        }
        self._options = ExitStack()
        self._options.enter_context(options_set(missing({f"tracer_{name}": each for name, each in options.items()})))
        ksp = PETSc.KSP().create(grid.comm)
        ksp.setOptionsPrefix(f"{PREFIX}tracer_")
        ksp.setFromOptions()
        ksp.setInitialGuessNonzero(ksp.getType() != "preonly")
        return ksp

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None or self._grid.comm.size == 1:  # else the others may be elsewhere
            for item in (self._ksp, self._matrix, self._diagonal, self._right, self._solution):
                item.destroy()
        self._options.close()

    def _set_rate(self, rate: float) -> None:
        self._diagonal.array[:] = self._steady_diagonal + rate * self._grid.volumes
        self._matrix.setDiagonal(self._diagonal)
        self._ksp.setOperators(self._matrix)

    def _solve(self, sources: Array, guess: Array) -> Array:
        self._right.array[:], self._solution.array[:] = sources, guess
        self._ksp.solve(self._right, self._solution)
        self.solved = self.solved and self._ksp.getConvergedReason() > 0
        return np.array(self._solution.array_r)

    def age(self) -> Array:
        """The mean time since the water in each cell came in: it gains a second every second."""
        self._set_rate(0.0)
        return self._solve(self._grid.volumes, np.zeros(self._grid.owned))

    def step_response(self, length: float) -> Iterator[tuple[float, Array]]:
        """Times and concentrations after the inflow's went from 0 to 1, by BDF2.

        The step starts at `length` and doubles now and then, so one factorisation serves many steps.
        """
        volumes, clear = self._grid.volumes, np.zeros(self._grid.owned)
        self._set_rate(1 / length)
        time, past = length, [self._solve(self._entering, clear), clear]
        yield time, past[0]
        while True:
            self._set_rate(1.5 / length)
            for _ in range(STEPS_OF_ONE_LENGTH):
                sources = self._entering + volumes * (2 * past[0] - 0.5 * past[1]) / length
                time, past = time + length, [self._solve(sources, 2 * past[0] - past[1]), *past[:2]]
                yield time, past[0]
            length, past = 2 * length, past[::2]
