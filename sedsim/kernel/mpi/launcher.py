"""Which launcher started this process, and which one should."""

import os
import re
import shutil
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from sedsim.kernel.errors import CaseError
from sedsim.kernel.mpi.signals import run_relaying_signals

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")
_HINTS = ("PMI_PORT", "PALS_RANKID", "ALPS_APP_PE")  # of launchers that give no count
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: Besides SEDSIM_*, what the ranks on other hosts need to behave as those here.
_PASSED_ON = (*_THREAD_VARIABLES, "PETSC_OPTIONS", "PYTHONPATH", "LD_LIBRARY_PATH", "PATH", "CC", "XDG_CACHE_HOME")
_NO_MPI = "It comes with DOLFINx, and `sedsim doctor` says how to get that; or run on one rank"

T = TypeVar("T")
#: Each is called once, with COMM_WORLD, as soon as this process is known to be one of several ranks.
ON_JOINING: list[Callable[[Any], None]] = []


def limit_threads() -> None:
    """One BLAS thread a rank, unless the user chose otherwise: more would fight the other ranks for cores."""
    if any(name in os.environ for name in _THREAD_VARIABLES):
        return
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if "numpy" in sys.modules:  # too late for the variables
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


def _launched() -> int:
    """How many processes a launcher says that it started."""
    # srun's count matters only when nothing else speaks: mpirun itself uses srun to reach each node.
    for names in (_SIZE_VARIABLES, ("SLURM_STEP_NUM_TASKS",)):
        if sizes := [int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()]:
            return max(sizes)
    return 1


def _pmix() -> bool:
    return "PMIX_RANK" in os.environ and "PMI_SIZE" not in os.environ  # MPICH's mpiexec may inherit it from srun


def alone() -> bool:
    """Whether this process is a job of its own, whatever started it."""
    return os.environ.get("SEDSIM_ALONE", "") not in ("", "0")


def launched() -> bool:
    """Whether the environment says that this process may be one of several ranks."""
    return not alone() and (_launched() > 1 or _pmix() or any(name in os.environ for name in _HINTS))


def world(parallel: bool = False) -> Any:
    """COMM_WORLD when this process is one of several ranks, and otherwise None.

    `parallel` says that a parallel model is about to run. MPI is then started and asked, whatever the launcher.
    """
    if alone():
        _forget_launcher()
        return None
    if launched() and (refusal := _join()):
        # A step of Slurm may be a shell or a farm of tasks, where all but a parallel model can run as if alone.
        if parallel or not _only_slurm_speaks():
            raise refusal
        return None
    if parallel and "mpi4py.MPI" not in sys.modules:
        with suppress(ImportError, RuntimeError):  # the model says what it lacks
            import_module("mpi4py.MPI")
    MPI = sys.modules.get("mpi4py.MPI")
    if MPI is None or not MPI.Is_initialized() or MPI.Is_finalized() or MPI.COMM_WORLD.size == 1:
        return None
    while ON_JOINING:
        ON_JOINING.pop()(MPI.COMM_WORLD)
    return MPI.COMM_WORLD


def on_root(comm: Any, action: Callable[[], T]) -> T:
    """What rank 0 gets, or its `CaseError`, on all ranks: the others may see another disk, or an older state of it."""
    if comm is None:
        return action()
    outcome: Any = None
    if comm.rank == 0:
        try:
            outcome = action()
        except CaseError as error:
            outcome = error
    if isinstance(outcome := comm.bcast(outcome), CaseError):
        raise outcome
    return outcome


def hosts_of(comm: Any) -> dict[str, int]:
    """Each host's name and its first rank, beginning with rank 0's. Collective."""
    hosts: dict[str, int] = {}
    for rank, name in enumerate(comm.allgather(socket.gethostname())):
        hosts.setdefault(name, rank)
    return hosts


def _only_slurm_speaks() -> bool:
    return "SLURM_STEP_NUM_TASKS" in os.environ and not any(name in os.environ for name in _SIZE_VARIABLES)


def _forget_launcher() -> None:
    """So that MPI, when it starts, does not look for other ranks."""
    for name in [name for name in os.environ if name.startswith(("PMI_", "PMIX_", "OMPI_COMM_WORLD_"))]:
        del os.environ[name]


