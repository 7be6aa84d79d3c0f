"""Where the solids go."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.equations.cells import BoundaryFacet
from sedsim_fem.equations.module import Terms
from sedsim_fem.geometry.boundary import Boundary


@dataclass(frozen=True)
class Budget:
    """Flows of each class through the whole tank, in m³/s times the state's concentrations."""

    entering: Array
    effluent: Array
    underflow: Array
    deposited: Array
    pooled: Callable[[Array], Array]  # as `Equations.pooled`

    @property
    def removals(self) -> Array:
        return 1 - self.pooled(self.effluent) / self.pooled(self.entering)

    @property
    def imbalance(self) -> float:
        """Of the worst class in a steady state, over its inflow."""
        leaving = self.effluent + self.underflow + self.deposited
        return float(np.max(np.abs(1 - self.pooled(leaving) / self.pooled(self.entering))))


def dropped(solution: Solution) -> Array:
    """What reaches the bed other than by settling, by cell and class."""
    nothing = np.zeros((solution.grid.owned, len(solution.equations.classes)))
    return sum((module.dropped(solution) for module in solution.equations.modules), nothing)


def net_landing(bed: BoundaryFacet) -> Terms:
    """What lands on the bed, less what an erodible one gives back."""
    parts = [module.boundary(bed) for module in bed.equations.modules if module.name in ("solids", "bed")]
    return {name: sum(fluxes[name] for fluxes in parts) for name in bed.equations.solids.names}


def solids_budget(solution: Solution) -> Budget:
    grid, flow, solids = solution.grid, solution.equations.flow, solution.equations.solids

    def leaving(kind: Boundary) -> list[float]:
        facets = solution.system.boundary(kind)
        fluxes = net_landing(facets) if kind is Boundary.BED else flow.boundary(facets)
        return [fluxes[name] @ grid.boundary_areas[grid.on(kind)] for name in solids.names]

    flows = np.array([leaving(kind) for kind in (Boundary.INLET, Boundary.OUTLET, Boundary.UNDERFLOW, Boundary.BED)])
    flows[2] += (grid.volumes * solution.cells.withdrawal) @ solution.state[:, solution.equations.classes]
    flows[3] += dropped(solution).sum(axis=0)
    inlet, effluent, underflow, deposited = grid.breadth * grid.summed(flows)
    return Budget(-inlet, effluent, underflow, deposited, solution.equations.pooled)
