"""The sludge that a tank holds. Collective throughout."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from sedsim import Result, settling
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.discrete.solution import Solution

if TYPE_CHECKING:
    from sedsim_fem.tank.inputs import TankInputs

HEADLINE = ("effluent_solids", "blanket_height", "stored_solids")
SLICES = 512  # over the height, in which the cells' own heights are measured

_LAYERS: WeakKeyDictionary[Grid, Any] = WeakKeyDictionary()


def report(result: Result, solution: Solution) -> None:
    if (tank := solution.tank).suspension is None:
        return
    result.add("blanket_height", blanket_height(solution), "m", "Blanket height")
    result.add("stored_solids", solution.total(solution.cells.solids), "kg", "Solids in the tank")
    names = dict.fromkeys((*HEADLINE, *(result.headline or ("removal",))))
    result.headline = tuple(name for name in names if name in result)
    if result.converged and not tank.case.in_time:
        result.warnings += load_warnings(tank, result["effluent_solids"], result["blanket_height"])


def blanket_height(solution: Solution) -> float:
    """Of the horizontally averaged solids, over the floor's mean level. Zero where the solids settle freely."""
    grid, inputs = solution.grid, solution.tank
    if inputs.suspension is None:
        return 0.0
    if grid not in _LAYERS:
        _LAYERS[grid] = _level_layers(grid)
    layers, solids = _LAYERS[grid], solution.cells.solids
    volumes, masses = grid.breadth * grid.summed(np.array([layers @ np.ones(grid.owned), layers @ solids]))
    return settling.blanket_height(masses / volumes, volumes / inputs.shape.plan_area, inputs.suspension.blanket_solids)


def load_warnings(inputs: TankInputs, effluent: float, height: float) -> list[str]:
    """What the effluent and the blanket say of the load. In a run in time they are the highest of the run."""
    if (point := inputs.state_point) is None:
        return []
    shape = inputs.shape
    cure = "Try a deeper tank, a calmer inlet or a peripheral baffle, and check the result on a finer mesh"
    fill = height * shape.plan_area / shape.volume
    return point.warnings(effluent, fill, shape.plan_area, cure, steady=not inputs.case.in_time)


def _level_layers(grid: Grid) -> Any:
    """The volume of each cell (a column) in each level layer (a row). Layers are as thick as the cells in them."""
    from scipy import sparse

    corners = grid.corners(grid.dim, np.arange(grid.owned, dtype=np.int32))[:, :, -1]
    low, high = corners.min(axis=1), corners.max(axis=1)

    def cut_at(levels: Array) -> Any:
        first, last = np.searchsorted(levels, low, side="right") - 1, np.searchsorted(levels, high)
        counts = last - first
        cells = np.repeat(np.arange(grid.owned), counts)
        rows = np.arange(len(cells)) - np.repeat(np.cumsum(counts) - last, counts)
        overlaps = np.minimum(high[cells], levels[rows + 1]) - np.maximum(low[cells], levels[rows])
        volumes = overlaps * (grid.volumes / (high - low))[cells]
        return sparse.csr_array((volumes, (rows, cells)), shape=(len(levels) - 1, grid.owned))

    fine = np.linspace(grid.smallest(low), grid.largest(high), SLICES + 1)
    slices = cut_at(fine)
    volumes, crossings = grid.summed(np.array([slices @ np.ones(grid.owned), slices @ (1 / (high - low))]))
    cells_below = np.append(0, np.cumsum(np.diff(fine) * crossings / volumes))
    count = max(round(cells_below[-1]), 1)
    return cut_at(np.interp(np.linspace(0, cells_below[-1], count + 1), cells_below, fine))
