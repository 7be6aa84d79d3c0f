"""A case as the solvers see it: its modules and scheme, on any mesh and with any feed."""

from dataclasses import replace
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid, grid_of
from sedsim_fem.discrete.system import System
from sedsim_fem.equations.table import Equations, Scheme
from sedsim_fem.equations.transport import UPWIND_ROUNDING
from sedsim_fem.meshing.tank_mesh import Boundary, TankMesh
from sedsim_fem.solvers.newton import Newton
from sedsim_fem.tank.in_time.schedule import Feed
from sedsim_fem.tank.inlet import Inlet
from sedsim_fem.tank.inputs import TankInputs

WAVE_DAMPING = 0.3  # of the tank's buoyancy frequency
# On irregular cells, Rhie and Chow's term can feed a mode of the pressure. Still water has no eddies to damp it.
PRESSURE_LEAK = 0.25
CLOSED_ROUNDING = 1e-4  # the typical speed of a closed tank is that of a current which may never flow


class TankProblem:
    """Concentrations in a state are over `reference_solids` times the class's share."""

    def __init__(self, inputs: TankInputs) -> None:
        self.inputs, self.case, self.feed, self.modules = inputs, inputs.case, inputs.feed, inputs.modules()
        self.reference_solids, self.shares = self.feed.solids, np.array([each.share for each in inputs.classes])
        self.masses = self.reference_solids * self.shares
        weights = [weight for module in self.modules if (weight := module.typical_buoyancy(inputs)) is not None]
        weights = [] if inputs.shape.plan else weights
        gravity, depth, plan = sum(weights), inputs.shape.depth, inputs.plan
        flow: Any = self.modules[0]
        flow.speed_scale, flow.pressure_scale = 2 * self._stirring_speed(gravity), gravity * depth
        # Sharp layers may lie in calm water. Elsewhere eddies blur them, and a limiter only costs accuracy.
        calm = inputs.buoyant or inputs.closed or bool(self.case.start and self.case.start.boxes)
        self.scheme = Scheme(
            speed=inputs.mean_speed,
            plan=inputs.shape.plan,
            axisymmetric=float(inputs.shape.axisymmetric),
            # The start's own temperatures may drive the flow.
            reduced_gravity=max(gravity, plan.thermal_gravity)
            if plan and weights and not plan.starts_steady
            else gravity,
            wave_damping=WAVE_DAMPING * inputs.buoyant * (gravity / depth) ** 0.5,
            scalar_rounding=CLOSED_ROUNDING if inputs.closed else UPWIND_ROUNDING,
            limiter=float(inputs.suspension is not None or (bool(weights) and calm)),
        )
        self.stirring_speed = self._stirring_speed(self.scheme.reduced_gravity)
        self.turnover_time = depth / self.stirring_speed

    def _stirring_speed(self, gravity: float) -> float:
        """The mean speed, or that of the density current or a drift if they are faster."""
        current = (gravity * self.inputs.mean_speed * self.inputs.shape.depth) ** (1 / 3)
        return float(max(self.inputs.mean_speed, 0.5 * current, *(module.drift_speed() for module in self.modules)))

    def equations(self, cell: str) -> Equations:
        scheme = self.scheme
        if cell in ("triangle", "tetrahedron"):  # upwinding smears the turbulence unless cells lie in rows
            closed = float(self.inputs.closed)
            scheme = replace(scheme, turbulence_slope=1.0, pressure_leak=PRESSURE_LEAK * closed, mixing_work=closed)
        return Equations(cell, scheme, self.modules)

    def system(self, mesh: TankMesh | Grid) -> System:
        grid = grid_of(mesh)
        system = System(grid, self.equations(grid.tank_mesh.mesh.topology.cell_type.name))
        self.apply(system, self.feed)
        return system

    def newton(self, system: System, transposable: bool = False) -> Newton:
        return Newton(system, self.case.solver.max_lu_cells, transposable)

    def apply(self, system: System, feed: Feed) -> None:
        """Set the system's openings to this feed."""
        if self.inputs.closed:
            return
        grid, equations, inlet = system.grid, system.equations, Inlet(self.inputs, system.grid, feed)
        system.inflow[inlet.cells] = equations.rows(len(inlet.cells), lambda module: module.inflow(inlet))
        outlet, underflow = (
            flow / (grid.breadth * grid.area(kind) or np.inf)
            for flow, kind in ((feed.flow - feed.underflow, Boundary.OUTLET), (feed.underflow, Boundary.UNDERFLOW))
        )
        equations.set(equations.flow, outlet_speed=outlet, underflow_speed=underflow, underflow=feed.underflow)

    def first_guess(self, system: System) -> Array:
        return system.equations.rows(system.grid.owned, lambda each: each.first_guess(self.inputs, self.stirring_speed))
