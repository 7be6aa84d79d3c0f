"""What the finite-element models need of a machine."""

import importlib.util
import os
import shlex
import shutil
import sysconfig

from sedsim import CaseError

#: sedsim leans on details of this release that it does not promise to keep, such as how a partitioner is called.
DOLFINX_RELEASE = "0.11"
HOW_TO_GET_DOLFINX = (
    "On Linux x86-64, install sedsim under Python 3.12 or later, which brings DOLFINx with it. "
    f"Elsewhere use conda-forge's fenics-dolfinx {DOLFINX_RELEASE} or the container (docs/installing.md)."
)
HOW_TO_GET_A_COMPILER = "Install GCC or Clang (Debian: apt install gcc libc6-dev), or set CC."
HOW_TO_GET_REAL_PETSC = (
    "Use a real, double-precision build: dolfinx-solver-real, conda's \"petsc=*=*real*\", Spack's petsc~complex."
)
HOW_TO_GET_A_CACHE = "Set SEDSIM_CACHE to a folder that you can write to and that every node sees."


def supported(version: str) -> bool:
    return version.split(".")[:2] == DOLFINX_RELEASE.split(".")


def compiler_command() -> list[str]:
    """The C compiler that builds the forms, with its arguments."""
    return shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "") or ["cc"]


def require_dolfinx(model: str) -> None:
    if importlib.util.find_spec("dolfinx") is None:
        raise CaseError("model", f'"{model}" needs DOLFINx, which is not installed', HOW_TO_GET_DOLFINX)
    importlib.import_module("mpi4py.MPI")  # it must load the MPI library before DOLFINx does


def load_dolfinx(model: str) -> None:
    """Import it, which is slow: call this once the case has passed its checks."""
    require_dolfinx(model)
    try:
        dolfinx = importlib.import_module("dolfinx")
        import numpy as np
        from petsc4py import PETSc
    except ImportError as error:
        problem = f'"{model}" needs DOLFINx and petsc4py, which cannot be loaded: {error}'
        raise CaseError("model", problem, HOW_TO_GET_DOLFINX) from error
    if not supported(dolfinx.__version__):
        problem = f'"{model}" needs DOLFINx {DOLFINX_RELEASE}, and this is {dolfinx.__version__}'
        raise CaseError("model", problem, HOW_TO_GET_DOLFINX)
    if (scalar := np.dtype(PETSc.ScalarType)) != np.float64:
        raise CaseError("model", f'"{model}" cannot use this PETSc, whose numbers are {scalar}', HOW_TO_GET_REAL_PETSC)


def require_compiler() -> None:
    if shutil.which(name := compiler_command()[0]) is None:
        problem = f"its equations must be compiled once, and there is no C compiler {name}"
        raise CaseError("model", problem, HOW_TO_GET_A_COMPILER)
