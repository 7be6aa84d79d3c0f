"""Tells whether two copies of a case, with the files that it names, are the same."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sedsim.io.casefile.keys import leaves
from sedsim.io.casefile.source import CaseFile
from sedsim.io.tables.memory import portable
from sedsim.kernel.errors import CaseError
from sedsim.kernel.mpi.launcher import hosts_of


def named_files(folder: Path, data: Any) -> list[Path]:
    """The files that any text in `data` names, each followed by the HDF5 file that holds an XDMF file's data."""
    files: list[Path] = []
    for _, value in leaves(data):
        with suppress(OSError, ValueError, RuntimeError):
            if isinstance(value, str | Path) and (path := folder / _as_path(value)).is_file():
                files += filter(Path.is_file, [path, path.with_suffix(".h5")])
    return files


def _as_path(text: str | Path) -> Path:
    return Path(str(text).replace("\\", "/")).expanduser()


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def refuse_unlike_copies(source: CaseFile, comm: Any, values: Any = ()) -> None:
    """Hosts without a shared folder would else solve their parts of different cases. Collective.

    `values` are further ones that a study will give to keys, and may name files too.
    """
    if comm is None or len(hosts := hosts_of(comm)) == 1:
        return
    copy = _described(source, values) if comm.rank in hosts.values() else {}
    first = comm.bcast(copy)
    unlike = sorted(name for name in first | copy if first.get(name) != copy.get(name)) if copy else []
    found = comm.allgather(unlike[:1])
    for host, rank in hosts.items():
        if found[rank]:
            problem = f"{found[rank][0]} is missing or not the same on the hosts {next(iter(hosts))} and {host}"
            cure = "Keep the case and its files in a folder that all hosts share, or copy them to each host afresh"
            raise CaseError("mpirun", problem, cure)


def _described(source: CaseFile, values: Any) -> dict[str, list[str]]:
    described = {"the case": [portable(json.dumps(source.data, sort_keys=True, default=str))]}
    for path in named_files(source.folder, [source.data, values]):
        with suppress(OSError):  # a file that cannot be read counts as missing
            described.setdefault(f"the file {path.name}", []).append(digest(path))
    return described
