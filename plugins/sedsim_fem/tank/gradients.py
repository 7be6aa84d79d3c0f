"""The derivatives of a steady tank's results by its keys. With R(U, p) = 0 and a result J(U, p):

dJ/dp = J_p − λ·R_p,    where R_Uᵀ λ = J_U.

R_p and J_p are differences between two tanks at one state, on meshes with the same cells. A result that is no sum
of what leaves and what is held has no J_U at hand, and takes a solve of R_U for each key in place of the one for λ.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from sedsim import CaseError, Context, Gradients, Result
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.discrete.system import System
from sedsim_fem.meshing.tank_mesh import Boundary
from sedsim_fem.solvers.jacobian import NoJacobian, WholeJacobian
from sedsim_fem.tank.inputs import checked_inputs
from sedsim_fem.tank.problem import TankProblem
from sedsim_fem.tank.results import steady_result
from sedsim_fem.tank.steady import Steady

NUDGE = 1e-5  # of a key's value
NUDGE_OF_LENGTH = 5e-5  # of the depth at least, or the mesher would take two edges for one
TRACER_NUDGE = 1e-3  # a tracer's log has too few digits for less
PROBE, UNEXPLAINED = 1e-6, 1e-3


class Derivatives:
    """Collective."""

    def __init__(self, problem: TankProblem, run: Steady, result: Result, wanted: Gradients, context: Context) -> None:
        self.problem, self.run, self.wanted, self.context = problem, run, wanted, context
        asked = result.headline[:1] if wanted.headline and result.headline else wanted.results
        self.names, self.with_tracer = [name for name in asked if name in result], False
        self.with_tracer = not set(self.names) <= self._numbers(problem, run.system, run.state).keys()
        self.base = self._values(problem, run.system, run.state)
        self.weights: dict[str, Array] = {}  # λ, of the results that have one

    def _numbers(self, problem: TankProblem, system: System, state: Array) -> dict[str, float]:
        quiet = Context(figures=False, tables=False, fields=False, comm=system.grid.comm)
        result = steady_result(problem, replace(self.run, system=system, state=state), quiet)
        if self.with_tracer:
            from sedsim_fem.tank.tracer import TracerTest

            TracerTest(problem, system, state, quiet, lambda: None).add_to(result, quiet)
        return result.results

    def _values(self, problem: TankProblem, system: System, state: Array) -> Array:
        numbers = self._numbers(problem, system, state)
        return np.array([numbers.get(name, np.nan) for name in self.names])

    def add_to(self, result: Result) -> None:
        self.context.progress("Taking the gradients")
        slowest = self.problem.inputs.detention_time
        with (
            self.problem.newton(self.run.system, transposable=True) as newton,
            suppress(NoJacobian),
            closing(WholeJacobian(newton, self.run.state, slowest)) as jacobian,
        ):
            self.weights = {name: jacobian.adjoint(slopes) for name, slopes in self._slopes_by_state(jacobian)}
            result.gradients = {name: {} for name in self.names}
            for key, value in self.wanted.values.items():
                for name, slope in zip(self.names, self._by_key(jacobian, key, value), strict=False):
                    if np.isfinite(slope):
                        result.gradients[name][key] = float(slope)

    def _slopes_by_state(self, jacobian: WholeJacobian) -> Iterator[tuple[str, Array]]:
        """Each result is tried as a sum of the scalars' flows through the outlet and of their amounts in the tank."""
        system, grid, state = self.run.system, self.run.system.grid, self.run.state
        outlet = np.bincount(grid.boundary_cells, grid.on(Boundary.OUTLET) * grid.boundary_areas, grid.owned)
        shapes = np.array([each / grid.total(each) for each in (outlet, grid.volumes)])
        scalars, rows, changes = system.equations.scalars, [], []
        draws = np.random.default_rng(0).normal(size=(2 * len(scalars) + 2, 3, system.equations.size))
        ripple = np.sin(1e3 * grid.centres[: grid.owned].sum(axis=1) / self.problem.inputs.shape.depth)
        for draw in () if self.with_tracer else draws:
            change = PROBE * jacobian.scales * (np.column_stack([outlet > 0, 1 + 0 * ripple, ripple]) @ draw)
            rows.append(grid.comm.allreduce((shapes @ change[:, scalars]).ravel()))
            changes.append(self._values(self.problem, system, state + change) - self.base)
        sizes = np.linalg.norm(rows, axis=0)
        for name, change in zip(self.names, np.transpose(changes), strict=False):
            factors = np.linalg.lstsq(np.array(rows) / sizes, np.nan_to_num(change))[0] / sizes
            if np.linalg.norm(np.array(rows) @ factors - change) <= UNEXPLAINED * np.linalg.norm(change):
                slopes = np.zeros_like(state)
                slopes[:, scalars] = shapes.T @ factors.reshape(2, -1)
                yield name, slopes

    def _by_key(self, jacobian: WholeJacobian, key: str, value: float) -> Array:
        """Empty where the tank has no neighbour with the same cells and unknowns."""
        share, depth = TRACER_NUDGE if self.with_tracer else NUDGE, self.problem.inputs.shape.depth
        size = share * (10 if key.endswith("temperature") else abs(value) or 1e-2)
        size = max(size, NUDGE_OF_LENGTH * depth) if key.startswith("geometry.") and value > 0.01 * depth else size
        for step in (size, -size):
            if neighbour := self._neighbour(key, value + step):
                problem, system = neighbour
                moved, state = system.residual(self.run.state) - jacobian.residual, self.run.state
                if len(self.weights) < len(self.names):
                    return (self._values(problem, system, state - jacobian.tangent(moved)) - self.base) / step
                through_flow = [system.grid.total(self.weights[name] * moved) for name in self.names]
                return (self._values(problem, system, state) - self.base - through_flow) / step
        return np.zeros(0)

    def _neighbour(self, key: str, value: float) -> tuple[TankProblem, System] | None:
        old, grid = self.problem.inputs, self.run.system.grid
        level = 0 if old.case.mesh.file else self.run.level  # `meshes` has no lumped levels
        try:
            inputs = checked_inputs(self.wanted.case_with(key, value), grid.comm, like=old)
            problem = TankProblem(inputs)
            if inputs.shape is not old.shape:
                meshes = inputs.meshes(grid.comm)
                if list(meshes.cells[level : level + 1]) != [grid.index_map.size_global]:
                    return None
                before, grid = grid, Grid(meshes.build(level))
                alike = grid.centres.shape == before.centres.shape and np.array_equal(
                    grid.boundary_kinds, before.boundary_kinds
                )
                shift = np.abs(grid.centres - before.centres).max(initial=0.0) if alike else np.inf
                if grid.largest(np.array([shift])) > 10 * TRACER_NUDGE * old.shape.length**0.5 * old.shape.depth**0.5:
                    return None
        except CaseError:
            return None
        system = problem.system(grid)
        return (problem, system) if system.equations.names == self.run.system.equations.names else None
