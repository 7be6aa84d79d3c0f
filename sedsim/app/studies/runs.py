"""The runs of a search. Under MPI all ranks share each run, and go by rank 0's numbers."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sedsim.app.studies.effort import FRUGAL, THOROUGH, Floats, OutOfRuns, survey
from sedsim.app.studies.journal import Journal, JournalEntry, fingerprint
from sedsim.app.studies.labels import key_display
from sedsim.app.studies.points import FAILED, OK, Outcome, attempt, nothing_ran, wish
from sedsim.app.studies.variables import Variable, describe
from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.source import CaseFile
from sedsim.io.results.folder import checkpoint_folder
from sedsim.kernel import mpi
from sedsim.kernel.context import Context, ProgressListener
from sedsim.kernel.errors import CaseError
from sedsim.kernel.result import Display, Result
from sedsim.kernel.table import Table


class Unusable(Exception):
    """A run failed, did not converge, or lacks what the study measures."""


class Runs:
    """Runs the case at points of the unit cube, whose coordinates span the variables' ranges."""

    def __init__(
        self,
        source: CaseFile,
        variables: list[Variable],
        limit: int | None,
        tables: bool,
        progress: ProgressListener | None,
    ) -> None:
        if limit is not None and limit < 1:
            raise CaseError("--max-runs", f"{limit} is out of range", "Give a number above 0")
        self.source, self.variables, self.progress = source, variables, progress
        self.effort = FRUGAL if source.model.parallel else THOROUGH
        self.limit = limit or self.effort.runs * len(variables)
        self.log: list[tuple[Floats, dict[str, float], str]] = []
        self._world, self._started = mpi.world(source.model.parallel), time.perf_counter()
        refuse_unlike_copies(source, self._world)
        self._context = Context(figures=False, tables=tables, fields=False, on_progress=self._tell)
        self._sample: Outcome | None = None
        self.wanted: list[str] = []  # the results whose gradients each run is asked for
        self.solves = 0
        self._journal: Journal | None = None
        self._known: dict[tuple[Any, ...], Outcome] = {}
        self._whole: dict[tuple[float, ...], Outcome] | None = None
        source.with_values(self.values(np.zeros(len(variables))))  # refuses a list index that is not there
        self.start = np.array([self._start_of(each) for each in variables])
        self.sampled = self.start  # where `sample` found its result

    def _start_of(self, variable: Variable) -> float:
        """The case's own value if it lies in the range, else the middle."""
        try:
            value = self.source.value_of(variable.key)
        except CaseError:
            value = None
        inside = isinstance(value, int | float) and variable.values[0] <= value <= variable.values[-1]
        return variable.share_of(value) if inside else 0.5

    def keep_whole(self, figures: bool) -> None:
        """Make each run in full and keep it, so that `conclude` gives the very run that was judged."""
        self._context, self._whole = Context(figures=figures, on_progress=self._tell), {}

    def keep_journal(self, output: Path, resume: bool) -> None:
        """A simulation's numbers go to disk run by run. The same search then replays them, and goes on."""
        if not self.source.model.parallel or self._context.tables:
            return
        name = fingerprint(self.source, {each.key: ["search", *self.wanted] for each in self.variables})
        journal = Journal(checkpoint_folder(output), name, 0)

        def recall() -> list[JournalEntry]:
            self._journal = journal
            if not resume:
                journal.remove(of_any_case=True)
            return journal.read()

        records = recall() if self._world is None or self._world.rank == 0 else []
        for each in self._world.bcast(records) if self._world else records:
            display = {name: Display(*shown) for name, shown in each["display"].items()}
            numbers = {name: math.nan if value is None else value for name, value in each["results"].items()}
            result = Result(each["status"] == OK, numbers, each["units"], display, gradients=each["gradients"])
            self._known[tuple(map(tuple, each["at"]))] = Outcome(each["status"], result, each["message"])

    def drop_journal(self) -> None:
        if self._journal:
            self._journal.close()
            self._journal.remove()

    def slopes(self, point: Floats, name: str) -> Floats:
        """Of a result or a case key, along the cube's axes: the model's own, or else one-sided differences."""
        result, slopes = self.at(point), np.zeros(len(point))

        def value(at: Floats) -> float:
            return self.at(at)[name] if name in result else self.source.with_values(self.values(at)).value_of(name)

        for axis, each in enumerate(self.variables):
            if each.key in result.gradients.get(name, {}):
                slopes[axis] = result.gradients[name][each.key] * each.slope(point[axis])
                continue
            step = self.effort.step * (1 if point[axis] < 0.5 else -1) * (np.arange(len(point)) == axis)
            with suppress(Unusable, CaseError):
                slopes[axis] = (value(point + step) - value(point)) / step[axis]
        return slopes

    def values(self, point: Floats) -> dict[str, float]:
        return {each.key: each.value_at(float(share)) for each, share in zip(self.variables, point, strict=True)}

    def words(self, point: Floats) -> str:
        return describe(self.variables, self.values(point).values())

    def sample(self, suits: Callable[[Result], bool]) -> Result:
        """A first result, from which to learn the model's names and units: one that `suits`, if any does."""
        failures = []
        for point in [self.start, *survey(len(self.start), 4 * self.effort.survey)]:
            outcome = self._share(self.values(point), self._context)
            if outcome.status == FAILED:
                failures.append(outcome.message)
            elif (good := suits(outcome.result)) or self._sample is None:
                self.sampled, self._sample = point, outcome
                if good or self.source.model.parallel:
                    break
        if self._sample is None:
            raise nothing_ran(self.source, failures[0])
        return self._sample.result

    def at(self, point: Floats, conditions: Mapping[str, float] | None = None) -> Result:
        """The converged result at a point. Raises `Unusable`."""
        return self.with_values(self.values(point) | dict(conditions or {}))

    def with_values(self, values: dict[str, float]) -> Result:
        known = self._sample if values == self.values(self.sampled) else None
        outcome = known or self._share(values, self._context)
        if outcome.status != OK:
            raise Unusable(outcome.message)
        return outcome.result

    def measure(self, point: Floats, function: Callable[[Floats], dict[str, float]]) -> dict[str, float] | None:
        """`function(point)`, logged and counted against the limit; None if the point is unusable."""
        if len(self.log) >= self.limit:
            raise OutOfRuns
        self._tell(self.words(point))
        try:
            with self.source.wording_errors():
                found = function(point)
        except Unusable as error:
            self.log.append((point, {}, str(error)))
            return None
        self.log.append((point, found, ""))
        return found

    def conclude(self, point: Floats, units: dict[str, str], figures: bool, optimum: bool = True) -> Result:
        """The whole result at the chosen point, with the search's record."""
        context = Context(figures=figures, carry=self._context.carry, on_progress=self.progress)
        kept = (self._whole or {}).get(tuple(self.values(point).values()))
        outcome = kept or attempt(self.source, self.values(point), context)
        if outcome.error:
            raise outcome.error
        result = outcome.result
        if self._world:
            result.results, result.units, result.converged = self._world.bcast(
                (result.results, result.units, result.converged)
            )
        result.parameters = self.values(point)
        result.tables["search"] = self._table(units)
        result.run["seconds"] = time.perf_counter() - self._started
        result.study = {
            "keys": list(result.parameters),
            "runs": len(self.log),
            "solves": self.solves,
            "display": key_display(self.variables),
        }
        result.study["on_bound"] = {
            each.key: "upper" if share else "lower"
            for each, share in zip(self.variables, point, strict=True)
            if share in (0, 1)
        }
        for each in self.variables if optimum else ():
            if side := result.study["on_bound"].get(each.key):
                bound = each.words(result.parameters[each.key])
                result.warnings.append(
                    f"The best {each.key} lies on its {side} bound, {bound}: a better value may lie beyond it."
                )
        if failures := [(where, message) for where, _, message in self.log if message]:
            result.warnings.append(
                f"{len(failures)} of {len(self.log)} points could not be used, and the search went around them."
                f" The first, at {self.words(failures[0][0])}: {failures[0][1]}"
            )
        return result

    def out_of_runs(self) -> str:
        return (
            f"The search did not converge in {self.limit} runs; this is the best point so far."
            " Raise --max-runs, or narrow the ranges."
        )

    def _table(self, units: dict[str, str]) -> Table:
        rows = [self.values(point) | found for point, found, _ in self.log]
        units = {each.key: each.unit for each in self.variables} | units
        columns: dict[str, Any] = {name: [row.get(name, np.nan) for row in rows] for name in units}
        return Table(columns | {"message": np.array([message for _, _, message in self.log], dtype=object)}, units)

    def _share(self, values: dict[str, float], context: Context) -> Outcome:
        if (at := tuple(values.items())) in self._known:
            return self._known[at]
        self.solves += 1
        own = {each.key: values[each.key] for each in self.variables}
        context.gradients = wish(self.source.with_values(values), self.wanted, own) if self.wanted else None
        shared = None
        if not self._world or self._world.rank == 0 or self.source.model.parallel:
            status, full, message, _ = self._attempt(values, context)
            plain = Result(
                full.converged, full.results, full.units, full.display, full.tables, gradients=full.gradients
            )
            shared = Outcome(status, plain, message)
        outcome: Outcome = self._world.bcast(shared) if self._world else shared  # type: ignore[assignment]
        if self.source.model.parallel or outcome.result.gradients:
            self._known[at] = outcome
        if self._journal and outcome.status != FAILED:
            numbers = {name: getattr(outcome.result, name) for name in ("results", "units", "display", "gradients")}
            self._journal.append({"at": at, "status": outcome.status, "message": outcome.message, **numbers})
        return outcome

    def _attempt(self, values: dict[str, float], context: Context) -> Outcome:
        outcome = attempt(self.source, values, context)
        if self._whole is not None:
            self._whole[tuple(values.values())] = outcome
        return outcome

    def _tell(self, message: str, fraction: float | None = None) -> None:
        if self.progress:
            self.progress(f"Run {len(self.log) + 1}: {message}", None)
