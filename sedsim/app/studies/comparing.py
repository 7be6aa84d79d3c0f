"""Sets several models, cases or stored results side by side."""

import os
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sedsim.app.report.rows import is_reliable
from sedsim.app.studies.comparison_result import side_by_side
from sedsim.app.studies.points import OK, UNCONVERGED, Outcome, attempt
from sedsim.app.studies.requirements import conditions_of
from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.source import CaseFile, CaseLike
from sedsim.io.results.folder import check_destination
from sedsim.io.results.replacing import SUMMARY
from sedsim.kernel import mpi
from sedsim.kernel.context import Context, ProgressListener
from sedsim.kernel.errors import CaseError
from sedsim.kernel.result import Result
from sedsim.kernel.schema import Report
from sedsim.physics.turbidity import add_turbidity


def compare(
    items: Iterable[CaseLike | Result] | CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    models: Iterable[str] = (),
    require: Iterable[str] | str = (),
    set: Mapping[str, Any] | None = None,
    report: bool = True,
    progress: ProgressListener | None = None,
) -> Result:
    """Each item is a case, a result folder or a `Result`. Each case is run with each of `models`, or with its own.

    The result's table "comparison" has a row for each run. The first is the one that the others are set against, and
    its `[report]` heads the page. Each run is judged by each requirement, such as "effluent_solids<=20 mg/L".
    """
    started, conditions = time.perf_counter(), conditions_of(require)
    listed = [items] if isinstance(items, str | os.PathLike | Mapping) else list(items)
    entries = _entries(listed, list(dict.fromkeys([models] if isinstance(models, str) else models)), set)
    world = mpi.world(any(isinstance(each, CaseFile) and each.model.parallel for each in entries.values()))
    if output is not None:
        mpi.on_root(world, lambda: check_destination(Path(output)))
        if any(
            isinstance(item, str | os.PathLike) and Path(item).resolve() == Path(output).resolve() for item in listed
        ):
            raise CaseError("--output", f"{output} is one of the results compared", "Name another folder with -o")

    outcomes = {}
    # Light models go first, so that a fault in their input costs no simulation.
    for label, entry in sorted(
        entries.items(), key=lambda pair: isinstance(pair[1], CaseFile) and pair[1].model.parallel
    ):
        if isinstance(entry, Result):
            outcomes[label] = Outcome(OK if is_reliable(entry) else UNCONVERGED, entry)
            continue
        refuse_unlike_copies(entry, world if entry.model.parallel else None)
        outcome = outcomes[label] = attempt(entry, {}, Context(figures=report, fields=False, on_progress=progress))
        outcome.result.model, outcome.result.source = entry.model.name, entry
        if isinstance(outcome.error, CaseError):
            outcome.error.file = f"{entry.path or 'the case'}, run with {entry.model.name}"
            raise outcome.error
    draws = report and (world is None or world.rank == 0)  # only rank 0 holds a simulation's figures
    result = side_by_side({label: outcomes[label] for label in entries}, conditions, draws)
    result.run = {"ranks": world.size if world else 1, "seconds": time.perf_counter() - started}
    if output is not None:
        result.save(output, report=report)
    return result


def _entries(items: list[Any], models: list[str], values: Mapping[str, Any] | None) -> dict[str, CaseFile | Result]:
    found: list[tuple[str, CaseFile | Result]] = []
    wording = {key: value for key, value in (values or {}).items() if key.startswith("report.")}
    for item in items:
        if isinstance(item, Result):
            found.append((item.model, _reworded(item, wording)))
        elif not isinstance(item, Mapping) and (Path(item).is_dir() or Path(item).name == SUMMARY):
            label = str(item).removesuffix(SUMMARY).rstrip("/") or "."
            found.append((label, _reworded(Result.load(item), wording)))
        else:
            for model in models or [None]:  # type: ignore[list-item]
                source = CaseFile.read(item, values, model)
                label = source.name if model is None else model if len(items) == 1 else f"{source.name}, {model}"
                found.append((label, source))
    if (models or len(values or ()) > len(wording)) and all(isinstance(entry, Result) for _, entry in found):
        problem = "applies to case files, and only finished results were given"
        raise CaseError("--model" if models else "--set", problem, "Name the case.toml in a result's folder")
    if len(found) < 2:
        cure = "Give two results or cases, or one case with --model twice"
        raise CaseError("compare", "needs at least two things to compare", cure)
    counts = Counter(label for label, _ in found)
    return {f"{label} ({n})" if counts[label] > 1 else label: entry for n, (label, entry) in enumerate(found, 1)}


def _reworded(result: Result, wording: Mapping[str, Any]) -> Result:
    """A copy of a finished result with these keys of `[report]`, which need no new run."""
    if not wording:
        return result
    if result.source is None:
        problem = f"cannot be set, since the case of a {result.model} result cannot be read"
        raise CaseError(next(iter(wording)), problem, "Install its model, or compare the case files")
    source = result.source.with_values(wording)
    result = replace(result, source=source, warnings=list(result.warnings))
    result.results, result.units, result.display = dict(result.results), dict(result.units), dict(result.display)
    if (ratio := source.part(Report).solids_per_ntu) and "report.solids_per_ntu" in wording:
        add_turbidity(result, ratio)
    return result
