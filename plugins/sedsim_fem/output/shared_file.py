"""One file that all ranks write together."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

Part = tuple[int, NDArray | bytes]  # a position in the file, and what goes there


def write_parts(comm: Any, path: Path, parts: Sequence[Part], sync: bool = False) -> None:
    """Write each rank's parts, and with `sync` wait for the disk. Any failure is an OSError on all.

    `comm` may be None for one rank. The path is rank 0's; the others need not see it.
    The ranks' first parts are written together, then their second, and so on: MPI-IO merges those that adjoin.
    """
    alone = comm is None or comm.size == 1
    problem = _create(path) if alone or comm.rank == 0 else ""
    if alone:
        problem = problem or _write_plainly(path, parts, sync)
    else:
        problem, path = comm.bcast((problem, path.absolute()))
        if not problem:
            write = _through_rank_0 if comm.allreduce(int(not suits_mpi_io(path))) else _with_mpi_io
            problem = max(comm.allgather(write(comm, path, parts, sync)))
    if problem:
        raise OSError(f"cannot write {path}: {problem}")


def suits_mpi_io(path: Path) -> bool:
    """Whether this rank sees the file and can lock it. On NFS, MPI-IO aborts the job if it cannot."""
    import fcntl

    try:
        with path.open("rb+") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:
        return False
    return ":" not in str(path)  # MPI-IO takes whatever precedes a colon for the name of a file system


def _create(path: Path) -> str:
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(b"")
    except OSError as error:
        return error.strerror or str(error)
    return ""


def _write_plainly(path: Path, parts: Iterable[Part], sync: bool) -> str:
    try:
        with path.open("rb+") as file:
            for position, data in parts:
                file.seek(position)
                file.write(data if isinstance(data, bytes) else data.tobytes())
            if sync:
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        return error.strerror or str(error)
    return ""


def _through_rank_0(comm: Any, path: Path, parts: Sequence[Part], sync: bool) -> str:
    """It asks one rank at a time, and so never holds more than two ranks' parts."""
    if comm.rank > 0:
        comm.recv(source=0)
        comm.send(parts, dest=0)
        return ""
    problem = _write_plainly(path, parts, False)
    for rank in range(1, comm.size):
        comm.send(None, dest=rank)
        problem = max(problem, _write_plainly(path, comm.recv(source=rank), sync and rank == comm.size - 1))
    return problem


def _with_mpi_io(comm: Any, path: Path, parts: Sequence[Part], sync: bool) -> str:
    from mpi4py import MPI

    problems = [""]

    def note(error: MPI.Exception) -> None:
        problems.append(error.Get_error_string().strip().splitlines()[-1])

    idle: list[Part] = [(0, b"")] * (comm.allreduce(len(parts), MPI.MAX) - len(parts))
    try:
        file = MPI.File.Open(comm, str(path), MPI.MODE_WRONLY)
        try:
            for position, data in (*parts, *idle):
                try:
                    file.Write_at_all(int(position), [data, MPI.BYTE])
                except MPI.Exception as error:  # this rank must still join the collective calls
                    note(error)
            if sync:
                file.Sync()
        finally:
            file.Close()
    except MPI.Exception as error:
        note(error)
    return max(problems)
