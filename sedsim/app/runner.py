"""Runs a model on a case."""

import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.source import CaseFile, CaseLike
from sedsim.io.results.folder import check_destination
from sedsim.io.tables.reading import recording
from sedsim.kernel.context import Context
from sedsim.kernel.mpi import on_root, world
from sedsim.kernel.result import Result
from sedsim.kernel.schema import Checks, Report
from sedsim.physics.codes.checking import add_checks
from sedsim.physics.plant import add_plant
from sedsim.physics.plausibility import question, value_at
from sedsim.physics.settling.correlation_spread import add_correlations
from sedsim.physics.settling.sludge_index import add_index
from sedsim.physics.turbidity import add_turbidity


def run(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    model: str | None = None,
    report: bool = True,
    context: Context | None = None,
) -> Result:
    """Run a case file, or a dict of the same shape. Nothing is written unless `output` names a folder.

    `set` overrides keys, as in {"geometry.depth": "4 m"}. Bad input raises `CaseError`.
    """
    source, context = CaseFile.read(case, set, model), context or Context(figures=report)
    # It refuses a launcher from another MPI. The caller's communicator may be a part of the world.
    comm = None if world(source.model.parallel) is None else context.comm
    refuse_unlike_copies(source, comm if source.model.parallel else None)
    if output is not None:
        on_root(comm, lambda: check_destination(Path(output)))
    result = execute(source, context)
    if output is not None:
        result.save(output, report=report, comm=comm)
    return result


def check(
    case: CaseLike, *, set: Mapping[str, Any] | None = None, model: str | None = None, context: Context | None = None
) -> Result:
    """Validate a case without solving it. The result has what the model can tell at once, such as a drawing."""
    source = CaseFile.read(case, set, model)
    preview = complete(consult(source.model.check, source, context or Context(fields=False)), source)
    preview.headline = ()  # a preview has no answer yet
    return preview


def execute(source: CaseFile, context: Context) -> Result:
    """Validate the case, run its model on the calling ranks, and complete the result."""
    model, start = source.model, time.perf_counter()
    result = consult(model.run, source, context)
    result.run = {"ranks": context.comm.size if model.parallel else 1, "seconds": time.perf_counter() - start}
    complete(result, source)
    if ratio := source.part(Report).solids_per_ntu:
        add_turbidity(result, ratio)
    return result


def consult(method: Callable[[Any, Context], Result | None], source: CaseFile, context: Context) -> Result:
    """Call a model's `run` or `check`, and add what is doubtful in the input and how its tables were read."""
    with source.wording_errors(), recording() as readings:
        doubts = question(source.case, source.data)
        result = method(source.case, context) or Result()
        add_plant(result, source.case)
        add_index(result, source.case)
        if context.tables:
            add_correlations(result, source.case)
        if context.tables or "checks" in source.data:
            add_checks(result, source.case, source.part(Checks))
    result.warnings, result.readings, result.unused = [*doubts, *result.warnings], list(map(str, readings)), ()
    for reading in readings:
        for key, column in reading.replaces.items():
            if value_at(source.case, key):
                result.unused += (key,)
                result.warnings.append(f"{key} is unused: {column} in {reading.file} replaces it.")
    return result


def complete(result: Result, source: CaseFile) -> Result:
    """Add what the core knows to a model's result, and never let a NaN pass for an answer."""
    result.model, result.source, result.unused = source.model.name, source, (*source.unused, *result.unused)
    headline = result.headline or source.model.headline
    result.headline = tuple(name for name in headline if name in result.results) or tuple(result.results)[:1]
    result.warnings = [*result.warnings, *source.warnings]
    unknowable = () if result.converged else ("_error",)  # of an answer that has not converged
    names = [name for name, value in result.results.items() if not (math.isfinite(value) or name.endswith(unknowable))]
    if names:
        result.converged = False
        result.warnings.insert(0, f"These results are not finite (NaN or infinite): {', '.join(names)}.")
    return result
