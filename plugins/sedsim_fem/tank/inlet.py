"""The inflow over the inlet, uniform or from a table against height, and what is said of the inlet."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sedsim import CaseError, Result
from sedsim_fem.arrays import Array
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.geometry.section import Baffle, PerforatedWall
from sedsim_fem.geometry.shape import TankShape
from sedsim_fem.tank.case import InflowProfile, TankCase
from sedsim_fem.tank.in_time.schedule import Feed

if TYPE_CHECKING:
    from sedsim.tables import DataTable
    from sedsim_fem.discrete.grid import Grid
    from sedsim_fem.tank.inputs import TankInputs


KEY = "inflow.profile"
NARROW_INLET = 0.5  # of the width
CHANNEL = 20.0  # widths: in a longer tank a pipe's jet has spread long before the outlet
_COLUMNS = {  # the names to look for, and the unit; velocity and solids give only a shape
    "u": (("u", "velocity", "speed"), None),
    "solids": (("solids", "c", "concentration"), None),
    "k": (("k", "tke"), "m2/s2"),
    "epsilon": (("epsilon", "eps", "dissipation"), "m2/s3"),
}
_HARMLESS = re.compile(
    r"mean|time|averaged?|avg|measured|local|inlet|inflow|influent|flow|water|horizontal|streamwise|x|profile"
    r"|suspended|sediment|sludge|total|mass|turbulent|rate|\d+"
)


@dataclass(frozen=True)
class InletShape:
    """Heights and values of each quantity that the table has."""

    curves: dict[str, tuple[Array, Array]]
    warnings: tuple[str, ...] = ()


class Inlet:
    """A feed on the inlet's facets of one mesh, from which each module gives the inflow of its unknowns."""

    def __init__(self, tank: TankInputs, grid: Grid, feed: Feed) -> None:
        self.tank, self.feed, self._grid, facets = tank, feed, grid, grid.on(Boundary.INLET)
        self.cells, self._heights = grid.boundary_cells[facets], grid.boundary_points[facets, -1]
        self.radii = grid.radii(grid.boundary_points[facets])
        areas = grid.breadth * grid.boundary_areas[facets]
        self._flows = self.profile("u", 1.0) * areas
        self._flows /= self._carried(1.0)
        self.mean_speed = max(feed.flow, 1e-3 * tank.feed.flow) / grid.total(areas)  # k stays above 0 when pumps stop
        # A cell with two inlet facets gets the one velocity that brings in the flow of both.
        vectors = np.column_stack([self._by_cell(-areas * each) for each in grid.boundary_normals[facets].T])
        self.velocities = vectors * (feed.flow * self._by_cell(self._flows) / np.sum(vectors**2, axis=1))[:, None]
        if tank.shape.plan and tank.shape.footprint:  # the jet leaves a stepped shore as it would the true one
            inward = tank.shape.footprint.inlet.inward
            speed = feed.flow / grid.total(-areas * (grid.boundary_normals[facets] @ inward))
            self.velocities = np.tile(speed * inward, (len(self.cells), 1))

    def _by_cell(self, values: Array) -> Array:
        return np.bincount(self.cells, values, self._grid.owned).astype(float)[self.cells]

    def _carried(self, values: Array | float) -> float:
        if (load := self._grid.total(values * self._flows)) <= 0:
            raise CaseError(KEY, "brings nothing in over the inlet", "Check its heights and their unit")
        return load

    def profile(self, name: str, default: Array | float) -> Array:
        if name in self.tank.inlet.curves:
            return np.interp(self._heights, *self.tank.inlet.curves[name])
        return np.zeros_like(self._heights) + default

    def shape_of_load(self, name: str) -> Array:
        """A concentration's profile, scaled to a mean of 1 in the inflow; 0 while nothing flows."""
        values = self.profile(name, 1.0)
        mixed = self._by_cell(values * self._flows) / np.maximum(self._by_cell(self._flows), 1e-300)
        return (self.feed.flow > 0) * mixed / self._carried(values)


