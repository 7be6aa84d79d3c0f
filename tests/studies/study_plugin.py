"""A stranger's plugin for the study tests. Every answer is known in closed form."""

import math
import os
import signal
import time
import zlib
from pathlib import Path
from typing import Literal

from pydantic import Field

import sedsim
from sedsim.figures import Axis, LinePlot, Series
from sedsim.quantities import Duration, InputFile, Length, Number, Positive, Rate


class Hill(sedsim.Section):
    x: Length = 1.0
    y: Length = 1.0
    terraces: int = 3
    sign: Literal["up", "down"] = "up"
    floor: Number = -100.0  # the height is flat below this
    cliff: Length = 100.0  # it raises where x + y exceeds this
    fog: Length = 100.0  # it does not converge where x exceeds this
    noise: Number = 0.0
    lift: InputFile | None = None


class HillCase(sedsim.Case):
    hill: Hill = Field(default_factory=Hill)


class HillModel(sedsim.Model[HillCase]):
    """Highest at x = 2, y = 3 and five terraces."""

    name, summary, schema = "hill", "A paraboloid", HillCase

    def run(self, case, context):
        hill = case.hill
        if log := os.environ.get("HILL_LOG"):
            with open(log, "a") as file:
                file.write(f"{hill.x} {hill.y} {os.getpid()}\n")
        if os.environ.get("HILL_DIES_AT") == str(hill.x):
            os.kill(os.getpid(), signal.SIGKILL)
        if os.environ.get("HILL_WAITS_AT") == str(hill.x):  # silent, and outside MPI, until all nine points have begun
            deadline = time.monotonic() + 20
            while len(Path(log).read_text().splitlines()) < 9 and time.monotonic() < deadline:
                time.sleep(0.01)
        if hill.x + hill.y > hill.cliff:
            raise ZeroDivisionError("over the cliff")
        height = 20 - (hill.x - 2) ** 2 - (hill.y - 3) ** 2 - 0.1 * (hill.terraces - 5) ** 2
        height = max(height, hill.floor) + (float(hill.lift.read_text()) if hill.lift else 0)
        height *= 1 + hill.noise * (zlib.crc32(repr((hill.x, hill.y)).encode()) / 2**31 - 1)
        result = sedsim.Result(converged=hill.x <= hill.fog)
        result.add("height", height if hill.sign == "up" else -height, "m")
        result.add("area", hill.x * hill.y, "m2")
        if hill.x > 3:
            result.warnings.append(f"x = {hill.x} is far out.")
        if context.figures:
            result.figures.append(LinePlot("Slope", Axis("x"), Axis("z"), [Series("z", [0, hill.x], [0, height])]))
        return result


class Simulation(HillModel):
    """The same as a parallel model, which notes its communicator and its warm start."""

    name, parallel = "simulation", True

    def run(self, case, context):
        if context.carry.get("x") == 0.5:
            return sedsim.Result(converged=False, warnings=["A bad start."])
        result = super().run(case, context)
        result.add("ranks", context.comm.allreduce(1))
        result.add("started_from", context.carry.get("x", 0.0), "m")
        context.carry["x"] = case.hill.x
        return result


class Decay(sedsim.Section):
    start: Length = 1.0
    gain: Positive = 1.0
    rate: Rate = 1e-2
    slope: Number = 0.0
    unused: Number = 0.5
    duration: Duration = 600.0


class DecayCase(sedsim.Case):
    decay: Decay = Field(default_factory=Decay)


class DecayModel(sedsim.Model[DecayCase]):
    name, summary, schema = "decay", "An exponential on a sloping line", DecayCase

    def run(self, case, context):
        import numpy as np

        decay = case.decay

        def height(time):
            return decay.gain * decay.start * np.exp(-decay.rate * time) + decay.slope * time

        result = sedsim.Result()
        result.add("height", height(decay.duration), "m")
        if context.tables:
            time = np.linspace(0, decay.duration, 601)
            result.tables["curve"] = sedsim.Table({"time": time, "height": height(time)}, {"time": "s", "height": "m"})
            sizes = np.geomspace(1e-6, 1e-3, 100)
            finer = [0.5 + 0.5 * math.erf(math.log(size / 1e-4 / decay.gain) / 0.5 / 2**0.5) for size in sizes]
            result.tables["sizes"] = sedsim.Table({"diameter": sizes, "fraction_finer": finer}, {"diameter": "m"})
            x, z = np.repeat([5.0, 10.0], 11), np.tile(np.linspace(0, 1, 11), 2)
            profiles = {"x": x, "z": z, "level": decay.start * z + decay.gain * x}
            result.tables["profiles"] = sedsim.Table(profiles, {"x": "m", "z": "m", "level": "m"})
        return result


@sedsim.hookimpl
def sedsim_models():
    return [HillModel(), Simulation(), DecayModel()]
