"""The keys of a `tank` case: its own, and those of the installed physics modules."""

import functools
import re
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, create_model, field_validator, model_validator

from sedsim import CaseError, Section, contributions
from sedsim.quantities import Concentration, Length, Time, Unit, parse
from sedsim.sections import Inflow, PlantCase, Solver, Water
from sedsim.settling import FreeSettling, Settling, Underflow
from sedsim.tables import TableFile
from sedsim_fem.equations.module import Closure
from sedsim_fem.geometry.section import TankGeometry
from sedsim_fem.meshing.section import MeshOptions
from sedsim_fem.physics.turbulence import turbulence_section
from sedsim_fem.tank.in_time.keys import Averaging, Start, TankSeries, Timing


class InflowProfile(TableFile):
    """A table of the inflow against height. It gives shapes; the flow and the solids it carries stay the case's."""

    z: str | int | None = Field(None, description="Column of heights above the floor")
    u: str | int | None = Field(None, description="Column of velocities; uniform if the table has none")
    solids: str | int | None = Field(None, description="Column of concentrations; uniform if the table has none")
    k: str | int | None = Field(None, description="Column of turbulent kinetic energy, if any")
    epsilon: str | int | None = Field(None, description="Column of its rate of dissipation, if any")


class TankInflow(Inflow):
    """What enters the tank, a return flow included."""

    flow: Annotated[float, Unit("m3/s", at_least=0)] = Field(
        description="Flow into the tank; 0 closes it, in a run in time. A column of series replaces it"
    )
    solids: Concentration = Field(description="Suspended solids in the inflow. A column of series replaces them")
    turbulence_intensity: Annotated[float, Unit("", at_least=1e-3, at_most=1)] = Field(
        0.05, description="Velocity fluctuation over the inlet's velocity"
    )
    turbulence_length: Length | None = Field(
        None, description="Length scale of the inflow's eddies; 0.07 times the inlet's height when absent"
    )
    profile: InflowProfile | None = Field(None, description="The inflow against height; uniform when absent")
    series: TankSeries | None = Field(None, description="A table of the inflow against time, for a run in time")

    @model_validator(mode="before")
    @classmethod
    def _series_may_give_the_rest(cls, keys: Any) -> Any:
        return {"flow": 0.0, "solids": 0.0, **keys} if isinstance(keys, dict) and keys.get("series") else keys


class Output(Section):
    """What to report."""

    sections: list[Annotated[float, Unit("m")]] | None = Field(
        None, description="Positions x of the vertical profiles; spread along the tank when absent"
    )
    tracer: bool = Field(False, description="Simulate a tracer test on the steady flow, and give the water's age")


def _error_of(text: str) -> tuple[float, str]:
    unit = "" if text.rstrip().endswith("%") else "kg/m3"
    return parse(text, unit), unit


class TankSolver(Solver):
    """Limits on the solver. No case needs them."""

    tolerance: Annotated[float, Unit("", at_least=1e-7, at_most=1e-2)] = Field(
        1e-3, description="Largest relative change of any unknown in the last Newton step; the error is far smaller"
    )
    accuracy: str | None = Field(
        None, description='Refine the mesh until the error is below this: "1 mg/L" of effluent, or "0.2 %" of removal'
    )
    checkpoint_interval: Time | None = Field(
        None, description="Wall-clock time between checkpoints; when absent, 5 s or 50 times what one takes"
    )
    max_lu_cells: int | None = Field(
        None, ge=0, description="Largest mesh on which LU may replace multigrid; when absent 150,000, or 8,000 in 3-D"
    )
    petsc: list[str] = Field(
        default_factory=list, description='PETSc options of the linear solver, such as "pc_mg_cycle_type v"'
    )

    @field_validator("accuracy", mode="before")
    @classmethod
    def _is_an_error(cls, text: Any) -> Any:
        if text is not None and not (
            isinstance(text, str) and re.search(r"[%A-Za-z]\d?\s*$", text) and _error_of(text)[0] > 0
        ):
            raise CaseError("", f"{text!r} is no error", 'Give it with its unit, such as "1 mg/L" or "0.2 %"')
        return text

    @property
    def wanted_error(self) -> tuple[float, str] | None:
        """In SI, with its unit."""
        return _error_of(self.accuracy) if self.accuracy else None

    @property
    def petsc_options(self) -> dict[str, str | None]:
        pairs = (option.replace("=", " ", 1).split(maxsplit=1) for option in self.petsc)
        return {pair[0].lstrip("-"): pair[1] if len(pair) > 1 else None for pair in pairs if pair}


