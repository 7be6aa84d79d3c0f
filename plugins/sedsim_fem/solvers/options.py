"""PETSc's options for sedsim's solvers. A case's go before PETSC_OPTIONS, and those before sedsim's own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

from petsc4py import PETSc

PREFIX = "sedsim_"


@contextmanager
def options_set(values: Mapping[str, Any]) -> Iterator[None]:
    """These options hold within the block, and then those from before."""
    database = PETSc.Options(PREFIX)
    before = {name: database.getString(name) for name in values if name in database}
    for name, value in values.items():
        database[name] = value
    try:
        yield
    finally:
        for name in values:
            database.delValue(name)
        for name, value in before.items():
            database[name] = value or None


def is_set(name: str) -> bool:
    return name in PETSc.Options(PREFIX)


def any_set(*beginnings: str) -> bool:
    return any(name.startswith(beginnings) for name in PETSc.Options(PREFIX).getAll())


def missing(defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in defaults.items() if not is_set(name)}


def unread(names: Mapping[str, Any]) -> list[str]:
    """Those that no solver has asked for."""
    return [name for name in names if not PETSc.Options().used(PREFIX + name)]
