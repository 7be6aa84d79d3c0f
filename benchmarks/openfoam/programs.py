"""Run OpenFOAM's programs, and build the steady solver."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Run, measured

SOLVER = Path(__file__).with_name("steadyTank.C")
FLAGS = ["-std=c++14", "-O3", "-w", "-DNoRepository", "-DWM_DP", "-DWM_LABEL_SIZE=32", "-DOPENFOAM=1912"]
LIBRARIES = [
    "OpenFOAM",
    "Pstream",
    "finiteVolume",
    "meshTools",
    "turbulenceModels",
    "incompressibleTurbulenceModels",
    "incompressibleTransportModels",
]
SOURCES = [
    "OpenFOAM",
    "OSspecific/POSIX",
    "finiteVolume",
    "meshTools",
    "transportModels/incompressible",
    "TurbulenceModels/turbulenceModels",
    "TurbulenceModels/incompressible",
]


class Failed(SystemExit):
    """A solver ended with an error, as it does when its steps are too long."""


def require(*programs: str) -> None:
    for program in programs:
        if not shutil.which(program):
            sys.exit(f"{program} was not found. On Debian 12: apt-get install openfoam g++ dpkg-dev")


def run(program: str | Path, case: Path) -> Run:
    os.environ.setdefault("WM_PROJECT_DIR", "/usr/share/openfoam")
    try:
        return measured([program, "-case", case.resolve()])
    except SystemExit as stop:
        raise Failed(stop.code) from None


def steady_solver() -> Path:
    """The executable, built on first use and kept in the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sedsim-peers"
    digest = hashlib.sha256(SOLVER.read_bytes() + " ".join(FLAGS).encode()).hexdigest()[:12]
    program = cache / f"steadyTank-{digest}"
    if not program.exists():
        require("g++")
        cache.mkdir(parents=True, exist_ok=True)
        print(f"building {program}", file=sys.stderr)
        headers, draft = _headers(cache), program.with_suffix(".part")
        links = [f"-l{name}" for name in LIBRARIES]
        measured(["g++", *FLAGS, f"-I{headers}", SOLVER, "-o", draft, "-Wl,--no-as-needed", *links])
        draft.rename(program)
    return program


def _headers(cache: Path) -> Path:
    """One flat folder, as OpenFOAM's includes expect. Its templates are in .C files."""
    headers = cache / "include"
    if not headers.exists():
        with tempfile.TemporaryDirectory(dir=cache) as name:
            scratch = Path(name)
            source = Path(os.environ.get("FOAM_SRC") or _fetch_source(scratch))
            if not (source / "finiteVolume").is_dir():
                sys.exit(f"{source} is not the src folder of OpenFOAM 1912. Correct or unset FOAM_SRC")
            (scratch / "include").mkdir()
            for part in SOURCES:
                for path in (source / part).rglob("*.[CHh]"):
                    shutil.copyfile(path, scratch / "include" / path.name)
            # A few includes name this folder.
            shutil.copytree(source / "transportModels/incompressible", scratch / "include/incompressible")
            (scratch / "include").rename(headers)
    return headers


def _fetch_source(folder: Path) -> Path:
    """Debian's binary package has no headers. Lists of our own need neither root nor a deb-src line."""
    require("apt-get", "dpkg-source")
    query = ["dpkg-query", "-W", "-f=${source:Version}", "openfoam"]
    version = measured(query).output
    origin = re.search(r"\| (\S+) (\S+)/main ", measured(["apt-cache", "madison", "openfoam"]).output)
    if origin is None:
        sys.exit("apt knows no archive with openfoam. Run apt-get update, or set FOAM_SRC to the source's src folder")
    (folder / "sources.list").write_text(f"deb-src {origin[1]} {origin[2]} main\n")
    (folder / "lists/partial").mkdir(parents=True)
    (folder / "empty").mkdir()
    places = {
        "Etc::SourceList": "sources.list",
        "Etc::SourceParts": "empty",
        "State::Lists": "lists",
        "Cache": "lists",
    }
    apt = ["apt-get", "-qq", *(f"-oDir::{key}={folder / name}" for key, name in places.items())]
    for action in (["update"], ["source", f"openfoam={version}"]):
        done = subprocess.run([*apt, *action], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"apt-get {action[0]} failed; FOAM_SRC can name the source's src folder instead:\n{done.stderr}")
    return next(folder.glob("openfoam-*/src"))
