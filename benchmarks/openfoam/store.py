"""Solve an OpenFOAM case in the work folder, unless the very same one was solved there before."""

import hashlib
import json
import shutil
from dataclasses import asdict
from pathlib import Path

from timing import Run

from openfoam import programs
from openfoam.files import Files


def solve(program: str | Path, files: Files, work: Path, name: str) -> tuple[Run, Path]:
    digest = hashlib.sha256(json.dumps([Path(program).name, files]).encode()).hexdigest()[:10]
    folder = work / f"{name}-{digest}"
    record = folder / "run.json"
    if not record.exists():
        shutil.rmtree(folder, ignore_errors=True)
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text)
        draft = record.with_suffix(".part")
        draft.write_text(json.dumps(asdict(programs.run(program, folder))))
        draft.rename(record)
    return Run(**json.loads(record.read_text())), folder
