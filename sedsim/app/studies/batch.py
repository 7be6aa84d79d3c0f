"""Runs a case at many points, spread over the ranks, and keeps the finished ones on disk."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sedsim.app.studies.dealing import Dealer, check_group_size
from sedsim.app.studies.journal import Journal, JournalEntry, fingerprint
from sedsim.app.studies.listed import PointValues
from sedsim.app.studies.overlays import line_plots
from sedsim.app.studies.points import FAILED, Outcome, attempt
from sedsim.app.studies.variables import Variable, describe
from sedsim.io.casefile.copies import refuse_unlike_copies
from sedsim.io.casefile.source import CaseFile
from sedsim.io.results.figures import dump_figures
from sedsim.io.results.folder import check_destination, checkpoint_folder
from sedsim.kernel import mpi
from sedsim.kernel.context import Context, ProgressListener
from sedsim.kernel.figures import FieldMap, LinePlot
from sedsim.kernel.mpi.launcher import hosts_of
from sedsim.kernel.result import Result


class Batch:
    """Collective. `kind` names the study in messages. Unless `warm`, no run depends on the one before."""

    def __init__(
        self,
        source: CaseFile,
        variables: list[Variable],
        output: str | os.PathLike[str] | None,
        kind: str,
        progress: ProgressListener | None,
        warm: bool = True,
        ranks_per_point: int | None = None,
    ) -> None:
        self._source, self._variables, self._output = source, variables, output
        self._kind, self._progress, self._warm = kind, progress, warm
        self._started, self._world = time.perf_counter(), mpi.world(source.model.parallel)
        self._rank: int = self._world.rank if self._world else 0
        self._ranks: int = self._world.size if self._world else 1
        self._journal: Journal | None = None
        self._notes: list[str] = []
        self._readings: list[str] = []
        self._resumed, self._holds_others = 0, False
        self._ranks_per_point = ranks_per_point
        check_group_size(ranks_per_point, self._ranks)
        if (ranks_per_point or 1) > 1 and not source.model.parallel:
            self._notes.append(f"--ranks-per-point has no effect: {source.model.name} needs only one rank a point.")
        texts = {each.key: [] if each.numeric else list(each.values) for each in variables}
        refuse_unlike_copies(source, self._world, texts)
        #: One rank on each host looks after the journal, which may lie on that host's own disk.
        self._keeps = not self._world or self._rank in hosts_of(self._world).values()
        if output is not None:
            mpi.on_root(self._world, lambda: check_destination(Path(output)))
            name = mpi.on_root(self._world, lambda: fingerprint(source, texts))
            self._journal = Journal(checkpoint_folder(Path(output)), name, self._rank)

    def run(
        self, path: list[PointValues], resume: bool, with_figures: bool = False, with_curves: bool = False
    ) -> dict[PointValues, JournalEntry]:
        """The record of each point, on every rank. Neighbours on the path stay on one group of ranks if they can.

        A record's figures are the point's main one and, `with_curves`, its line plots.
        """
        kept = self._kept(self._journal, resume) if self._journal else []
        done = self._recall(self._journal, kept, path) if self._journal and self._rank == 0 else {}
        if self._world:
            done, self._notes, self._holds_others = self._world.bcast((done, self._notes, self._holds_others))
        pending = [point for point in path if point not in done]
        if self._progress and done:
            self._progress(f"Resuming: {len(done)} of {len(path)} points were already done", len(done) / len(path))
        dealer = Dealer(self._world, len(pending), self._source.model.parallel, self._ranks_per_point)
        try:
            with dealer.dealing() as places:
                records = self._solve(pending, places, dealer, with_figures, with_curves)
        finally:
            if self._journal:
                self._journal.close()
        if self._world:
            records = {place: record for part in self._world.allgather(records) for place, record in part.items()}
        by_point = done | {point: records[place] for place, point in enumerate(pending)}
        self._resumed = len(done)
        self._readings = next((record["readings"] for record in by_point.values() if "readings" in record), [])
        return by_point

    def finish(self, result: Result, report: bool) -> Result:
        """Save the study's result, after which its points need no keeping."""
        result.warnings += self._notes
        result.readings = self._readings
        result.study["resumed"] = self._resumed
        result.run = {"ranks": self._ranks, "seconds": time.perf_counter() - self._started}
        if self._output is not None:
            result.save(self._output, report=report)
            if self._journal and not self._holds_others:
                self._remove(self._journal)
        return result

    def _remove(self, journal: Journal, of_any_case: bool = False) -> None:
        if self._rank == 0:
            journal.remove(of_any_case)
        if self._world:
            self._world.barrier()
            if self._keeps and self._rank:
                with suppress(OSError):  # a network disk may still list what rank 0 has removed
                    journal.remove(of_any_case)
            self._world.barrier()

    def _kept(self, journal: Journal, resume: bool) -> list[JournalEntry]:
        """On rank 0, what the journal holds on any host."""
        if not resume:
            self._remove(journal, of_any_case=True)
            return []
        if not self._world:
            return journal.read()
        seen = self._world.bcast(journal.files() if self._rank == 0 else None)
        own = journal.read(but=seen if self._rank else ()) if self._keeps else []
        return [record for part in self._world.gather(own) or () for record in part]

    def _recall(
        self, journal: Journal, records: list[JournalEntry], path: list[PointValues]
    ) -> dict[PointValues, JournalEntry]:
        """This study's finished points. Notes any others in the journal."""
        kept = {tuple(record["at"]): record for record in records}
        about = {name: entry for record in kept.values() for name, entry in record.get("about", {}).items()}
        done = {point: kept[point] | {"about": about} for point in path if point in kept}
        staying = f"They stay in {journal.folder.name} until that {self._kind} is finished, or --fresh is given."
        self._holds_others = len(kept) > len(done)
        if not kept and journal.holds_another_case():
            reason = "the case, its files or the model changed"
            self._notes.append(f"The points of an interrupted {self._kind} were not reused: {reason}. {staying}")
        elif self._holds_others:
            count = len(kept) - len(done)
            self._notes.append(f"{count:,} point(s) of an interrupted {self._kind} are not in this one. {staying}")
        return done

    def _solve(
        self, points: list[PointValues], places: Iterator[int], dealer: Dealer, with_figures: bool, with_curves: bool
    ) -> dict[int, JournalEntry]:
        """The records of the points at this group's places, on its first rank."""
        source, variables, journal, progress = self._source, self._variables, self._journal, self._progress
        records: dict[int, JournalEntry] = {}

        def tell(message: str, fraction: float | None = None) -> None:
            dealer.answer()
            if progress:
                progress(f"Point {dealer.finished + 1} of {len(points)}: {message}", dealer.finished / len(points))

        context = Context(figures=with_figures, tables=with_figures, fields=False, comm=dealer.comm, on_progress=tell)
        keys, told = [each.key for each in variables], 0.0
        named: set[str] = set()
        for place in places:
            point = points[place]
            if progress and time.monotonic() > told + 0.1:
                told = time.monotonic()
                tell(describe(variables, point))
            if not self._warm:
                context.carry.clear()
            outcome = attempt(source, dict(zip(keys, point, strict=True)), context)
            dealer.agree(outcome.error)
            if not dealer.leads:
                continue
            record = _record(point, outcome, source, with_figures, with_curves)
            if not outcome.result.results.keys() <= named:  # units and labels are kept once, not for each point
                result = outcome.result
                named.update(result.results)
                record["readings"] = result.readings
                ranks = {name: rank for rank, name in enumerate(result.headline, 1)}
                record["about"] = {
                    name: [result.units.get(name, ""), ranks.get(name, 0), *result.display.get(name, ())]
                    for name in result.results
                }
            if journal and outcome.status != FAILED:  # a failure may be the machine's, so a resumed sweep tries again
                journal.append(record)
            records[place] = record
        return records


def _record(
    point: PointValues, outcome: Outcome, source: CaseFile, with_figures: bool, with_curves: bool
) -> JournalEntry:
    result = outcome.result
    record: JournalEntry = {"at": point, "status": outcome.status, "results": result.results}
    if outcome.message:
        record["message"] = outcome.message
    elif len(result.warnings) > len(source.warnings):
        record["warnings"] = [warning for warning in result.warnings if warning not in source.warnings]
    if with_figures:
        found = [figure for kind in (FieldMap, LinePlot) for figure in result.figures if isinstance(figure, kind)]
        record["figures"] = dump_figures([*found[:1], *(line_plots(result.figures) if found and with_curves else ())])
    return record
