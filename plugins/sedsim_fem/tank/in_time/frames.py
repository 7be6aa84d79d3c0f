"""The states kept along a run. They wait in a nameless temporary file, so memory does not grow with them."""

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.system import System
from sedsim_fem.output.scratch import scratch_folder


class Frames:
    """Each rank keeps its own cells. If any runs out of space, `failure` says so and no more are kept."""

    def __init__(self, system: System) -> None:
        self.times: list[float] = []
        self.failure = ""
        self._comm, self._shape = system.grid.comm, (system.grid.owned, system.equations.size)
        self._file = tempfile.TemporaryFile(prefix="sedsim-frames-", buffering=0, dir=scratch_folder())  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, time: float, state: Array) -> None:
        """Collective."""
        if self.failure:
            return
        try:
            self._file.seek(len(self.times) * state.nbytes)
            if self._file.write(state.tobytes()) != state.nbytes:
                self.failure = "it is full"
        except OSError as error:
            self.failure = error.strerror or str(error)
        self.failure = max(self._comm.allgather(self.failure))
        if not self.failure:
            self.times.append(time)

    def state(self, number: int) -> Array:
        count = self._shape[0] * self._shape[1]
        self._file.seek(number * count * 8)
        return np.fromfile(self._file, count=count).reshape(self._shape)

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        return ((time, self.state(number)) for number, time in enumerate(self.times))
