"""The fields that a `Result` keeps: each rank's own cells as plain arrays, free of the mesh and its communicator."""

import contextlib
import pickle
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from sedsim import CaseError, CellFields
from sedsim_fem.arrays import Array
from sedsim_fem.output.fields import TankFields
from sedsim_fem.output.scratch import scratch_folder
from sedsim_fem.output.vtu import Piece, Values, piece_of, write_index, write_vtu

IN_MEMORY = 50_000_000  # bytes of frames on each rank; further ones wait in a nameless temporary file


class FieldFiles(CellFields):
    """`fields.vtu` of one solution, or with `times`, `series/fields.pvd` of one solution for each."""

    def __init__(self, solutions: Iterable[TankFields], volumes: Array, times: Iterable[float] = ()) -> None:
        self.times = tuple(map(float, times))
        self._volumes = volumes
        self._frames: list[Values | int] = []  # the values, or their place in the file
        self._file: IO[bytes] | None = None
        for solution in solutions:
            if not self._frames:
                self._piece: Piece = piece_of(solution)
            self._keep({name: (each.unit, self._copied(each.values)) for name, each in solution.fields.items()})

    def _copied(self, values: Array) -> Array:
        """Vectors in plan get a third component, as its points have."""
        missing = self._piece.points.shape[1] - values.shape[-1]
        return np.pad(values, ((0, 0), (0, missing))) if values.ndim == 2 else np.array(values, float)

    def _keep(self, values: Values) -> None:
        self._frames.append(values)
        if (len(self._frames) - 1) * sum(array.nbytes for _, array in values.values()) > IN_MEMORY:
            with contextlib.suppress(OSError):  # on a full disk it stays in memory
                if self._file is None:
                    self._file = tempfile.TemporaryFile(buffering=0, dir=scratch_folder())  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                place, data = self._file.seek(0, 2), pickle.dumps(values)
                if self._file.write(data) == len(data):
                    self._frames[-1] = place

    def _values(self, frame: int) -> Values:
        kept = self._frames[frame]
        if not isinstance(kept, int):
            return kept
        assert self._file is not None
        self._file.seek(kept)
        return dict(pickle.load(self._file))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": None, "_frames": list(map(self._values, range(len(self._frames))))}

    def read(self, frame: int) -> tuple[Array, Values]:
        piece = self._piece
        if piece.ranks > 1:
            cure = "Save the result on all of them, and ask Result.load(folder)"
            raise CaseError("cells", f"each of {piece.ranks} ranks holds only its own", cure)
        return piece.points[piece.nodes].mean(axis=1), self._values(frame) | {"volume": ("m3", self._volumes)}

    def __call__(self, folder: Path, comm: Any = None) -> None:
        piece = self._piece
        if piece.ranks == 1:
            if comm is not None and comm.rank > 0:
                return
            comm = None
        else:
            from mpi4py import MPI

            comm = MPI.COMM_WORLD if comm is None else comm
            if (comm.rank, comm.size) != (piece.rank, piece.ranks):
                cure = "Save the result on the ranks that solved it"
                raise CaseError("--output", f"the fields are spread over {piece.ranks} ranks", cure)
        names = [f"fields_{number:04d}.vtu" for number in range(len(self.times))]
        for frame, path in enumerate([folder / "series" / name for name in names] or [folder / "fields.vtu"]):
            write_vtu(comm, piece, self._values(frame), self._volumes, path)
        if names and piece.rank == 0:
            write_index(zip(self.times, names, strict=True), folder / "series" / "fields.pvd")
