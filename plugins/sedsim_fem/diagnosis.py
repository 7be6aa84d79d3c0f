"""What the finite-element models need of a machine, for `sedsim doctor`."""

import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sedsim import Diagnosis
from sedsim_fem.requirements import (
    DOLFINX_RELEASE,
    HOW_TO_GET_A_CACHE,
    HOW_TO_GET_A_COMPILER,
    HOW_TO_GET_DOLFINX,
    HOW_TO_GET_REAL_PETSC,
    compiler_command,
    supported,
)


def diagnose() -> list[Diagnosis]:
    if importlib.util.find_spec("dolfinx") is None:
        return [Diagnosis("DOLFINx", True, "not installed, so only the light models run", HOW_TO_GET_DOLFINX)]
    try:
        return [*_libraries(), _compiler(), _cache(), _working_folder()]
    except (ImportError, RuntimeError) as error:
        return [Diagnosis("DOLFINx", False, f"cannot be loaded: {error}", HOW_TO_GET_DOLFINX)]


def _libraries() -> Iterator[Diagnosis]:
    from mpi4py import MPI  # noqa: F401, I001  (first, so that the others bind to its library)

    import dolfinx
    import numpy as np
    from petsc4py import PETSc

    fits = supported(dolfinx.__version__)
    yield Diagnosis("DOLFINx", fits, dolfinx.__version__, "" if fits else f"sedsim needs DOLFINx {DOLFINX_RELEASE}.")
    release, scalar = ".".join(map(str, PETSc.Sys.getVersion())), np.dtype(PETSc.ScalarType)
    real = scalar == np.float64
    yield Diagnosis("PETSc", real, f"{release} with {scalar} numbers", "" if real else HOW_TO_GET_REAL_PETSC)


def _compiler() -> Diagnosis:
    """Builds what a form needs: a shared library."""
    compiler, cure = compiler_command(), HOW_TO_GET_A_COMPILER
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trial.c").write_text("#include <math.h>\nint trial(void) { return 0; }\n")
        command = [*compiler, "-fPIC", "-shared", "trial.c", "-o", "trial.so"]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
        except (OSError, subprocess.TimeoutExpired):
            return Diagnosis("C compiler", False, f"{compiler[0]} is missing or does not start", cure)
    if done.returncode:
        said = done.stderr.strip().partition("\n")[0]
        return Diagnosis("C compiler", False, f"{compiler[0]} cannot build a library: {said}", cure)
    return Diagnosis("C compiler", True, compiler[0])


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


def _working_folder() -> Diagnosis:
    from sedsim_fem.output.shared_file import suits_mpi_io, write_parts

    try:
        with tempfile.TemporaryDirectory(prefix=".sedsim-trial-", dir=Path.cwd()) as folder:
            write_parts(None, trial := Path(folder, "trial"), [(0, b"trial")], sync=True)
            together = suits_mpi_io(trial)
    except OSError as error:
        finding = f"cannot be written ({error.strerror or error})"
        return Diagnosis("this folder", True, finding, "Name another for results with -o.")
    if together:
        return Diagnosis("this folder", True, "all ranks can write to it at once")
    finding = "has no file locks, or a colon in its name, so ranks write through rank 0"
    return Diagnosis("this folder", True, finding, "For very large runs, another folder may be faster.")


def _cache() -> Diagnosis:
    from sedsim_fem.kernels.cache import cache_folders

    preferred, scratch = cache_folders()
    if _writable(preferred):
        return Diagnosis("form cache", True, str(preferred))
    # A read-only cache is sound if it was filled in advance, as in the container image.
    filled = os.access(preferred, os.R_OK) and any(preferred.glob("*/*.so"))
    fallback = f"new forms go to {scratch}" if _writable(scratch) else f"nor is {scratch}"
    return Diagnosis("form cache", filled, f"{preferred} is not writable; {fallback}", HOW_TO_GET_A_CACHE)
