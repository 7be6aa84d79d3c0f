"""The stress at which particles begin to move, and warnings for a bed whose stress the model mishandles."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from sedsim.particles import ParticleClass, terminal_velocity
from sedsim.quantities import worded
from sedsim.sections import Water
from sedsim.water import GRAVITY
from sedsim_fem.arrays import Array
from sedsim_fem.geometry.boundary import Boundary

if TYPE_CHECKING:
    from sedsim_fem.discrete.grid import Grid
    from sedsim_fem.tank.inputs import TankInputs

NOTABLE_SOLIDS = 0.05  # of those fed
NOTABLE_AREA = 0.2  # of the bed
LOG_LAYER = 11.0  # the y⁺ at which it starts
SAFE_Y_PLUS = 15.0
QUARTZ = 2650.0  # of particles that settle alike, the denser hold the bed better


def threshold_of_motion(particles: ParticleClass, water: Water) -> float:
    """In Pa, from Shields' curve as Soulsby and Whitehouse (1997) fit it. Infinite for what never lands.

    Particles without a diameter count as the spheres that settle as they do, and without a density as quartz.
    """
    density = particles.density or QUARTZ
    if particles.settling_velocity <= 0 or density <= water.rho:
        return math.inf
    diameter = particles.diameter or _equivalent_diameter(particles.settling_velocity, density, water)
    size = diameter * (GRAVITY * (density / water.rho - 1) / water.nu**2) ** (1 / 3)
    shields = 0.3 / (1 + 1.2 * size) + 0.055 * (1 - math.exp(-0.02 * size))
    return shields * (density - water.rho) * GRAVITY * diameter


def _equivalent_diameter(velocity: float, density: float, water: Water) -> float:
    # The velocity grows with a power of the diameter between ½ and 2, so this contracts.
    diameter = 1e-4
    for _ in range(40):
        diameter *= math.sqrt(velocity / terminal_velocity(diameter, density, water.rho, water.nu))
    return diameter


def bed_areas(grid: Grid) -> Array:
    """Under each cell, across the whole tank."""
    bed = grid.on(Boundary.BED)
    return grid.breadth * np.bincount(grid.boundary_cells[bed], grid.boundary_areas[bed], grid.owned)


def y_plus(tank: TankInputs, grid: Grid, stress: Array) -> Array:
    """Of each cell's centre over the bed; zero off the bed."""
    water, bed = tank.case.water, grid.on(Boundary.BED)
    distances = np.zeros(grid.owned)
    distances[grid.boundary_cells[bed]] = grid.boundary_distances[bed]
    return np.asarray(np.sqrt(stress / water.rho) * distances / water.nu)


def scour_warnings(tank: TankInputs, grid: Grid, stress: Array, swept: Array) -> list[str]:
    """`swept` is, by cell and class, the share of all solids that lies on a m² whose stress would move it."""
    solids, areas = tank.case.solids, bed_areas(grid)
    shares = grid.summed(areas @ swept)
    warnings = _coarse_wall_law(tank, grid, stress)
    if not shares.sum() > NOTABLE_SOLIDS or solids.resuspension or solids.critical_stress or tank.case.bed:
        return warnings
    moved = np.array(tank.thresholds_of_motion)[shares > 0.01 * shares.sum()]
    threshold = " to ".join(dict.fromkeys(worded(each, "Pa", 2) for each in (moved.min(), moved.max())))
    finding = (
        f"{100 * shares.sum():.0f} % of the solids stay on the bed under a stress that would move them. It reaches "
        f"{worded(grid.largest(stress * swept.any(axis=1)), 'Pa', 2)}, and by Shields' curve they move at {threshold}."
    )
    if not solids.scour:
        density = "" if all(each.density for each in tank.classes) else ", and give their density"
        return [f'Scour is off, so the removal is too high: {finding} Set scour = "shields" under [solids]{density}.']
    if tank.case.in_time:
        cure = "Without [bed], nothing that has landed is lifted. Add it, with a critical_stress and an erosion_rate."
        warnings.append(f"The flow would scour earlier deposits: {finding} {cure}")
    return warnings


def _coarse_wall_law(tank: TankInputs, grid: Grid, stress: Array) -> list[str]:
    """Below the log layer the stress comes out high, which matters only where it decides what stays down."""
    solids, water, areas = tank.case.solids, tank.case.water, bed_areas(grid)
    decides = np.zeros(len(stress), dtype=bool)
    if solids.critical_stress:
        decides = (0.2 * solids.critical_stress < stress) & (stress < 1.3 * solids.critical_stress)
    elif solids.scour:
        decides = (np.abs(stress[:, None] / np.array(tank.thresholds_of_motion) - 1.1) < 0.4).any(axis=1)
    if tank.case.bed:
        decides |= stress > tank.case.bed.critical_stress
    doubtful = areas * (decides & (y_plus(tank, grid, stress) < LOG_LAYER))
    if not (area := grid.total(doubtful)) > NOTABLE_AREA * grid.total(areas):
        return []
    size = 2 * SAFE_Y_PLUS * water.nu / np.sqrt(grid.total(doubtful * stress) / area / water.rho)
    cure = f"Use cells at least {worded(size, 'm', 2)} high at the bed (mesh.size)"
    if size > tank.shape.depth / 8:
        cure = "The flow is too slow for any mesh to mend that, so take the removal as a lower bound"
    return [
        f"Scour is overstated: on {100 * area / grid.total(areas):.0f} % of the bed the first cell lies below y⁺ = "
        f"{LOG_LAYER:g}, where the wall function's stress can be 30 % high. {cure}."
    ]
