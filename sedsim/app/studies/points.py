"""One run of a study. A point that fails is an outcome like any other."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sedsim.app.runner import execute
from sedsim.io.casefile.source import CaseFile
from sedsim.kernel.context import Context, Gradients
from sedsim.kernel.errors import CaseError, Stopped
from sedsim.kernel.result import Result

OK, UNCONVERGED, FAILED = "ok", "unconverged", "failed"


class Outcome(NamedTuple):
    status: str
    result: Result  # empty if the run failed
    message: str = ""
    error: Exception | None = None


def attempt(source: CaseFile, values: Mapping[str, Any], context: Context) -> Outcome:
    """Run the case with these values. If a warm start goes wrong, try once more from cold."""
    warm = bool(context.carry)
    outcome = _once(source, values, context)
    if outcome.status != OK and not isinstance(outcome.error, CaseError):
        context.carry.clear()
        if warm:
            return attempt(source, values, context)
    return outcome


def wish(source: CaseFile, results: Sequence[str], values: Mapping[str, float]) -> Gradients:
    """For the gradients at these values."""
    here = source.with_values(values)
    return Gradients(results, values, lambda key, value: here.with_values({key: value}).case)


def _once(source: CaseFile, values: Mapping[str, Any], context: Context) -> Outcome:
    try:
        result = execute(source.with_values(values), context)
    except CaseError as error:
        error.file = ""
        return Outcome(FAILED, Result(), " ".join(str(error).split()), error)
    except Stopped:
        raise
    except Exception as error:
        if source.model.parallel and context.comm.size > 1:
            raise  # the other ranks may be waiting for this one
        return Outcome(FAILED, Result(), f"{type(error).__name__}: {error}", error.with_traceback(None))
    if source.model.parallel and context.comm.size > 1:  # so that all try again, or none
        result.converged = context.comm.bcast(result.converged)
    if result.converged:
        return Outcome(OK, result)
    own = [warning for warning in result.warnings if warning not in source.warnings]
    return Outcome(UNCONVERGED, result, " ".join(own) or "The run did not converge.")


def nothing_ran(source: CaseFile, message: str) -> CaseError:
    """The error for a study of which every point failed."""
    error = CaseError("", f"no point of the study could be run. The first: {message}")
    error.file = str(source.path or "")
    return error
