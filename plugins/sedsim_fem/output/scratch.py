"""Where arrays wait that are meant to leave memory."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
IN_MEMORY = ("tmpfs", "ramfs", "rootfs")


def scratch_folder() -> str:
    """The system's temporary folder; or the working folder where that is memory, as on a node without a disk."""
    usual = tempfile.gettempdir()
    with suppress(OSError):
        if _is_memory(usual) and not _is_memory(here := os.getcwd()):
            with tempfile.TemporaryFile(dir=here):
                return here
    return usual


def _is_memory(folder: str) -> bool:
    kinds = {}
    for line in MOUNTS.read_text(errors="replace").splitlines():
        _, place, kind, *_ = line.split()
        kinds[Path(place.replace("\\040", " "))] = kind  # a later mount hides an earlier one
    path = Path(folder).resolve()
    return next((kinds[each] for each in (path, *path.parents) if each in kinds), "") in IN_MEMORY
