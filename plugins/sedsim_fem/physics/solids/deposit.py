"""What an erodible bed holds during a run in time. It steps by the water's own formula, so the two balance exactly."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.physics.solids.bed import Bed
from sedsim_fem.physics.solids.scour import bed_areas

if TYPE_CHECKING:
    from sedsim_fem.discrete.system import System
    from sedsim_fem.tank.inputs import TankInputs

# BDF2 carries a third of each even step's change into the next. A deposit that keeps this share can pay for that.
KEPT = 1 / 3


@dataclass(frozen=True)
class Deposit:
    """In kg/m², with a row for each cell and a column for each class."""

    first: Array
    now: Array
    before: Array  # one step earlier
    eroded: Array  # the sum of its losses
    supply: Array  # kg/m²/s, that it offered in the last step

    @classmethod
    def starting(cls, tank: TankInputs, system: System, bed: Bed) -> Deposit:
        keys = tank.case.bed
        shares = np.array([each.share * (each.settling_velocity > 0) for each in tank.classes])
        even = np.outer(bed_areas(system.grid) > 0, (keys.deposit or 0.0) * shares / shares.sum())
        first = even + (keys.accumulation or 0.0) * np.maximum(bed.landing, 0)
        return cls(first, first, first, np.zeros_like(first), np.zeros_like(first))

    def _base(self, weights: list[float]) -> Array:
        """What it would hold after a step in which nothing lands or leaves."""
        return np.asarray(sum(-w / weights[0] * m for w, m in zip(weights[1:], (self.now, self.before), strict=False)))

    def _supply(self, weights: list[float]) -> Array:
        return np.asarray(weights[0] * np.maximum(self._base(weights) - KEPT * self.now, 0))

    def overdraft(self, weights: list[float]) -> Array:
        """What a growing step would carry over beyond what the bed holds. The water gives it back."""
        return np.asarray(np.maximum(-self._base(weights), 0))

    def offer(self, system: System) -> None:
        system.store("bed_supply", in_state_units(system, self.supply))

    def before_step(self, system: System, weights: list[float]) -> Array:
        """Offer the step its supply. Returns the change that the overdraft makes in the water's state."""
        replace(self, supply=self._supply(weights)).offer(system)
        grid, change = system.grid, np.zeros((system.grid.owned, system.equations.size))
        inverse_height = bed_areas(grid) / (grid.breadth * grid.volumes)
        change[:, system.equations.classes] = -in_state_units(system, self.overdraft(weights)) * inverse_height[:, None]
        return change

    def after(self, weights: list[float], bed: Bed) -> Deposit:
        new = np.maximum(self._base(weights), 0) + bed.landing / weights[0]
        new = np.maximum(new, 0)  # only round-off is cut
        return Deposit(self.first, new, self.now, self.eroded + np.maximum(self.now - new, 0), self._supply(weights))

    def rows(self) -> Array:
        return np.hstack([self.first, self.now, self.before, self.eroded, self.supply])

    @classmethod
    def from_rows(cls, rows: Array) -> Deposit:
        return cls(*np.hsplit(rows, 5))


def on_whole_bed(system: System, rows: Array) -> Array:
    """From kg/m² by cell to kg, by class. Collective."""
    return np.asarray(system.grid.summed(bed_areas(system.grid) @ rows))


def in_state_units(system: System, amounts: Array) -> Array:
    """Amounts by class over the concentrations at which the state holds 1."""
    masses = system.equations.solids.masses
    return np.asarray(np.divide(amounts, masses, out=np.zeros_like(amounts), where=masses > 0))
