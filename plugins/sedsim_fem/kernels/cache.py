"""Compile C into a cache that survives killed jobs, parallel runs, mixed processors and a read-only home."""

import contextlib
import ctypes
import fcntl
import functools
import hashlib
import os
import platform
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sedsim import CaseError
from sedsim_fem.requirements import HOW_TO_GET_A_CACHE, compiler_command, require_compiler

COMPILER_FLAGS = ["-O2", "-g0", "-w", "-fno-math-errno", "-fno-trapping-math", "-fPIC", "-shared"]
#: The builds of each source, fastest first, with the features of the processor that they need.
BUILDS: dict[str, tuple[str, ...]] = {"avx2": ("avx2", "fma")} if platform.machine() == "x86_64" else {}
BUILDS[platform.machine()] = ()


class CompilerFailed(Exception):
    pass


def cache_folders() -> list[Path]:
    """Where compiled forms are kept, in order of preference."""
    chosen = os.environ.get("SEDSIM_CACHE")
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    scratch = Path(tempfile.gettempdir(), f"sedsim-forms-{os.getuid()}")
    return [Path(chosen).absolute() if chosen else Path(user, "sedsim", "forms").absolute(), scratch]


@functools.cache
def usable_builds() -> list[str]:
    """Those that this processor can run."""
    features: list[str] = []
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        features = next((line.split() for line in lines if line.startswith("flags")), [])
    return [name for name, needed in BUILDS.items() if set(needed) <= set(features)]


class Code:
    """C that is compiled when it is first called. `fingerprint` stands for a source that is dear to write."""

    def __init__(self, fingerprint: str, source: Callable[[], str] | None = None) -> None:
        self._name = hashlib.sha256(f"{platform.system()}{COMPILER_FLAGS}{fingerprint}".encode()).hexdigest()[:24]
        self._source = functools.cache(source or (lambda: fingerprint))

    @classmethod
    def of_file(cls, name: str, **macros: object) -> "Code":
        definitions = "".join(f"#define {macro} {value}\n" for macro, value in macros.items())
        return cls(definitions + Path(__file__).with_name(name).read_text())

    def __call__(self, function: str, *arguments: Any) -> int:
        """Integers go as int, and arrays, which must be contiguous, as pointers."""
        return self.bound(function, *arguments)()

    def bound(self, function: str, *arguments: Any) -> Callable[[], int]:
        """The same call, for later."""
        return functools.partial(getattr(self.library, function), *map(_argument, arguments))

    @functools.cached_property
    def library(self) -> ctypes.CDLL:
        return self._in_cache(self._loaded)

    def build_all(self) -> None:
        """For every kind of processor, since the nodes of a cluster may differ and have no compiler."""
        for build in BUILDS:
            self._in_cache(functools.partial(self._built, build=build))

    def _in_cache(self, action: Callable[[Path], Any]) -> Any:
        preferred, scratch = cache_folders()
        with contextlib.suppress(OSError, CompilerFailed):  # a full disk fails inside the compiler
            return action(preferred / self._name)
        try:
            return action(_private(scratch) / self._name)
        except OSError as error:
            problem = f"its compiled equations can be kept neither in {preferred} nor in {scratch} ({error})"
            raise CaseError("model", problem, HOW_TO_GET_A_CACHE) from error
        except CompilerFailed as error:
            cure = "Run `sedsim doctor`, which tests the C compiler"
            raise CaseError("model", f"its equations could not be compiled ({error})", cure) from error

    def _loaded(self, folder: Path) -> ctypes.CDLL:
        path = self._built(folder, usable_builds()[0])
        try:
            return ctypes.CDLL(str(path))
        except OSError:  # damaged
            path.unlink(missing_ok=True)
            return ctypes.CDLL(str(self._built(folder, usable_builds()[0])))

    def _built(self, folder: Path, build: str) -> Path:
        """A library appears whole or not at all, so a warm cache needs no lock."""
        if (path := folder / f"{build}.so").exists():
            return path
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            if not path.exists():
                _compile(self._source(), [f"-m{feature}" for feature in BUILDS[build]], path)
        return path


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        pointer: Any = ctypes.c_void_p(value.ctypes.data)
        pointer.array = value  # keeps it alive
        return pointer
    return value


def _compile(source: str, flags: list[str], path: Path) -> None:
    require_compiler()
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        Path(folder, "code.c").write_text(source)
        command = [*compiler_command(), *COMPILER_FLAGS, *flags, "code.c", "-o", "code.so", "-lm"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise CompilerFailed(done.stderr.strip()[-500:] or f"status {done.returncode}")
        with open(built := Path(folder, "code.so"), "rb") as file:
            os.fsync(file.fileno())
        built.replace(path)


def _private(folder: Path) -> Path:
    """Never load code that another user could have put there."""
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder if folder.lstat().st_uid == os.getuid() else Path(tempfile.mkdtemp(prefix="sedsim-forms-"))


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """So that one process compiles, and not all. The system frees the lock if its holder is killed."""
    with open(folder / "lock", "a") as file:
        with contextlib.suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(file, fcntl.LOCK_EX)
        yield
