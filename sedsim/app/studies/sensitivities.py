"""The derivative of one result by every key of a case: the model's own where it has them, and else differences."""

import math
import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sedsim.app.runner import execute
from sedsim.app.studies.points import OK, attempt, wish
from sedsim.app.studies.sensitivity_result import Slope, describe_slopes, usual_step
from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.keys import leaves
from sedsim.io.casefile.source import CaseFile, CaseLike
from sedsim.io.results.folder import check_destination
from sedsim.kernel.context import Context, Gradients, ProgressListener
from sedsim.kernel.errors import CaseError, suggestion
from sedsim.kernel.mpi import on_root, world
from sedsim.kernel.result import Result
from sedsim.kernel.schema import Case

SETTINGS = ("mesh", "solver", "output", "averaging", "time")  # sections that steer the calculation
# Half the span of a difference, in usual steps. It must stand clear of a simulation's noise, and a mean's swing.
LIGHT, SIMULATED, AVERAGED = 1e-3, 0.2, 0.5


def sensitivity(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    of: str | None = None,
    keys: Iterable[str] | str = (),
    set: Mapping[str, Any] | None = None,
    model: str | None = None,
    report: bool = True,
    progress: ProgressListener | None = None,
) -> Result:
    """The case's run, with the table "sensitivity": the derivative of the result `of` by each key, in SI.

    `keys` narrows it to some keys or sections. Under MPI, call it on every rank.
    """
    source, started = CaseFile.read(case, set, model), time.perf_counter()
    if source.model.parallel:
        refuse_unlike_copies(source, world(parallel=True))
    if output is not None:
        on_root(world(source.model.parallel), lambda: check_destination(Path(output)))
    values, without = _keys_of(source, [keys] if isinstance(keys, str) else list(keys))
    context = Context(figures=report, on_progress=progress)
    asked = wish(source, [of] if of else source.model.headline[:1], {})
    context.gradients = Gradients(asked.results, values, asked.case_with, headline=not of)
    result = execute(source, context)
    name = of or result.headline[0]
    if name not in result:
        raise CaseError("--of", f"{name} is not among the results", suggestion(name, result.results))
    if not of and result.gradients and name not in result.gradients:  # they are of another result
        return sensitivity(case, output, of=name, keys=keys, set=set, model=model, report=report, progress=progress)

    own = result.gradients.get(name, {})
    slopes = [Slope(key, values[key], own[key], "model") for key in values if key in own]
    share = LIGHT if not source.model.parallel else AVERAGED if "averaging_time" in result else SIMULATED
    if share == AVERAGED:
        result.warnings.append(
            "The tank has no steady state, and so no gradient. These are differences of its mean, and are rough."
        )
    typed, others = dict(leaves(source.data)), Context(figures=False, tables=False, fields=False, carry=context.carry)
    for key in values if result.converged else ():
        if key in own or key in result.unused:
            continue
        if source.model.parallel and not (key in typed or keys):
            without[key] = "a default, for which a difference costs two runs; name it with --key"
            continue
        context.progress(f"Differences of {key}")
        slope = _difference(source, key, values[key], share, result, name, others)
        if isinstance(slope, str):
            without[key] = slope
        else:
            slopes.append(slope)
    describe_slopes(result, name, slopes, without, report)
    result.run["seconds"] = time.perf_counter() - started
    if output is not None:
        result.save(output, report=report)
    return result


def _keys_of(source: CaseFile, chosen: list[str]) -> tuple[dict[str, float], dict[str, str]]:
    """The continuous keys with their values, and why each other one that the case gives has no derivative."""
    values, without, typed = {}, {}, dict(leaves(source.data))
    every = [key for key, _ in leaves(source.filled()) if key.partition(".")[0] not in Case.model_fields]
    for part in chosen:
        if not any(f"{key}.".startswith(f"{part}.") for key in every):
            raise CaseError("--key", f"the case has no {part}", suggestion(part, every))
    for key in every:
        if chosen and not any(f"{key}.".startswith(f"{part}.") for part in chosen):
            continue
        value, known = source.value_of(key), source.key(key)
        if key.partition(".")[0] in SETTINGS:
            reason = "a setting of the calculation"
        elif isinstance(value, float) or (type(value) is int and known and "number" in known.kinds):
            values[key] = float(value)
            continue
        else:
            reason = "a count" if type(value) is int else "a file" if isinstance(value, Path) else "a choice"
        if key in typed:
            without[key] = reason
    return values, without


def _difference(
    source: CaseFile, key: str, value: float, share: float, result: Result, name: str, context: Context
) -> Slope | str:
    """Central, or one-sided at a limit of the key; or else why there is none."""
    step, points, trouble = share * usual_step(source, key, value), [], ""
    cells = {result.results.get("cells")}
    for at in (value - step, value + step):
        outcome = attempt(source, {key: at}, context)
        if outcome.status == OK and math.isfinite(outcome.result.results.get(name, math.nan)):
            points.append((at, outcome.result[name]))
            cells.add(outcome.result.results.get("cells"))
        else:
            trouble = outcome.message or f"The run gives no {name}."
    if not points:
        return f"it cannot change alone. {trouble}"
    if len(cells) > 1:
        result.warnings.append(
            f"The slope by {key} is a difference between unlike meshes, and even its sign may be wrong. Sweep that key."
        )
    (a, before), (b, after) = (*points, (value, result[name]))[:2]
    return Slope(key, value, (after - before) / (b - a), "differences" if len(points) == 2 else "one-sided difference")
