"""The stress on the bed and the solids that land on it, at one moment and over a run. Collective throughout."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sedsim import Result, Table
from sedsim.figures import Axis, Guide, LinePlot, Series
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.physics.solids.budget import dropped, net_landing
from sedsim_fem.physics.solids.scour import bed_areas, scour_warnings, y_plus

if TYPE_CHECKING:
    from sedsim_fem.discrete.grid import Grid
    from sedsim_fem.tank.inputs import TankInputs

STRIPS = 100  # across a 3-D tank
SCATTER = 1.5  # measured thresholds of motion lie this far above Shields' curve


@dataclass(frozen=True)
class Bed:
    """One moment. Each array has a row for each cell, which is zero off the bed."""

    stress: Array  # Pa
    stress_x: Array
    landing: Array  # kg/m²/s, by class, less any erosion

    @classmethod
    def of(cls, solution: Solution) -> Bed:
        grid, flow, solids = solution.grid, solution.equations.flow, solution.equations.solids
        bed, facets, rho = solution.system.boundary(Boundary.BED), grid.on(Boundary.BED), solution.tank.case.water.rho
        cells, means = grid.boundary_cells[facets], np.zeros((grid.owned, 2 + len(solids.names)))
        rows = np.column_stack([flow.wall_stress(bed), flow.boundary(bed)["u"], *net_landing(bed).values()])
        np.add.at(means, cells, rows * (grid.breadth * grid.boundary_areas[facets] / bed_areas(grid)[cells])[:, None])
        if (falling := dropped(solution)).any():
            means[:, 2:] += grid.breadth * falling / np.maximum(bed_areas(grid), 1e-300)[:, None]
        return cls(rho * means[:, 0], rho * means[:, 1], solids.masses * means[:, 2:])

    def sweeps(self, tank: TankInputs) -> Array:
        """Where the stress is clearly enough to move each class."""
        return np.asarray(self.stress[:, None] > SCATTER * np.array(tank.thresholds_of_motion))


@dataclass(frozen=True)
class BedCourse:
    """A run in time so far, in rows as `Bed` has them."""

    peak_stress: Array
    landing: Array  # at the last step
    deposit: Array  # kg/m², by class
    swept: Array  # the part of the deposit that has felt a stress that would move it
    first: Array | None = None  # the deposit at the start, of an erodible bed

    @classmethod
    def starting(cls, bed: Bed) -> BedCourse:
        return cls(bed.stress, bed.landing, np.zeros_like(bed.landing), np.zeros_like(bed.landing))

    def after(self, tank: TankInputs, grid: Grid, bed: Bed, landed: Array) -> BedCourse:
        """One step on. `landed` is that step's kg of each class by the solids' balance, which the deposit keeps."""
        rates = np.abs(self.landing + bed.landing)
        totals = grid.summed(bed_areas(grid) @ rates)
        deposit = self.deposit + rates * np.divide(landed, totals, out=np.zeros_like(landed), where=totals > 0)
        swept = np.where(bed.sweeps(tank), deposit, self.swept)
        return BedCourse(np.maximum(self.peak_stress, bed.stress), bed.landing, deposit, swept)

    def holding(self, bed: Bed, first: Array, deposit: Array) -> BedCourse:
        """One step on, for an erodible bed, which keeps its own account."""
        return BedCourse(np.maximum(self.peak_stress, bed.stress), bed.landing, deposit, self.swept, first)

    def rows(self) -> Array:
        return np.column_stack([self.peak_stress, self.landing, self.deposit, self.swept])

    @classmethod
    def from_rows(cls, rows: Array) -> BedCourse:
        return cls(rows[:, 0], *np.hsplit(rows[:, 1:], 3))


def report(result: Result, solution: Solution) -> None:
    tank, grid, bed, areas = solution.tank, solution.grid, Bed.of(solution), bed_areas(solution.grid)
    mean = grid.total(areas * y_plus(tank, grid, bed.stress)) / (grid.total(areas) or 1.0)
    result.add("bed_shear_max", grid.largest(bed.stress), "Pa", "Highest bed stress", group="Checks")
    result.add("bed_y_plus", mean, "", "Mean y⁺ of the cells on the bed", group="Checks")
    if result.converged and not tank.case.in_time and (load := tank.feed.flow * tank.feed.solids):
        result.warnings += scour_warnings(tank, grid, bed.stress, bed.landing * bed.sweeps(tank) / load)


def bed_table(tank: TankInputs, grid: Grid, bed: Bed, course: BedCourse | None = None) -> Table:
    """Along the floor, and then along each ledge over it; in 3-D and in plan, the means over strips across the tank."""
    columns = {
        "deposition": (bed.landing.sum(axis=1), "kg/m2/s"),
        "shear_stress": (bed.stress, "Pa"),
        "shear_stress_x": (bed.stress_x, "Pa"),
    }
    if course is not None:
        columns |= {"deposit": (course.deposit.sum(axis=1), "kg/m2"), "shear_stress_max": (course.peak_stress, "Pa")}
        if course.first is not None:
            columns["initial_deposit"] = course.first.sum(axis=1), "kg/m2"
    facets, shape = grid.on(Boundary.BED), tank.shape
    cells, areas, points = grid.boundary_cells[facets], grid.boundary_areas[facets], grid.boundary_points[facets]
    ledges = shape.ledges_at(points[:, 0], points[:, -1])
    rows = np.column_stack([points[:, 0], points[:, -1], *(values[cells] for values, _ in columns.values()), ledges])
    if grid.depths is not None:
        rows[:, 1] = shape.depth - grid.depths[cells]
    if grid.dim == 2 and not shape.plan:
        rows = np.vstack(grid.comm.allgather(rows))
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0].round(9), rows[:, -1]))]
    else:
        strips = np.minimum((STRIPS * (rows[:, 0] - shape.start) / shape.length).astype(int), STRIPS - 1)
        strips, count = strips + STRIPS * ledges, STRIPS * (1 + int(grid.largest(np.append(ledges, 0.0))))
        totals = np.array([np.bincount(strips, areas * column, count) for column in (*rows.T, 1.0)], dtype=float)
        totals = grid.summed(totals).T
        rows = totals[totals[:, -1] > 0, :-1] / totals[totals[:, -1] > 0, -1:]
    units = {"x": "m", "z": "m"} | {name: unit for name, (_, unit) in columns.items()}
    table = dict(zip(units, rows.T[:-1], strict=True))
    return Table(table | {"ledge": rows[:, -1].round()} if rows[:, -1].any() else table, units)


def bed_figures(table: Table, tank: TankInputs, over_the_run: bool = False) -> list[LinePlot]:
    def plot(title: str, label: str, *columns: str) -> LinePlot:
        names = ["At the end", "At the start"] if len(columns) > 1 else [label]
        lines = [line for name, column in zip(names, columns, strict=True) for line in _along_beds(table, column, name)]
        unit, keys = table.units[columns[0]], tank.case.bed
        guides = [Guide("erosion", y=keys.critical_stress)] if keys and unit == "Pa" else []
        return LinePlot(title, tank.shape.x_axis, Axis(label, unit), lines, guides=guides)

    plots: list[tuple[str, ...]] = [
        ("Deposition along the bed", "Deposition", "deposition"),
        ("Shear stress along the bed", "Shear stress", "shear_stress"),
    ]
    if over_the_run:
        plots = [
            ("Deposit along the bed", "Deposit", "deposit", "initial_deposit")
            if "initial_deposit" in table
            else ("Deposit of the whole run", "Deposit", "deposit"),
            ("Highest bed stress of the run", "Shear stress", "shear_stress_max"),
        ]
    # Nothing lands under a blanket, or in clear water.
    return [plot(*each) for each in plots if any(name in table and table[name].any() for name in each[2:])]


def _along_beds(table: Table, name: str, label: str) -> list[Series]:
    numbers = table["ledge"] if "ledge" in table else np.zeros(len(table["x"]))
    beds = {number: numbers == number for number in np.unique(numbers).astype(int)}
    return [
        Series(f"{label}, on ledge {number}" if number else label, table["x"][rows], table[name][rows])
        for number, rows in beds.items()
    ]