def read_inlet_shape(profile: InflowProfile | None) -> InletShape:
    if profile is None:
        return InletShape({})
    table = profile.read(KEY)
    heights = table.column(("z", "height", "y"), "m", choice=profile.z, key=f"{KEY}.z")
    curves = {}
    for name, (synonyms, unit) in _COLUMNS.items():
        choice = getattr(profile, name)
        if choice == "none" or (choice is None and not _has_column(table, name, synonyms)):
            continue
        z, values = table.complete(heights, table.column(synonyms, unit, choice=choice, key=f"{KEY}.{name}"))
        if values.min() < 0 or values.max() <= 0 or (unit and values.min() == 0):
            cure = "Give values above zero" if unit else "Give values of zero or more, and not all zero"
            raise CaseError(f"{KEY}.{name}", f"{profile.file.name} has a value of {values.min():g}", cure)
        order = np.argsort(z)
        curves[name] = (z[order], values[order])
    if not curves:
        cure = f"Head them u and solids, or name them in {KEY}.u and {KEY}.solids"
        raise CaseError(KEY, f"{profile.file.name} has no column of velocity or solids", cure)
    return InletShape(curves, tuple(table.warnings))


def _has_column(table: DataTable, name: str, synonyms: tuple[str, ...]) -> bool:
    """A settling velocity is not the inflow's, nor are dissolved solids the suspended ones."""
    if (number := table.find(synonyms, key := f"{KEY}.{name}")) is None:
        return False
    heading = table.headers[number - 1].name
    if any(word not in synonyms and not _HARMLESS.fullmatch(word) for word in re.findall(r"[^\W_]+", heading.lower())):
        problem = f"{heading!r} may or may not be the inflow's {name}"
        raise table.error(problem, f'name the right column in {key}, or write "none" there', key)
    return True


def slot_warnings(case: TankCase, shape: TankShape) -> list[str]:
    """A section turns pipes and ports into a slot across the tank, which spreads the water as they never do."""
    geometry, own_mesh = case.geometry, case.mesh.file is not None
    if shape.footprint or (own_mesh and shape.dim == 3) or (not own_mesh and _spreads_the_inflow(case, shape)):
        return []
    cure = 'Place the real inlet in plan (geometry.view = "plan") or in 3-D'
    if not own_mesh and geometry.inlet and geometry.inlet.width:
        share = geometry.inlet.width / shape.breadth_at(shape.start)
        if share >= NARROW_INLET:
            return []
        return [
            f"The inlet is solved as a slot across the tank, so its jet is {1 / share:.2g} times too slow. "
            f"The tank looks better than it is, above all in t10. {cure}."
        ]
    if not case.output.tracer or shape.axisymmetric or shape.length > CHANNEL * shape.width:
        return []
    return [
        "t10 and the baffling factor are too high if the inlet is a pipe or ports: a 2-D section spreads every opening "
        "over the whole width, and has no dead corners. Disinfection guidance gives an unbaffled tank 0.1 to 0.3. "
        f"{cure}{'' if own_mesh else ', or give geometry.inlet.width if it does span the tank'}."
    ]


def _spreads_the_inflow(case: TankCase, shape: TankShape) -> bool:
    """Whether a perforated wall, a feed well, a tub or a baffle stands in the jet, near the inlet."""
    geometry, reach = case.geometry, shape.start + shape.length / 4
    bottom, top = (geometry.inlet.bottom, geometry.inlet.top) if geometry.inlet else (0.0, None)
    middle = (bottom + (top or shape.depth)) / 2
    plates: list[Baffle | PerforatedWall] = [*geometry.baffles, *geometry.perforated_walls]
    return (
        geometry.feed_well is not None
        or shape.tub is not None
        or any(each.x < reach and each.bottom < middle < (each.top or shape.depth) for each in plates)
    )


def describe_tub(result: Result, tank: TankInputs, when: str = "") -> None:
    """G is Camp and Stein's, of the kinetic energy that the centre column's ports bring into the tub."""
    if (tub := tank.shape.tub) is None:
        return
    case, shape, flow = tank.case, tank.shape, tank.feed.flow
    width = case.geometry.inlet and case.geometry.inlet.width
    entering = flow / (width * shape.inlet_height if width else shape.inlet_area)
    leaving = flow / (tub.port_area * math.cos(case.swirl.angle if case.swirl else 0))
    numbers = {
        "entry_velocity": (entering, "m/s", "Velocity in the centre column's ports"),
        "port_velocity": (leaving, "m/s", "Velocity in the tub's ports"),
        "g": (math.sqrt(flow * entering**2 / (2 * case.water.nu * tub.volume)), "1/s", "Velocity gradient G in it"),
        "residence_time": (tub.volume / flow, "s", "Residence time"),
    }
    for name, (value, unit, label) in numbers.items():
        result.add(f"dissipating_inlet_{name}", value, unit, label, group=f"Energy-dissipating inlet{when}")
