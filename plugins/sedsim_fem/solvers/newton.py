"""One Jacobian-free Newton–Krylov step: GMRES on differences of the residual, preconditioned by the compact Jacobian.

Updates are relative to each unknown's scale. Preconditioning from the left makes GMRES measure
the error of the update, in those same terms, so the equations need no scales of their own.
"""

import functools
from dataclasses import dataclass
from typing import Any, Self

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.system import System
from sedsim_fem.equations.table import Equations
from sedsim_fem.solvers.options import PREFIX, is_set
from sedsim_fem.solvers.preconditioner import Preconditioner

DIFFERENCE_STEP = 1e-7
MAX_KRYLOV_ITERATIONS = 30
# Times that, where LU is too dear, and for classes that displace or feed each other, unseen by the preconditioner.
ALLOWANCE = 4
MAX_OVERESTIMATE = 10  # of an update by the preconditioner alone; beyond it GMRES sees only the runaway part
LOGARITHMIC_SLACK = 10  # such unknowns count so much less in GMRES's norm, or they would hide the others' slow drift
MAX_FACTOR = 5.0  # on them in one step
MAX_CHANGE = 0.3  # of what the water carries in one step, in its scale


def largest_by_cell(rows: Array) -> Array:
    """NumPy's own `max` is slow along so short an axis."""
    return np.asarray(functools.reduce(np.maximum, rows.T))


@dataclass(frozen=True)
class Update:
    """A step's change of each unknown, relative to its scale."""

    changes: Array
    krylov_iterations: int
    solved: bool  # GMRES reached its tolerance, with a preconditioner that did not blow up

    def magnitudes(self, equations: Equations) -> Array:
        """NaN counts as infinite. Pressure only follows the other unknowns, and counts as zero."""
        magnitudes = np.abs(self.changes) * [each.weight for each in equations.unknowns]
        magnitudes[np.isnan(magnitudes)] = np.inf
        magnitudes[:, equations.pressure] = 0
        return magnitudes


