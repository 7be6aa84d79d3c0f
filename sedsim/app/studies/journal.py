"""The finished points of a sweep or a sample, kept on disk so that a killed study loses none of them.

Each group of ranks appends lines of JSON to a file of its own, named for the case. Points are known by
their values, so a sweep may resume on other ranks or with a wider grid.
"""

import hashlib
import json
import sys
from collections.abc import Collection
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from pydantic_core import PydanticSerializationError, to_json

from sedsim.io.casefile.copies import digest, named_files
from sedsim.io.casefile.source import CaseFile
from sedsim.io.results.checkpoints import JOURNALS
from sedsim.io.tables.memory import portable
from sedsim.kernel.errors import CaseError
from sedsim.kernel.registry import registry

JOURNAL_FORMAT = 1
JournalEntry = dict[str, Any]


def fingerprint(source: CaseFile, values: dict[str, list[Any]]) -> str:
    """Changes with the case (apart from the swept keys), the files that it names, and the model's code."""
    data = source.with_values(dict.fromkeys(values, "swept")).data
    origin = registry().origin_of(source.model.name)
    code = Path(getattr(sys.modules.get(type(source.model).__module__), "__file__", None) or "")
    stamps = [digest(path) for path in (code, *named_files(source.folder, [data, values])) if path.is_file()]
    releases = [version("sedsim"), str(origin and origin.version)]
    described = [JOURNAL_FORMAT, data, list(values), stamps, releases]
    text = portable(json.dumps(described, sort_keys=True, default=str))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _line(record: JournalEntry) -> bytes:
    try:
        return to_json(record) + b"\n"  # several times faster, which a light model's sweep feels
    except PydanticSerializationError:  # text that is not valid Unicode, or NumPy's numbers
        return json.dumps(record, default=float).encode() + b"\n"


class Journal:
    def __init__(self, folder: Path, fingerprint: str, rank: int) -> None:
        self.folder, self.fingerprint = folder, fingerprint
        self.path = folder / f"sweep-{fingerprint}-{rank}.jsonl"
        self._file: BinaryIO | None = None

    def files(self) -> list[tuple[str, int]]:
        """The names and sizes of those that this host sees."""
        paths = self.folder.glob(f"sweep-{self.fingerprint}-*.jsonl")
        return sorted((path.name, path.stat().st_size) for path in paths)

    def read(self, but: Collection[tuple[str, int]] = ()) -> list[JournalEntry]:
        """What any rank has finished, apart from some `files`. A line cut short by a kill is passed over."""
        records = []
        for name, _ in (file for file in self.files() if file not in but):
            for line in (self.folder / name).read_bytes().splitlines():
                with suppress(ValueError):
                    records.append(json.loads(line))
        return records

    def holds_another_case(self) -> bool:
        return any(self.fingerprint not in path.name for path in self.folder.glob(JOURNALS))

    def append(self, record: JournalEntry) -> None:
        try:
            if self._file is None:
                self.folder.mkdir(parents=True, exist_ok=True)
                self._file = self.path.open("ab")
                self._file.write(b"\n")  # ends a line that a kill cut short
            self._file.write(_line(record))
            self._file.flush()
        except OSError as error:
            cure = "Make room or choose another folder with -o; the same command then goes on"
            raise CaseError("", f"{self.path} cannot be written ({error.strerror})", cure) from None

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):  # already reported by `append`
                self._file.close()
            self._file = None

    def remove(self, of_any_case: bool = False) -> None:
        for path in self.folder.glob(JOURNALS if of_any_case else f"sweep-{self.fingerprint}-*.jsonl"):
            path.unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()
