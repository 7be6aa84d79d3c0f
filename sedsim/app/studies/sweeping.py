"""Runs a case at every point of a grid or a list, spread over the ranks."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from sedsim.app.studies.batch import Batch
from sedsim.app.studies.listed import PointValues, is_listed, listed_points, rows_of
from sedsim.app.studies.requirements import conditions_of
from sedsim.app.studies.sweep_result import MOST_CURVES, sweep_result
from sedsim.app.studies.variables import Vary, grid_of, refuse_replaced
from sedsim.io.casefile.source import CaseFile, CaseLike
from sedsim.kernel.context import ProgressListener
from sedsim.kernel.result import Result

MOST_FRAMES = 40  # a sweep of no more points keeps a figure of each


def sweep(
    case: CaseLike,
    vary: Vary | Iterable[Mapping[str, Any]],
    output: str | os.PathLike[str] | None = None,
    *,
    require: Iterable[str] | str = (),
    set: Mapping[str, Any] | None = None,
    model: str | None = None,
    report: bool = True,
    resume: bool = True,
    progress: ProgressListener | None = None,
    ranks_per_point: int | None = None,
) -> Result:
    """Run every combination of the values in `vary`, such as {"geometry.depth": "2 m..4 m:9"}.

    Or run a list of points, such as [{"geometry.depth": 3}, {"geometry.depth": 4}], or a DataFrame's rows.
    The result's table "sweep" has a row for each point. With `output`, finished points are kept on
    disk as the sweep goes, and the same call goes on from them unless `resume` is false.
    Each of `require`, such as "removal>=0.8", is drawn on its result's chart. Under MPI, call it on every rank.
    A simulation then gets `ranks_per_point` ranks for each point; by default one, or more if some would be idle.
    """
    source, conditions = CaseFile.read(case, set, model), conditions_of(require)
    if listed := is_listed(given := rows_of(vary)):
        variables, rows = listed_points(source, given)
        path = list(dict.fromkeys(rows))
    else:
        variables = grid_of(source, given)
        path = neighbouring([each.values for each in variables])
        rows = list(product(*(each.values for each in variables)))
    source.with_values({each.key: each.values[0] for each in variables})  # refuses a list index that is not there
    if listed:
        refuse_replaced(source, {each.key: each.values[0] for each in variables})

    batch = Batch(source, variables, output, "sweep", progress, ranks_per_point=ranks_per_point)
    frames, curves = (report and len(path) <= most for most in (MOST_FRAMES, MOST_CURVES))
    records = batch.run(path, resume, with_figures=frames, with_curves=curves)
    result = sweep_result(source, variables, [records[point] for point in rows], report, listed, conditions)
    return batch.finish(result, report)


def neighbouring(axes: Sequence[Sequence[Any]]) -> list[PointValues]:
    """The grid's points in an order in which each is one step of one key from the one before."""
    path: list[PointValues] = [()]
    for values in axes:
        path = [(*head, value) for index, head in enumerate(path) for value in values[:: -1 if index % 2 else 1]]
    return path
