"""A tank in time in the stock `driftFluxFoam`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from timing import Array, Run

from openfoam import store
from openfoam.files import Entries, Files, dictionary, field, frames, read_field, uniform
from openfoam.mesh import Mesh
from openfoam.tank import (
    C_MU,
    FREE,
    GRAVITY,
    State,
    closure,
    controls,
    fed,
    feed,
    fixed,
    flow_fields,
    on_patches,
    schemes,
    solids_density,
)
from sedsim_fem.physics.turbulence import AMBIENT_VISCOSITY
from sedsim_fem.tank.inputs import TankInputs


@dataclass(frozen=True)
class March:
    duration: float
    frames: int
    courant: float
    longest_step: float = 1e9


@dataclass(frozen=True)
class Film:
    """Debian's function objects fail, so all is read from the frames."""

    mesh: Mesh
    times: Array
    solids: Array  # kg/m3, by frame and cell
    run: Run

    @property
    def effluent(self) -> Array:
        return np.average(self.solids, axis=1, weights=self.mesh.areas("outlet"))

    @property
    def steps(self) -> int:
        return self.run.output.count("\nTime = ")

    def share_of_cost(self, time: float) -> float:
        """Of the run, up to this simulated time."""
        times, costs = (
            np.array(re.findall(rf"^{label} = (\S+)", self.run.output, re.MULTILINE), float)
            for label in ("Time", "ExecutionTime")
        )
        return float(np.interp(time, times, costs) / costs[-1])


def still_water(tank: TankInputs, mesh: Mesh) -> State:
    """With the case's boxes, and the faint turbulence that sedsim starts from."""
    solids = np.zeros(len(mesh.volumes))
    for box in tank.plan.start.boxes if tank.plan else ():
        low = [-np.inf if side is None else side for side in (box.left, box.bottom)]
        high = [np.inf if side is None else side for side in (box.right, box.top)]
        share = (np.clip(mesh.high, low, high) - np.clip(mesh.low, low, high)).prod(axis=1) / mesh.volumes
        solids += share * ((box.solids or 0) - solids)
    k = AMBIENT_VISCOSITY * tank.case.water.nu / (C_MU * tank.detention_time)
    return {"U": (0.0, 0.0, 0.0), "c": solids, "k": k, "epsilon": k / tank.detention_time}


def _mixture(tank: TankInputs) -> Entries:
    """OpenFOAM's laws take the solids' share of the volume, and its viscosities powers of ten."""
    case, density = tank.case, solids_density(tank)
    drift: dict[str, Any] = {"V0": (0, 0, -tank.settling_velocity), "a": 0, "residualAlpha": 0}
    if tank.suspension:
        drift |= {
            "a": case.settling.hindrance * density,
            "a1": case.settling.flocculation * density,
            "residualAlpha": case.settling.unsettleable * case.inflow.solids / density,
        }
    sludge: dict[str, Any] = {"transportModel": "plastic", "coeff": 0, "exponent": 0, "muMax": 10}
    if law := case.rheology:
        sludge = {
            "transportModel": "BinghamPlastic",
            "coeff": law.viscosity_scale,
            "exponent": law.viscosity_exponent * density / math.log(10),
            "BinghamCoeff": law.yield_scale,
            "BinghamExponent": law.yield_exponent * density / math.log(10),
            "BinghamOffset": 0,
            "muMax": law.max_viscosity,
        }
    return {
        "phases": ("solids", "water"),
        "solids": {"rho": density, **sludge},
        "water": {"rho": case.water.rho, "transportModel": "Newtonian", "nu": case.water.nu},
        "relativeVelocityModel": "general" if tank.suspension else "simple",
        **drift,
    }


def _solution(tank: TankInputs) -> Entries:
    sweeps = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "tolerance": 1e-12, "minIter": 1}
    limiter = {"MULESCorr": True, "nAlphaCorr": 1, "nAlphaSubCycles": 1, "nLimiterIter": 3}
    # MULES forbids new extremes unless told otherwise, but solids that settle freely must clear the surface.
    limiter["extremaCoeff"] = 0 if tank.suspension else 1
    pressure = {"solver": "GAMG", "smoother": "DIC", "tolerance": 1e-12}
    return {
        "solvers": {
            '"alpha.solids.*"': sweeps | limiter | {"relTol": 1e-4},
            "alpha1Diffusion": sweeps | {"relTol": 1e-3},
            "p_rgh": pressure | {"relTol": 0.1},
            "p_rghFinal": pressure | {"relTol": 0.01},
            '"(U|k|epsilon).*"': sweeps | {"relTol": 0.01},
        },
        "PIMPLE": {"momentumPredictor": False, "nCorrectors": 2, "pRefCell": 0, "pRefValue": 0},
        "cache": {"grad(U)": ""},
    }


def case_files(tank: TankInputs, mesh: Mesh, march: March, start: State) -> Files:
    density, rest = solids_density(tank), (0.0, 0.0, 0.0)
    inlet = fed(tank, feed(tank, "solids") / density, in_time=True)
    # The bed takes what lands on it, unless a blanket lies there.
    bed = fixed(rest if tank.suspension else (0.0, 0.0, -tank.settling_velocity))
    advection = {
        "div(rhoPhi,U)": "Gauss linearUpwind grad(U)",
        "div(phi,alpha)": "Gauss vanLeer",
        "div(phirb,alpha)": "Gauss vanLeer",
        '"div\\(rhoPhi,(k|epsilon)\\)"': "Gauss upwind",
    }
    control = controls(
        march.duration, min(march.duration / 5000, march.longest_step / 10), march.duration / march.frames
    )
    control |= {"adjustTimeStep": True, "maxCo": march.courant, "maxDeltaT": march.longest_step}
    gravity = {"dimensions": "[0 1 -2 0 0 0 0]", "value": (0, 0, -GRAVITY)}
    return (
        mesh.files()
        | flow_fields(tank, mesh, start, in_time=True)
        | field("p_rgh", "1 -1 -2", 0.0, on_patches(mesh, {"type": "fixedFluxPressure", "value": uniform(0)}))
        | field("alpha.solids", "0 0 0", start["c"] / density, on_patches(mesh, FREE, inlet=inlet))
        | field("Udm", "0 1 -1", rest, on_patches(mesh, fixed(rest), bed=bed))
        | dictionary("constant/g", gravity, "uniformDimensionedVectorField")
        | dictionary("constant/transportProperties", _mixture(tank))
        | closure("buoyantKEpsilon" if tank.buoyant else "kEpsilon")
        | dictionary("system/controlDict", control)
        | dictionary("system/fvSchemes", schemes("Euler", advection))
        | dictionary("system/fvSolution", _solution(tank))
    )


def solve(tank: TankInputs, march: March, work: Path, name: str, start: State | None = None) -> Film:
    mesh = Mesh(tank)
    files = case_files(tank, mesh, march, start or still_water(tank, mesh))
    run, folder = store.solve("driftFluxFoam", files, work, name)
    times, paths = zip(*frames(folder), strict=True)
    shares = np.array([read_field(path / "alpha.solids") for path in paths])
    return Film(mesh, np.array(times), solids_density(tank) * shares, run)