def _has_index(settling: Any) -> bool:
    return isinstance(settling, dict) and "svi" in settling


class _Tank(PlantCase):
    geometry: TankGeometry = Field(default_factory=TankGeometry)
    inflow: TankInflow
    water: Water = Field(default_factory=Water)
    settling: Settling = FreeSettling()
    underflow: Underflow | None = None


class TankCase(_Tank):
    mesh: MeshOptions = Field(default_factory=MeshOptions)
    time: Timing | None = None
    start: Start | None = None
    averaging: Averaging | None = None
    output: Output = Field(default_factory=Output)
    solver: TankSolver = Field(default_factory=TankSolver)

    if TYPE_CHECKING:

        def __getattr__(self, section: str) -> Any: ...  # of a module

    @property
    def in_time(self) -> bool:
        return self.time is not None or self.inflow.series is not None

    @property
    def opens_to_underflow(self) -> bool:
        """Whether an underflow, if there is one, leaves through an opening of the mesh."""
        return not any(module.draws_underflow(self) for module in installed_modules())

    @property
    def timing(self) -> Timing:
        return self.time or Timing()

    @model_validator(mode="before")
    @classmethod
    def _closed_without_inflow(cls, keys: Any) -> Any:
        released = isinstance(keys, dict) and "time" in keys and "start" in keys
        released = released and not keys.get("inflow") and "plant" not in keys
        return keys | {"inflow": {"flow": 0.0, "solids": 0.0}} if released else keys

    @model_validator(mode="before")
    @classmethod
    def _clean_without_solids(cls, keys: Any) -> Any:
        clean = isinstance(keys, dict) and "solids" not in keys and isinstance(keys.get("inflow"), dict)
        clean = clean and (keys["inflow"] or "plant" in keys) and not _has_index(keys.get("settling"))
        return keys | {"inflow": {"solids": 0.0} | keys["inflow"]} if clean else keys

    @model_validator(mode="after")
    def _time_is_used(self) -> Self:
        in_time = 'Add a [time] section with duration = "... h"'
        if not self.in_time and self.inflow.flow == 0:
            raise CaseError("inflow.flow", "must be above 0 for a steady state", "Give the flow into the tank")
        if not self.in_time and self.start is not None:
            raise CaseError("start", "applies only to a run in time", f"{in_time}, or remove [start]")
        if self.in_time and self.output.tracer:
            cure = "Run it without [time] and inflow.series, at the flow of interest"
            raise CaseError("output.tracer", "needs a steady flow", cure)
        if self.solver.accuracy and (self.in_time or self.mesh.file):
            cure = "Remove it, and compare two meshes yourself"
            raise CaseError("solver.accuracy", "needs a steady solve on sedsim's own mesh", cure)
        if self.in_time and self.averaging is not None:
            raise CaseError("averaging", "applies only to a steady solve", "Remove it, or [time] and inflow.series")
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.underflow is not None and self.inflow.series is None and self.underflow.flow >= self.inflow.flow:
            cure = "Make inflow.flow the whole feed: the effluent plus the underflow"
            raise CaseError("underflow.flow", "leaves no water for the outlet", cure)
        return self


def installed_modules() -> tuple[Any, ...]:
    """In the order of their unknowns: the flow, the closures, sedsim's other modules, and the plugins'."""
    found = contributions("sedsim_tank_physics").values()
    return tuple(sorted(found, key=lambda module: (module.name != "flow", not issubclass(module, Closure))))


@functools.cache
def case_schema(modules: tuple[Any, ...]) -> type[TankCase]:
    sections: dict[str, Any] = {name: keys for module in modules for name, keys in module.sections().items()}
    turbulence = turbulence_section([module for module in modules if issubclass(module, Closure)])
    physics = create_model(
        "Physics", __base__=_Tank, **sections, turbulence=(turbulence, Field(default_factory=turbulence))
    )
    bases: Any = (TankCase, physics)  # so that the modules' sections stand in the middle
    return create_model("TankCase", __base__=bases)
