"""Hands a study's points to groups of ranks as they fall idle.

Each group works along a stretch of the path, so that it starts each point from a neighbour. One that runs out takes
the far half of the longest stretch left. Rank 0 keeps the stretches, and answers from a thread while it computes:
over TCP, a one-sided counter would answer only when its host next called MPI.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sedsim.kernel.errors import CaseError

POLL = 0.005  # seconds between two looks for a message
FAILURE_WAIT = 30.0  # seconds for the rest of a group to meet one rank's error
_ASK, _ANSWER = 1, 2


def check_group_size(size: int | None, ranks: int) -> None:
    if size is None:
        return
    if type(size) is not int or size < 1:
        raise CaseError("--ranks-per-point", f"{size!r} is no count of ranks", "Give a whole number above 0")
    if size > ranks:
        cure = f"Start at least {size} with -n or mpirun, or ask for fewer"
        raise CaseError("--ranks-per-point", f"asks for {size} ranks, but the study has {ranks}", cure)


class Stretches:
    """The places on the path that are still to be handed out. Light points go by the handful, to save messages."""

    def __init__(self, points: int, groups: int, light: bool) -> None:
        self._left = [range(group * points // groups, (group + 1) * points // groups) for group in range(groups)]
        self._light = light

    def take(self, group: int) -> range:
        """Empty once all are handed out."""
        left = self._left
        if not left[group]:
            longest = max(range(len(left)), key=lambda other: len(left[other]))
            half = len(left[longest]) // 2
            left[longest], left[group] = left[longest][:half], left[longest][half:]
        count = max(len(left[group]) // 4, 1) if self._light else 1
        hand, left[group] = left[group][:count], left[group][count:]
        return hand


class Dealer:
    """Collective over `world`, which is None for one rank. `comm` is this rank's group, or None for a light model.

    Each group has at least `size` ranks, and they are neighbours, which launchers put on one node. Without a `size`
    there are as many groups as the points and the ranks allow.
    """

    def __init__(self, world: Any, points: int, parallel: bool, size: int | None) -> None:
        rank, ranks = (world.rank, world.size) if world else (0, 1)
        groups = ranks if not parallel else ranks // size if size else max(min(ranks, points), 1)
        self.comm = self._accord = None
        self._group, self.leads = rank * groups // ranks, True
        if parallel:
            from mpi4py import MPI

            self.comm = MPI.COMM_SELF
            if groups < ranks:
                self.comm = world.Split(self._group, rank)
                self._accord, self.leads = self.comm.Dup(), self.comm.rank == 0
        self._post = world.Dup() if world else None
        self._stretches, self._lock = Stretches(points, min(groups, max(points, 1)), not parallel), threading.Lock()
        # Every rank knows the first hands, so that no group waits for one.
        self._held = [self._stretches.take(group) if group < points else range(0) for group in range(groups)]
        self._first = self._held[self._group]
        self._finished = [0] * groups

    @property
    def finished(self) -> int:
        """On rank 0, how many points are known to be done."""
        return sum(self._finished)

    @contextmanager
    def dealing(self) -> Iterator[Iterator[int]]:
        """Gives the places of this group's points, and ends once every group has done."""
        with self._answering():
            yield self._places()
            if self._post:
                self._wait(self._post.Ibarrier())
        for comm in (self._post, self._accord, self._accord and self.comm):
            if comm:
                comm.Free()

    def agree(self, error: Exception | None) -> None:
        """Raise an error that only a part of the group met, since the rest may be waiting in the model."""
        if self._accord is None:
            return
        failed, count = bytearray([error is not None]), bytearray(self._accord.size)
        met = self._wait(self._accord.Iallgather(failed, count), FAILURE_WAIT if error else None)
        if error and not (met and all(count)):
            raise error

    def answer(self) -> None:
        """Give a hand to each group that has asked for one. Does nothing but on rank 0."""
        if self._post is None or self._post.rank:
            return
        with self._lock:
            while message := self._post.improbe(tag=_ASK):
                rank, group = message.recv()
                self._finished[group] += len(self._held[group])
                self._held[group] = self._stretches.take(group)
                self._post.send(self._held[group], rank, _ANSWER)

    def _places(self) -> Iterator[int]:
        hand = self._first
        while hand:
            for place in hand:
                yield place
                self._finished[0] += 1
            hand = self._next_hand() if self.leads else range(0)
            if self._accord:
                hand = self._accord.bcast(hand)

    def _next_hand(self) -> range:
        if self._group == 0:
            self.answer()
            with self._lock:
                return self._stretches.take(0)
        assert self._post is not None
        self._post.send((self._post.rank, self._group), 0, _ASK)
        while not (message := self._post.improbe(0, _ANSWER)):
            time.sleep(POLL / 10)
        return message.recv()

    def _wait(self, request: Any, seconds: float | None = None) -> bool:
        """Whether it came in time. Unlike MPI's own wait, this leaves the core free and hears Ctrl-C."""
        start = time.monotonic()
        while not request.Test():
            if seconds is not None and time.monotonic() > start + seconds:
                return False
            self.answer()
            time.sleep(POLL / 10)
        return True

    @contextmanager
    def _answering(self) -> Iterator[None]:
        """Where MPI allows no second thread, rank 0 answers only when its model reports progress or has done."""
        if self._post is None or self._post.rank or len(self._held) == 1 or not _allows_threads():
            yield
            return
        done = threading.Event()

        def keep_answering() -> None:
            while not done.wait(POLL):
                self.answer()

        (thread := threading.Thread(target=keep_answering, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def _allows_threads() -> bool:
    from mpi4py import MPI

    return MPI.Query_thread() == MPI.THREAD_MULTIPLE