class Newton:
    """Solves (J + mass) step = -defect. Use it as a context manager: PETSc must free collectively.

    LU may serve on up to `most_exact` cells.
    """

    def __init__(self, system: System, most_exact: int | None = None, transposable: bool = False) -> None:
        self.system = system
        grid, equations = system.grid, system.equations
        self._count = grid.index_map.size_global
        self._slack = np.ones(equations.size)
        self._slack[equations.logarithmic] = LOGARITHMIC_SLACK
        self.preconditioner = Preconditioner(system, most_exact, transposable)
        sizes = (grid.owned * equations.size, self._count * equations.size)
        self._operator = PETSc.Mat().createPython((sizes, sizes), self, comm=grid.comm)
        self._operator.setUp()
        self._vectors = self._operator.createVecs()
        self._ksp = PETSc.KSP().create(grid.comm)
        self._ksp.setOperators(self._operator)
        most = MAX_KRYLOV_ITERATIONS * (ALLOWANCE if equations.coupled_classes else 1)
        self._ksp.setType("gmres")
        self._ksp.setGMRESRestart(MAX_KRYLOV_ITERATIONS * ALLOWANCE)
        self._ksp.setTolerances(max_it=most)
        self._ksp.setOptionsPrefix(PREFIX)
        self._ksp.setFromOptions()
        self._ksp.getPC().setType("none")  # `mult` includes the preconditioner
        self._own_tolerance = is_set("ksp_rtol")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        together = error_type is None or self.system.grid.comm.size == 1  # else the others may be elsewhere
        for item in (self._ksp, self._operator, *self._vectors) if together else ():
            item.destroy()
        self.preconditioner.destroy(together)

    def strengthen(self) -> bool:
        """For a flow that multigrid fails on. If True, the preconditioner is new and must be refreshed."""
        changed = self.preconditioner.strengthen()
        if changed and not (self.preconditioner.exact or is_set("ksp_max_it")):
            self._ksp.setTolerances(max_it=MAX_KRYLOV_ITERATIONS * ALLOWANCE)
        return changed

    def scales(self, state: Array) -> Array:
        equations = self.system.equations
        scales = np.tile(equations.scales, (len(state), 1))
        speed = max(equations.scales[0], 0.5 * self.system.grid.largest(np.abs(state[:, equations.velocity])))
        scales[:, equations.velocity] = speed
        scales[:, equations.pressure] += speed**2
        scales[:, equations.logarithmic] = state[:, equations.logarithmic]
        scales[:, equations.non_negative] = np.maximum(state, scales)[:, equations.non_negative]
        return scales

    def solve(self, state: Array, residual: Array, defect: Array, mass: Array, tolerance: float) -> Update:
        """`residual` is the system's at `state`; `defect` is that plus any terms in time."""
        self._state, self._residual, self._mass = state, residual, mass
        self._scales = self.scales(state) * self._slack
        right, changes = self._vectors
        right.array[:] = self._preconditioned(-defect).ravel()
        if not np.isfinite(right.norm()):
            return Update(np.full_like(state, np.nan), 0, False)
        if not self._own_tolerance:
            self._ksp.setTolerances(rtol=tolerance)
        self._ksp.solve(right, changes)
        sound = self.preconditioner.exact or right.norm() <= MAX_OVERESTIMATE * changes.norm()
        solved = sound and self._ksp.getConvergedReason() > 0
        if not sound:
            self.preconditioner.note_failure()
        return Update(changes.array_r.reshape(state.shape) * self._slack, self._ksp.getIterationNumber(), solved)

    def damped(self, mass: Array, state: Array, defect: Array) -> Array:
        """Where a logarithmic unknown is growing, linearise its logarithm: plain Newton would head for zero."""
        logarithmic = self.system.equations.logarithmic
        growth = np.maximum(-defect[:, logarithmic], 0) / state[:, logarithmic]
        mass[:, logarithmic] += growth * (mass[:, logarithmic] > 0)
        return mass

    def absolute(self, update: Update) -> Array:
        """The last `solve`'s update in the unknowns' own units."""
        return update.changes * self._scales / self._slack

    def correction(self, defect: Array) -> Update:
        """What a second step from the last `solve`'s matrix would roughly change, at the cost of one cycle."""
        return Update(self._preconditioned(-defect) * self._slack, 0, True)

    def mult(self, _: Any, direction: Any, product: Any) -> None:
        """PETSc's callback: the preconditioned Jacobian times a relative change."""
        change = direction.array_r.reshape(self._state.shape) * self._scales
        product.array[:] = self._preconditioned(self._jacobian(change, direction.norm())).ravel()

    def _jacobian(self, change: Array, norm: float | None = None) -> Array:
        """The Jacobian with its mass times a change, by a difference. `norm` is that of the relative change."""
        if norm is None:
            norm = np.sqrt(self.system.grid.total(np.square(change / self._scales)))
        step = DIFFERENCE_STEP * np.sqrt(self._count) / max(norm, 1e-100)
        difference = self.system.residual(self._state + step * change)
        difference -= self._residual
        difference *= 1 / step
        difference += self._mass * change
        return difference

    def _preconditioned(self, rows: Array) -> Array:
        changes = self.preconditioner.solve(rows, self._jacobian)
        changes /= self._scales
        pressure = changes[:, self.system.equations.pressure]
        pressure -= self.system.grid.total(pressure) / self._count
        return changes

    def stepped(self, state: Array, update: Update) -> Array:
        """The state after the update. Far from the solution, single cells are held back, and none turns negative."""
        equations, changes = self.system.equations, update.changes.copy()
        scalars, non_negative = equations.scalars, equations.non_negative
        changes[:, scalars] = changes[:, scalars].clip(-MAX_CHANGE, MAX_CHANGE)
        new = state + changes * self._scales
        relative = changes[:, equations.logarithmic]
        factors = np.minimum(1 + np.abs(relative), MAX_FACTOR)
        new[:, equations.logarithmic] = state[:, equations.logarithmic] * np.where(relative > 0, factors, 1 / factors)
        # Only an overshoot is cut, so this has no part in the converged solution.
        new[:, non_negative] = np.maximum(new[:, non_negative], 0.1 * np.maximum(state[:, non_negative], 0))
        self.system.hold_walls(new)
        return new
