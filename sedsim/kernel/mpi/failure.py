"""Ends every rank when any of them fails, with one message."""

import os
import socket
import time
from collections.abc import Callable
from typing import Any

FAILURE_WAIT = 2.0  # seconds for the other ranks to meet the same error


class FailureChannel:
    """A communicator kept for failures, since the ranks that did not fail may be waiting in any collective."""

    def __init__(self, world: Any) -> None:
        self._world, self._comm = world, world.Dup()
        self._first_host = world.bcast(socket.gethostname())

    def fail(self, status: int, speak: Callable[[str], None]) -> None:
        """The lowest failed rank speaks. Returns if every rank failed, and otherwise aborts them all.

        `speak` gets the name of this host if only some ranks failed and it is not rank 0's, and else "".
        """
        comm = self._comm
        # A notice silences a rank. At first only those 1, 2, 4, ... above get one: when all fail, that is enough.
        steps = [1 << power for power in range(comm.size.bit_length())]
        notices = [comm.isend(None, dest=comm.rank + step) for step in steps if comm.rank + step < comm.size]
        everyone = comm.Ibarrier()
        tells_all = not _comes(everyone, FAILURE_WAIT / 2) and not comm.iprobe()
        if tells_all:
            notices += [comm.isend(None, dest=rank) for rank in range(comm.rank + 1, comm.size)]
        if _comes(everyone, FAILURE_WAIT / 2):
            told_by_all = sum(comm.allgather(tells_all)[: comm.rank])
            for _ in range(told_by_all + sum(step <= comm.rank for step in steps)):
                comm.recv()
            for notice in notices:
                notice.wait()
            if comm.rank == 0:
                speak("")
            return
        if comm.iprobe():
            time.sleep(2 * FAILURE_WAIT)  # a lower rank is about to speak and abort
        else:
            speak("" if (host := socket.gethostname()) == self._first_host else host)
            time.sleep(0.3)  # the launcher drops output that is still on its way at an abort
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI's own notice would be a second message
        self._world.Abort(status)


def _comes(request: Any, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not (done := request.Test()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return bool(done)
