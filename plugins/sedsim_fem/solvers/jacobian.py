"""The whole Jacobian of a steady state, by differences of the residual in many cells at once, and solves with it.

The compact matrix leaves out the reconstruction and whatever modules compute in arrays, so it only preconditions.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.equations.transport import TRACE_FLOOR
from sedsim_fem.solvers.newton import Newton

STEP = 1e-9  # limiters bend so sharply that 3e-8 puts a clarifier's gradient 3 % off; rounding shows at 2e-10
MOST_CELLS = {2: 200_000, 3: 20_000}  # by dimension; the matrix takes 6 kB a cell, or 15 kB
MISMATCH = 2e-3  # between the matrix and a difference in all cells at once
TOLERANCE, RESTART, MOST_ITERATIONS = 1e-5, 150, 450


class NoJacobian(Exception):
    """On all ranks."""


def _reaches(grid: Grid, radius: int) -> tuple[Any, Indices]:
    """The cells within so many facets of each, over the whole mesh; and a colour for each that none in reach shares."""
    numbers = grid.index_map.local_to_global(np.arange(grid.cells, dtype=np.int32))
    near, far = np.hstack(grid.comm.allgather(np.array([numbers[grid.near], numbers[grid.far]])))
    centres = np.vstack(grid.comm.allgather(grid.centres[: grid.owned]))
    links = sparse.csr_array((np.ones(near.size, dtype=bool), (near, far)), shape=(len(centres),) * 2)
    reach = links = links + links.T + sparse.eye_array(len(centres), dtype=bool)
    for _ in range(radius - 1):
        reach = reach @ links
    clashes, colours = sparse.csr_array(reach @ reach), [0] * len(centres)
    others, starts = clashes.indices.tolist(), clashes.indptr.tolist()
    for cell in np.lexsort(centres.round(9).T).tolist():  # row by row, which needs the fewest; a colour is one bit
        taken = 0
        for other in others[starts[cell] : starts[cell + 1]]:
            taken |= colours[other]
        colours[cell] = ~taken & (taken + 1)
    return sparse.csr_array(reach), np.array([each.bit_length() - 1 for each in colours])


class WholeJacobian:
    """At a converged state. Collective; `close` it. Raises `NoJacobian` if a module acts over a distance."""

    def __init__(self, newton: Newton, state: Array, slowest: float) -> None:
        self._newton, self._system, self._state, self._slowest = newton, newton.system, state, slowest
        grid = self._system.grid
        if grid.index_map.size_global > MOST_CELLS[grid.dim]:
            raise NoJacobian
        self.scales, self.residual = newton.scales(state), self._system.residual(state)
        self._refresh()
        self._sizes, scalars = self.scales.copy(), self._system.equations.non_negative
        self._sizes[:, scalars] = (
            state[:, scalars] + TRACE_FLOOR * self.scales[:, scalars]
        )  # limiters bend on this scale
        probe = self._sizes * np.random.default_rng(grid.comm.rank).uniform(0, 1, state.shape)
        along = self._preconditioned((self._system.residual(state + STEP * probe) - self.residual) / STEP)
        for radius in (3, 4) if grid.gauss else (2, 3):  # Gauss's gradient reaches one cell further
            self._assemble(radius)
            missed = self._preconditioned(self._times(probe)) - along
            if grid.total(missed**2) < MISMATCH**2 * grid.total(along**2):
                return
            self.close()
        raise NoJacobian

    def _refresh(self) -> None:
        self._newton.preconditioner.refresh(self._state, self._system.mass(0.01 / self._slowest))

    def _assemble(self, radius: int) -> None:
        system, grid, size = self._system, self._system.grid, self._system.equations.size
        (reach, colours), mine = _reaches(grid, radius), slice(*grid.index_map.local_range)
        pattern = reach[mine]
        pattern.sort_indices()
        rows, blocks = np.repeat(np.arange(grid.owned), np.diff(pattern.indptr)), np.empty((pattern.nnz, size, size))
        scales = np.vstack(grid.comm.allgather(self._sizes))
        for colour in range(colours.max() + 1):
            chosen, moved = np.flatnonzero(colours[pattern.indices] == colour), colours[mine] == colour
            changes = np.empty((grid.owned, size, size))
            for j in range(size):
                state = self._state.copy()
                state[moved, j] += STEP * self._sizes[moved, j]
                changes[:, :, j] = system.residual(state) - self.residual
            blocks[chosen] = changes[rows[chosen]] / (STEP * scales[pattern.indices[chosen], None, :])
        starts, columns = (each.astype(PETSc.IntType) for each in (pattern.indptr, pattern.indices))
        local = np.bincount(rows, (columns >= mine.start) & (columns < mine.stop), grid.owned).astype(PETSc.IntType)
        lengths = (local, np.diff(starts).astype(PETSc.IntType) - local) if grid.owned else (1, 1)
        self._matrix = PETSc.Mat().createBAIJ(((grid.owned * size, None),) * 2, size, nnz=lengths, comm=grid.comm)
        self._matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)
        self._matrix.setValuesBlockedCSR(starts, columns, blocks)
        self._matrix.assemble()
        self._vectors = self._matrix.createVecs()

    def close(self) -> None:
        for item in (self._matrix, *self._vectors):
            item.destroy()

    def _times(self, change: Array, transposed: bool = False) -> Array:
        source, target = self._vectors
        source.array[:] = change.ravel()
        (self._matrix.multTranspose if transposed else self._matrix.mult)(source, target)
        return np.array(target.array_r).reshape(change.shape)

    def _levelled(self, changes: Array) -> Array:
        """Without the pressure's free constant."""
        grid, changes = self._system.grid, changes.copy()
        pressure = changes[:, self._system.equations.pressure]
        pressure -= grid.total(pressure) / grid.index_map.size_global
        return changes

    def _preconditioned(self, rows: Array) -> Array:
        def jacobian(change: Array) -> Array:
            step = STEP / max(self._system.grid.largest(np.abs(change / self.scales)), 1e-100)
            return (self._system.residual(self._state + step * change) - self.residual) / step

        return self._levelled(self._newton.preconditioner.solve(rows, jacobian) / self.scales)

    def _weights(self, relative: Array) -> Array:
        rows = self._levelled(relative) / self.scales
        return self._newton.preconditioner.solve_transposed(rows, lambda each: self._times(each, transposed=True))

    def tangent(self, rows: Array) -> Array:
        """The change of state that gives these rows."""
        solved = self._solve(
            lambda x: self._preconditioned(self._times(x * self.scales)), lambda: self._preconditioned(rows)
        )
        return solved * self.scales

    def adjoint(self, slopes: Array) -> Array:
        """The weights on the residual's rows that give what a result with these slopes by the state changes."""
        solved = self._solve(
            lambda y: self._levelled(self.scales * self._times(self._weights(y), transposed=True)),
            lambda: self._levelled(self.scales * slopes),
        )
        return self._weights(solved)

    def _solve(self, operator: Callable[[Array], Array], right: Callable[[], Array]) -> Array:
        shape, comm = self._state.shape, self._system.grid.comm

        def mult(_: Any, source: Any, target: Any) -> None:
            target.array[:] = operator(source.array_r.reshape(shape)).ravel()

        shell = PETSc.Mat().createPython(self._matrix.getSizes(), SimpleNamespace(mult=mult), comm=comm)
        shell.setUp()
        ksp, (known, unknown) = PETSc.KSP().create(comm), shell.createVecs()
        ksp.setOperators(shell)
        ksp.setType("gmres")
        ksp.setGMRESRestart(RESTART)
        ksp.getPC().setType("none")
        while True:
            ksp.setTolerances(rtol=TOLERANCE, max_it=MOST_ITERATIONS if self._newton.preconditioner.exact else RESTART)
            known.array[:] = right().ravel()
            ksp.solve(known, unknown)
            if (solved := ksp.getConvergedReason() > 0) or not self._newton.strengthen():
                break
            self._refresh()
        solution = np.array(unknown.array_r).reshape(shape)
        for item in (ksp, shell, known, unknown):
            item.destroy()
        if not solved:
            raise NoJacobian
        return solution
