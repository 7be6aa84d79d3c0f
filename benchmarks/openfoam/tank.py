"""What the two OpenFOAM solvers share: a sedsim case's inflow, walls and turbulence."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from timing import Array

import sedsim
from openfoam.files import Entries, Files, dictionary, field, uniform, word
from openfoam.mesh import WALLS, Mesh
from sedsim_fem.physics.turbulence import EDDY_SIZE
from sedsim_fem.tank.inputs import TankInputs, checked_inputs

GRAVITY = 9.81
C_MU = 0.09
FREE = {"type": "zeroGradient"}
State = Mapping[str, Any]  # U, k and epsilon, c in kg/m3 and perhaps p: uniform, or by cell


def read_tank(case: Path, settings: Mapping[str, Any] | None = None) -> TankInputs:
    """Only what the benchmarks use is translated: a flat, plane tank with one kind of solids, under k–ε."""
    source = sedsim.check(case, set=settings).source
    assert source is not None
    tank = checked_inputs(source.case)
    if len(tank.classes) != 1 or tank.case.mesh.size is None or (tank.plan and tank.plan.temperatures):
        raise ValueError(f"{case}: OpenFOAM's twin needs mesh.size, one class of solids and one temperature")
    return tank


def solids_density(tank: TankInputs) -> float:
    density = tank.classes[0].density
    assert density is not None
    return density


def fixed(value: Any) -> Entries:
    return {"type": "fixedValue", "value": uniform(value)}


def fed(tank: TankInputs, values: Array, in_time: bool) -> Entries:
    """A boundary's value at each row of the feed."""
    if not in_time or tank.plan is None:
        return fixed(values[0].tolist())
    times = tank.plan.schedule.times
    rows = list(zip((times - times[0]).tolist(), values.tolist(), strict=True))
    return {"type": "uniformFixedValue", "uniformValue": f"table {word(rows)}"}


def feed(tank: TankInputs, name: str) -> Array:
    return tank.plan.schedule[name] if tank.plan else np.array([getattr(tank.feed, name)])


def on_patches(mesh: Mesh, default: Entries, walls: Entries | None = None, **named: Entries) -> Entries:
    patches = {name: named.get(name, walls if walls and name in WALLS else default) for name in mesh.patches}
    return patches | {"sides": {"type": "empty"}}


def inlet_turbulence(tank: TankInputs, mesh: Mesh) -> tuple[Array, Array]:
    """k and ε at each row of the feed."""
    keys, height = tank.case.inflow, mesh.areas("inlet").sum()
    k = 1.5 * (keys.turbulence_intensity * feed(tank, "flow") / (tank.shape.width * height)) ** 2
    return k, C_MU**0.75 * k**1.5 / (keys.turbulence_length or EDDY_SIZE * height)


def clear_water(tank: TankInputs, mesh: Mesh) -> State:
    """At rest, but as turbulent as the first inflow."""
    k, epsilon = inlet_turbulence(tank, mesh)
    return {"U": (0.0, 0.0, 0.0), "p": 0.0, "c": 0.0, "k": k[0], "epsilon": epsilon[0]}


def flow_fields(tank: TankInputs, mesh: Mesh, start: State, in_time: bool) -> Files:
    """Openings pass their flow evenly, as in sedsim."""
    flow, underflow = feed(tank, "flow"), feed(tank, "underflow")
    openings = {
        name: fed(tank, np.outer(out / (tank.shape.width * mesh.areas(name).sum()), mesh.normal(name)), in_time)
        for name, out in {"inlet": -flow, "outlet": flow - underflow, "underflow": underflow}.items()
        if name in mesh.patches
    }
    k = epsilon = FREE
    if openings:
        k, epsilon = (fed(tank, values, in_time) for values in inlet_turbulence(tank, mesh))

    def law(kind: str, value: float) -> Entries:
        return {"type": kind, "value": uniform(float(value))}

    velocity = on_patches(mesh, {"type": "slip"}, {"type": "noSlip"}, **openings)
    energy = on_patches(mesh, FREE, law("kqRWallFunction", np.mean(start["k"])), inlet=k)
    dissipation = on_patches(mesh, FREE, law("epsilonWallFunction", np.mean(start["epsilon"])), inlet=epsilon)
    # Without eddies on the inlet's faces, no solids diffuse in beyond the feed's.
    eddies = on_patches(mesh, law("calculated", 0), law("nutkWallFunction", 0), inlet=fixed(0))
    return (
        field("U", "0 1 -1", start["U"], velocity)
        | field("k", "0 2 -2", start["k"], energy)
        | field("epsilon", "0 2 -3", start["epsilon"], dissipation)
        | field("nut", "0 2 -1", 0.0, eddies)
    )


def closure(model: str) -> Files:
    keys = {"simulationType": "RAS", "RAS": {"RASModel": model, "turbulence": True}}
    return dictionary("constant/turbulenceProperties", keys)


def schemes(time: str, advection: Entries) -> Entries:
    return {
        "ddtSchemes": {"default": time},
        "gradSchemes": {"default": "Gauss linear"},
        "divSchemes": {"default": "Gauss linear", **advection},
        "laplacianSchemes": {"default": "Gauss linear orthogonal"},
        "interpolationSchemes": {"default": "linear"},
        "snGradSchemes": {"default": "orthogonal"},
    }


def controls(end: float, step: float, between_frames: float) -> dict[str, Any]:
    return {
        "startFrom": "startTime",
        "startTime": 0,
        "endTime": end,
        "deltaT": step,
        "writeControl": "adjustableRunTime",
        "writeInterval": between_frames,
        "writeFormat": "binary",
        "timePrecision": 10,
        "runTimeModifiable": False,
    }
