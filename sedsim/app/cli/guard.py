"""Turns every way of ending into one message and an exit status, on any number of ranks."""

import errno
import gc
import io
import math
import os
import signal
import sys
import time
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from sedsim.app.cli.status import BAD_INPUT, BUG, INTERRUPTED, OWNS_PROCESS, STOPPED
from sedsim.app.cli.terminal import printable
from sedsim.kernel.errors import CaseError, Stopped
from sedsim.kernel.mpi.failure import FailureChannel
from sedsim.kernel.mpi.launcher import ON_JOINING, limit_threads, world
from sedsim.kernel.mpi.signals import accept_stand_ins

_NOT_OUR_FAULT = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES)


def main() -> NoReturn:
    stderr, channel, interrupted = sys.stderr, None, -math.inf

    def interrupt(*_: Any) -> None:
        nonlocal interrupted  # remembered, because a solver library may wrap the exception in its own
        if time.monotonic() > interrupted + 1:  # one Ctrl-C comes from the terminal, and again from the parent
            interrupted = time.monotonic()
            raise KeyboardInterrupt

    def join(comm: Any) -> None:
        nonlocal channel
        channel = FailureChannel(comm)
        if comm.rank > 0:
            sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115

    signal.signal(signal.SIGINT, interrupt)
    accept_stand_ins()
    ON_JOINING.append(join)
    _prepare_process()
    try:
        status = _dispatch()
        if status == INTERRUPTED:
            raise KeyboardInterrupt
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        status, message = _verdict(KeyboardInterrupt() if interrupted > -math.inf else error)
        _meet_other_ranks()

        def speak(host: str = "") -> None:
            print(printable(message + _on_host(host, status)), file=stderr, flush=True)

        if channel:
            channel.fail(status, speak)
        else:
            speak()
    gc.freeze()
    sys.exit(status)


def _on_host(host: str, status: int) -> str:
    """For an error that rank 0's host did not meet."""
    if not host or status not in (BAD_INPUT, BUG):
        return ""
    cure = " Every host must see the case and its files: use a folder that all share, or copy them to the same path."
    return f"\nThis happened on the host {host}.{cure if status == BAD_INPUT else ''}"


def _meet_other_ranks() -> None:
    """So that an error which all have met is told once."""
    with suppress(CaseError):
        world()


def _prepare_process() -> None:
    OWNS_PROCESS.set(True)
    limit_threads()
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every package's metadata
    # PETSc would otherwise take SIGTERM for a crash, and abort before a checkpoint is saved.
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {os.environ.get('PETSC_OPTIONS', '')}".strip()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _dispatch() -> int:
    # Imports are most of a light run. Collecting their objects, now or at exit, would only add to that.
    gc.disable()
    from sedsim.app.cli.app import app

    gc.freeze()
    gc.set_threshold(20_000)  # a model's own imports are still to come
    gc.enable()
    try:
        return app(prog_name="sedsim", standalone_mode=False) or 0
    except Exception as error:
        if not (
            hasattr(error, "show") and hasattr(error, "exit_code")
        ):  # typer's own usage errors have no public class
            raise
        _meet_other_ranks()
        error.show()
        return BAD_INPUT


def _verdict(error: BaseException) -> tuple[int, str]:
    if isinstance(error, CaseError):
        return BAD_INPUT, f"error: {error}"
    if isinstance(error, Stopped):
        return STOPPED, "Stopped at a checkpoint. Repeat the command with --resume to go on."
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted. Any earlier result is untouched."
    if isinstance(error, MemoryError):
        return BAD_INPUT, "error: the case needs more memory than there is. Use a coarser mesh or fewer points."
    if isinstance(error, OSError) and error.errno in _NOT_OUR_FAULT:
        return BAD_INPUT, f"error: {error}. Any earlier result is untouched. Check the free space and permissions."
    if isinstance(error.__context__, BrokenPipeError) or isinstance(error, BrokenPipeError):
        return 128 + 13, ""  # as in `sedsim models | head -1`
    trace = "".join(traceback.format_exception(error))
    return BUG, f"{trace}This is a bug in sedsim or a plugin. Please report it with the case file."
