"""The packs of a case: where their channels lie, where their catch goes, and how evenly the water passes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from sedsim import Result, Table
from sedsim.figures import Axis, Guide, LinePlot, Series
from sedsim.packs import Pack
from sedsim_fem.arrays import Array
from sedsim_fem.equations.cells import Facet
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.geometry.tank import Box
from sedsim_fem.physics.packs.channels import GAINS, Channels

if TYPE_CHECKING:
    from sedsim_fem.discrete.solution import Solution
    from sedsim_fem.discrete.system import System
    from sedsim_fem.tank.inputs import TankInputs

ROUNDING = 0.01  # of the even upflow
LEAST_SHARE = 0.9  # of the effluent through the packs, below which a run warns
MOST_DOWNFLOW = 0.05  # of a pack's net flow, above which a run warns


@dataclass
class Packs(Channels):
    """Their keys are part of the geometry, since the mesh follows them."""

    name = "packs"
    assumptions = (
        "A pack is a bundle of laminar channels, upright in this section and walled at its sides. At its own flow "
        "each catches min(1, w/w_c) of a class, by Yao's formula.",
        "What a pack catches slides off as sludge, and reaches the floor beneath at once.",
    )
    classes: list[int]
    packs: list[tuple[Pack, Box]]
    partitions: list[Box]

    @classmethod
    def of(cls, tank: TankInputs) -> Self | None:
        if not tank.shape.packs:  # a user's mesh has none
            return None
        case = tank.case
        to_blanket = tank.suspension is not None and case.underflow is not None
        return cls(
            rounding=ROUNDING * case.geometry.even_upflow(case.inflow.flow),
            kept=1.0 if to_blanket else 1 - (case.solids.resuspension or 0.0),
            to_blanket=to_blanket,
            classes=[*range(len(tank.classes))],
            packs=list(zip(case.geometry.packs, tank.shape.packs, strict=True)),
            partitions=list(tank.shape.partitions),
        )

    def check(self, tank: TankInputs) -> Iterator[str]:
        if not tank.closed:
            yield from tank.case.geometry.pack_warnings(_effluent(tank.at_highest("flow")), tank.case.water.nu)

    @classmethod
    def describe(cls, result: Result, tank: TankInputs, when: str = "") -> None:
        if tank.shape.packs:
            tank.case.geometry.add_pack_ratings(result, _effluent(tank), tank.case.water.nu, when)

    def prepare(self, system: System) -> None:
        grid, data, viscosity = system.grid, system.data, system.equations.flow.viscosity
        x, z = grid.centres[:, 0], grid.centres[:, -1]
        self._numbers, self._floors = np.full(grid.cells, -1), np.zeros((grid.owned, len(self.packs)))
        for number, (pack, box) in enumerate(self.packs):
            cells = (box.left < x) & (x < box.right) & (box.bottom < z) & (z < box.top)
            self._numbers[cells] = number
            values = (1 / pack.height, pack.friction(viscosity), *pack.gains(viscosity))
            for name, value in zip(("pack_inverse_height", "pack_friction", *GAINS), values, strict=True):
                data[name][cells] = value
            self._floors[:, number] = _floor_shares(system, box)
        for wall in self.partitions:
            data["pack_partitions"][:, 0] += (x > wall.left) & (z > wall.bottom)
        # The facets of the upper and lower faces, turned into the packs. The rank of the inner cell counts each.
        turn = np.sign(grid.rises(np.sign(self._numbers + 1)))
        inner, outer = np.where(turn > 0, [grid.far, grid.near], [grid.near, grid.far])
        self._faces = faces = np.flatnonzero((turn != 0) & (grid.normals[:, -1] ** 2 > 0.5) & (inner < grid.owned))
        self._inner, self._outer, self._normals = inner[faces], outer[faces], (turn[:, None] * grid.normals)[faces]
        super().prepare(system)

    def _facets(self, system: System) -> Facet:
        points = list(system.grid.points[self._faces].T)
        return Facet(system.cells(self._outer), system.cells(self._inner), list(self._normals.T), points)

    def _catch(self, system: System) -> Array:
        """By the cell on whose floor it lands, and by class. Collective."""
        grid, facets = system.grid, self._facets(system)
        caught, cells = np.zeros((len(self.packs), len(self.classes))), np.flatnonzero(self._numbers[: grid.owned] >= 0)
        fluxes = [each.arriving - each.passing for each in self.crossing(facets, facets.near, facets.far, 1).values()]
        np.add.at(caught, self._numbers[self._inner], (fluxes * grid.areas[self._faces]).T)
        rates = list(self.settling_out(system.cells(cells)).values())
        np.add.at(caught, self._numbers[cells], (rates * grid.volumes[cells]).T)
        return np.asarray(self._floors @ grid.summed(caught))

    def varying_data(self, dim: int) -> dict[str, int]:
        return {"pack_sludge": len(self.classes)} if self.to_blanket else {}

    def follow(self, system: System) -> None:
        if self.to_blanket:
            system.store("pack_sludge", self._catch(system) / system.grid.volumes[:, None])

    def dropped(self, solution: Solution) -> Array | float:
        return 0.0 if self.to_blanket else self._catch(solution.system)

    def report(self, result: Result, solution: Solution) -> None:
        grid, facets, masses = solution.grid, self._facets(solution.system), solution.equations.solids.shares
        effluent = solution.equations.flow.outlet_speed * grid.area(Boundary.OUTLET)
        if not effluent > 0:
            return
        crossing = self.crossing(facets, facets.near, facets.far, 1)
        brought = self.positive(facets.water) * np.dot(masses, [facets.near[name] for name in crossing])
        passing = np.dot(masses, [each.passing for each in crossing.values()])
        columns = (self._numbers[self._inner], facets.x[0], facets.normal[-1], grid.areas[self._faces], facets.water)
        faces = np.vstack(grid.comm.allgather(np.column_stack([*columns, brought, passing])))
        shares, profiles = [], []
        for number in range(len(self.packs)):
            _, x, up, areas, speeds, *solids = faces[faces[:, 0] == number].T
            brought, passing = solids @ areas
            x, areas, speeds = x[up > 0], areas[up > 0], speeds[up > 0]
            flow, name = float(speeds @ areas), f"pack_{number + 1}"
            group = f"Pack {number + 1} as simulated"
            shares.append(flow / effluent)
            result.add(f"{name}_flow_share", shares[-1], "", "Share of the effluent", show="%", group=group)
            if flow > 1e-3 * effluent:
                result.add(
                    f"{name}_peak_to_mean", speeds.max() * areas.sum() / flow, "", "Peak ÷ mean flow", group=group
                )
            if brought > 0:
                label = "Removal from the water that enters it"
                result.add(f"{name}_removal", 1 - passing / brought, "", label, show="%", group=group)
            if result.converged and -np.minimum(speeds, 0) @ areas > MOST_DOWNFLOW * flow > 0:
                result.warnings.append(
                    f"Water sinks through {100 * (speeds < 0) @ areas / areas.sum():.0f} % of geometry.packs.{number}, "
                    "and the rest carries that much more. Slow the flow beneath it, or spread launders over it."
                )
            places, strips = np.unique(x.round(9), return_inverse=True)
            upflow = np.bincount(strips, speeds * areas) / np.bincount(strips, areas)
            profiles.append((np.full(len(places), number + 1), places, upflow))
        if result.converged and sum(shares) < LEAST_SHARE:
            result.warnings.append(
                f"Only {100 * max(sum(shares), 0):.0f} % of the effluent passes through geometry.packs, and their "
                "ratings assume all. Let them reach the outlet's wall, or draw the effluent by launders above them."
            )
        numbers, x, upflow = map(np.concatenate, zip(*profiles, strict=True))
        result.tables["packs"] = Table({"pack": numbers, "x": x, "upflow": upflow}, {"x": "m", "upflow": "m/s"})
        even = Guide("even", y=solution.tank.case.geometry.even_upflow(grid.breadth * effluent))
        series = [Series(f"Pack {number}", x, upflow) for number, (_, x, upflow) in enumerate(profiles, 1)]
        axis = Axis("Upflow", "m/s", shown_in="m/h")
        result.figures.append(
            LinePlot("Upflow through the packs", solution.tank.shape.x_axis, axis, series, guides=[even])
        )


def _effluent(tank: TankInputs) -> float:
    return max(tank.feed.flow - tank.feed.underflow, 0.0)


def _floor_shares(system: System, box: Box) -> Array:
    """Each cell's share of the bed beneath a pack; of the whole bed, if there is only the underflow's opening."""
    grid = system.grid
    x, z, bed = grid.boundary_points[:, 0], grid.boundary_points[:, -1], grid.on(Boundary.BED)
    beneath = bed & (box.left < x) & (x < box.right) & (z < box.bottom)
    facets = beneath if grid.total(beneath.astype(float)) else bed
    areas = np.bincount(grid.boundary_cells[facets], grid.boundary_areas[facets], grid.owned)
    return areas / grid.total(areas)
