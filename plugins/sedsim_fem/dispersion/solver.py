"""One class of solids on one mesh: a direct solve, then corrections for the limited gradients."""

from dataclasses import dataclass
from typing import Any

from mpi4py import MPI  # noqa: F401  # isort: skip

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.discrete.system import System
from sedsim_fem.dispersion.basin import Basin
from sedsim_fem.dispersion.equation import basin_equations
from sedsim_fem.equations.forms import own_jacobian
from sedsim_fem.geometry.boundary import Boundary

TOLERANCE = 1e-9  # on the last correction, over the inflow's concentration or the cell's if that is higher
BALANCE_TOLERANCE = 1e-5  # absurd coefficients make the corrections vanish in rounding, but not the imbalance
MAX_ITERATIONS = 500
DAMPING = 0.7  # once corrections shrink slowly; the limiter would otherwise make them alternate
OPENINGS = (Boundary.INLET, Boundary.OUTLET, Boundary.BED)


@dataclass(frozen=True)
class ClassSolution:
    """Over the inflow's concentration, in the owned cells."""

    values: Array
    gradients: Array
    #: Flux into each of the grid's bed facets, in m/s.
    deposition: Array
    removal: float
    imbalance: float
    changes: list[float]

    @property
    def converged(self) -> bool:
        return self.changes[-1] < TOLERANCE and self.imbalance < BALANCE_TOLERANCE


class Transport:
    """The equation on a mesh."""

    def __init__(self, basin: Basin, grid: Grid) -> None:
        self.basin, self.grid = basin, grid
        self._system = System(grid, basin_equations(basin.shape.axisymmetric))
        self._given: Any = self._system.equations.modules[0]
        self._axes = np.abs(grid.spans).argmax(axis=1)
        self._spans = grid.spans[np.arange(len(grid.spans)), self._axes]
        rising = self._spans > 0
        self._lower, self._upper = np.where(rising, grid.near, grid.far), np.where(rising, grid.far, grid.near)

    def _load(self, values: Array) -> Array:
        """Make forms see these values and their gradients, which are returned.

        Van Albada's mean of the slopes on either side makes no new extremum.
        """
        grid = self.grid
        self._system.store("state", values[:, None])
        slopes = grid.rises(self._system.data["state"][:, 0]) / self._spans
        below, above = np.zeros((2, grid.cells, grid.dim))
        below[self._upper, self._axes] = above[self._lower, self._axes] = slopes
        for side, kind, axis in ((below, Boundary.INLET, 0), (below, Boundary.BED, 1), (above, Boundary.SURFACE, 1)):
            cells = grid.boundary_cells[grid.on(kind)]
            side[cells, axis] = self._boundary_slopes(kind, values[cells])
        gradients = np.maximum(below * above, 0) * (below + above) / (below * below + above * above + 1e-300)
        self._system.store("gradients", gradients[: grid.owned])
        return np.asarray(gradients[: grid.owned])

    def _boundary_slopes(self, kind: Boundary, values: Array) -> Array:
        """The slopes that the boundary's condition implies between it and its cells' centres."""
        grid, given, facets = self.grid, self._given, self.grid.on(kind)
        points = grid.boundary_points[facets]
        distances = np.linalg.norm(points - grid.centres[grid.boundary_cells[facets]], axis=1)
        if kind is Boundary.INLET:
            reach = (1 - given.fixed) * given.longitudinal * grid.radii(points) / given.discharge
            return np.asarray((values - 1) / (distances + reach))
        returning = given.settling * (given.resuspension if kind is Boundary.BED else 1)
        return np.asarray(-returning * values / (given.vertical + given.settling * distances))

    def _iterate(self) -> tuple[Array, list[float]]:
        grid, matrix = self.grid, self._system.matrix(own_jacobian(self._system.equations, 0))
        lu = PETSc.PC().create(grid.comm)
        lu.setOperators(matrix)
        if grid.comm.size > 1 and not PETSc.Sys.hasExternalPackage("mumps"):
            lu.setType("redundant")
        else:
            lu.setType("lu")
            lu.setFactorSolverType("mumps" if grid.comm.size > 1 else "petsc")
        step, defect = matrix.createVecs()
        values, changes, share = np.zeros(grid.owned), [np.inf], 1.0
        for _ in range(self.basin.case.solver.max_iterations or MAX_ITERATIONS):
            self._load(values)
            defect.array[:] = -self._system.loaded_residual()[:, 0]
            if not np.isfinite(defect.norm()):
                changes.append(np.inf)
                break
            lu.apply(defect, step)
            # Only an overshoot is cut: `changes` falls to zero only at a true solution.
            values = np.maximum(values + share * step.array_r, 0)
            changes.append(grid.largest(np.abs(step.array_r) / np.maximum(values, 1)))
            if changes[-1] < TOLERANCE:
                break
            if changes[-1] > 0.5 * changes[-2]:
                share = DAMPING
        for item in (lu, matrix, step, defect):
            item.destroy()
        return values, changes[1:]

    def solve(self, settling: float) -> ClassSolution:
        basin, grid, case = self.basin, self.grid, self.basin.case
        self._system.equations.set(
            self._given,
            discharge=case.inflow.flow / (grid.breadth * basin.shape.depth),
            settling=settling,
            longitudinal=basin.longitudinal,
            vertical=basin.vertical,
            resuspension=case.solids.resuspension or 0.0,
            fixed=float(case.dispersion.inlet == "fixed"),
        )
        values, changes = self._iterate()
        gradients = self._load(values)
        fluxes = {kind: self._given.boundary(self._system.boundary(kind))["solids"] for kind in OPENINGS}
        flows = (grid.total(flux * grid.boundary_areas[grid.on(kind)]) for kind, flux in fluxes.items())
        inlet, outlet, bed = (flow * grid.breadth / case.inflow.flow for flow in flows)
        # Under the flux condition the deposit is the same number, and rounding cannot take it below zero.
        removal = bed if case.dispersion.inlet == "flux" and bed < 0.5 else max(1 - outlet, 0)
        return ClassSolution(values, gradients, fluxes[Boundary.BED], removal, abs(inlet + outlet + bed), changes)
