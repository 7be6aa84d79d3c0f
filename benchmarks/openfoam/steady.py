"""A steady, dilute tank in `steadyTank`, from coarse meshes to the case's own."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from timing import Array

from openfoam import programs, store
from openfoam.files import Files, dictionary, field, frames, read_field
from openfoam.mesh import Mesh
from openfoam.tank import (
    FREE,
    GRAVITY,
    State,
    clear_water,
    closure,
    controls,
    feed,
    fixed,
    flow_fields,
    on_patches,
    schemes,
    solids_density,
)
from sedsim_fem.tank.inputs import TankInputs

SETTLED = 1e-3  # of the removal


@dataclass(frozen=True)
class Level:
    """The iteration on one mesh."""

    coarsening: float
    iterations: int
    relaxation: float  # of k and ε
    flow_step: float  # of pseudo-time, in seconds
    solids_step: float


@dataclass(frozen=True)
class Steady:
    """The costs are those of all meshes, up to the iteration from which the removal stays within SETTLED."""

    removals: Array  # at each iteration on the last mesh
    iterations: list[int]
    seconds: float
    cpu_seconds: float
    state: State

    @property
    def removal(self) -> float:
        return float(self.removals[-1])

    @property
    def drift(self) -> float:
        """The removal's range over the last quarter of the run."""
        return float(np.ptp(self.removals[-len(self.removals) // 4 :]))


def case_files(tank: TankInputs, mesh: Mesh, level: Level, start: State | None = None) -> Files:
    start = start or clear_water(tank, mesh)
    water = tank.case.water
    transport = {
        "transportModel": "Newtonian",
        "nu": water.nu,
        "settling": tank.settling_velocity,
        "weight": GRAVITY * (1 / water.rho - 1 / solids_density(tank)),
        "schmidt": tank.case.turbulence.schmidt,
    }
    advection = {
        "div(phi,U)": "bounded Gauss linearUpwind grad(U)",
        "div(carrier,c)": "Gauss linearUpwind grad(c)",
        '"div\\(phi,(k|epsilon)\\)"': "bounded Gauss upwind",
    }
    loose = {"tolerance": 1e-12, "relTol": 0.1}
    solution = {
        "solvers": {
            "change": {"solver": "GAMG", "smoother": "DIC", **loose},
            '"(U|c|k|epsilon)"': {"solver": "PBiCGStab", "preconditioner": "DILU", **loose},
        },
        "relaxationFactors": {"equations": {"U": 1, "k": level.relaxation, "epsilon": level.relaxation}},
        "pseudoSteps": {"U": level.flow_step, "c": level.solids_step},
        "cache": {"grad(U)": ""},
    }
    return (
        mesh.files()
        | flow_fields(tank, mesh, start, in_time=False)
        | field("p", "0 2 -2", start["p"], on_patches(mesh, FREE))
        | field("c", "0 0 0", start["c"], on_patches(mesh, FREE, inlet=fixed(feed(tank, "solids")[0])))
        | dictionary("constant/transportProperties", transport)
        | closure("kEpsilon")
        | dictionary("system/controlDict", controls(level.iterations, 1, level.iterations))
        | dictionary("system/fvSchemes", schemes("steadyState", advection))
        | dictionary("system/fvSolution", solution)
    )


def settled_from(removals: Array) -> int:
    """The index of the first value that is not followed by any outside SETTLED of the last."""
    return int(np.flatnonzero(np.abs(removals - removals[-1]) > SETTLED).max(initial=-1)) + 1


def solve(tank: TankInputs, levels: tuple[Level, ...], work: Path, name: str) -> Steady:
    state: State = {}
    coarser, costs, counts = None, np.zeros(2), []
    for level in levels:
        mesh = Mesh(tank, level.coarsening)
        start = {key: mesh.interpolated(coarser, values) for key, values in state.items()} if coarser else None
        run, folder = store.solve(programs.steady_solver(), case_files(tank, mesh, level, start), work, name)
        progress = np.loadtxt(re.findall(r"^progress (.*)", run.output, re.MULTILINE), ndmin=2)
        counted = settled_from(progress[:, 0]) if level is levels[-1] else len(progress) - 1
        costs += progress[counted, 2:]
        counts.append(counted + 1)
        state = {key: read_field(frames(folder)[-1][1] / key) for key in ("U", "p", "c", "k", "epsilon")}
        coarser = mesh
    return Steady(progress[:, 0], counts, costs[0], costs[1], state)