@cache
def _join() -> CaseError | None:
    """Start MPI under a launcher, and say what is wrong if the two do not fit."""
    size = _launched()
    limit_threads()
    try:
        MPI = _not_yet_started()
    except (ImportError, RuntimeError):
        problem = f"started {size} processes, but mpi4py cannot be loaded"
        return CaseError("mpirun", problem, _NO_MPI) if size > 1 else None
    vendor, refusal = MPI.get_vendor()[0], None
    if not MPI.Is_initialized():
        # An MPICH built without PMIx aborts as it starts under such a launcher, before anything can be said.
        if _pmix() and vendor == "MPICH" and "pmix" not in MPI.Get_library_version().lower():
            refusal = _foreign(size, f"sedsim's {vendor} cannot join them")
            if not _only_slurm_speaks():
                return refusal
            _forget_launcher()
        _choose_network(MPI.Get_library_version())
        MPI.Init_thread()
    if size > 1 and MPI.COMM_WORLD.size != size:
        return refusal or _foreign(size, f"sedsim's {vendor} sees {MPI.COMM_WORLD.size}, so each would work alone")
    return None


def _choose_network(library: str) -> None:
    """Between hosts, MPICH 5.0 over UCX now and then never ends a receive from any source, and PETSc hangs.

    Its other network module does end them, so that is taken where the build has both.
    """
    here, nodes = (os.environ.get(name, "") for name in ("MPI_LOCALNRANKS", "SLURM_STEP_NUM_NODES"))
    spread = int(here) < _launched() if here.isdecimal() else nodes not in ("", "1")
    if spread and re.search(r"MPICH Version:\s*5\.0\b", library) and re.search(r"Device:.*ucx.*ofi", library):
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")


def _not_yet_started() -> Any:
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    from mpi4py import MPI

    return MPI


def _foreign(size: int, consequence: str) -> CaseError:
    problem = f"this launcher belongs to another MPI: it started {size} process(es), and {consequence}"
    cure = f"`sedsim run CASE -n {size}` without a launcher, or launch with {own_launcher() or 'its own mpiexec'}"
    under_srun = "SLURM_STEP_NUM_TASKS" in os.environ
    opening = "Give srun --mpi=pmix for Open MPI, or --mpi=pmi2 for MPICH. Or use" if under_srun else "Use"
    return CaseError("mpirun", problem, f"{opening} {cure}. If each process is a job of its own, set SEDSIM_ALONE=1")


def loaded_libraries() -> set[Path]:
    """The MPI libraries in this process. Empty where there is no /proc."""
    maps = Path("/proc/self/maps")
    files = {Path(line.split(maxsplit=5)[-1]) for line in maps.read_text().splitlines()} if maps.exists() else set()
    return {file for file in files if file.name.split(".so")[0].split("-")[0] in ("libmpi", "libmpich")}


def own_launcher() -> str | None:
    """The mpiexec of the library that mpi4py loads, which need not be the one on the PATH."""
    if chosen := os.environ.get("SEDSIM_MPIEXEC"):
        return shutil.which(chosen)
    from mpi4py import MPI

    # Debian keeps several MPIs side by side, and tells their launchers apart by a suffix.
    flavour = MPI.get_vendor()[0].lower().replace(" ", "")
    prefixes = [parent for library in sorted(loaded_libraries()) for parent in library.parents[1:3]]
    for folder in [*(str(prefix / "bin") for prefix in (*prefixes, Path(sys.prefix))), None]:
        for name in (f"mpiexec.{flavour}", "mpiexec", "mpirun"):
            if found := shutil.which(name, path=folder):
                return found
    return None


def _exports(vendor: str) -> list[str]:
    """MPICH's launcher gives other hosts the whole environment, and Open MPI's only what it is told to."""
    if vendor != "Open MPI":
        return []
    names = [name for name in sorted(os.environ) if name.startswith("SEDSIM_") or name in _PASSED_ON]
    return [word for name in names for word in ("-x", name)]


def relaunch(ranks: int, arguments: list[str]) -> NoReturn:
    """Hand over to `mpiexec -n RANKS sedsim ARGUMENTS`, whose ranks then get this process's signals."""
    try:
        vendor = _not_yet_started().get_vendor()[0]
        launcher = own_launcher()
    except (ImportError, RuntimeError):
        raise CaseError("-n", "mpi4py cannot be loaded", _NO_MPI) from None
    if launcher is None:
        raise CaseError("-n", "the launcher of mpi4py's MPI was not found", "Set SEDSIM_MPIEXEC to its mpiexec")
    os.environ["SEDSIM_RELAUNCHED"] = "terminal" if sys.stderr.isatty() else "log"
    os.environ.pop("SEDSIM_ALONE", None)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # mpiexec would swallow the input of a calling shell loop
    command = [launcher, *_exports(vendor), "-n", str(ranks), sys.executable, "-P", "-m", "sedsim", *arguments]
    os._exit(run_relaying_signals(command, stand_ins=vendor == "Open MPI"))  # the ranks have said everything
