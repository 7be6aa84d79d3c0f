"""Runs a case at samples of its uncertain keys."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sedsim.app.studies.batch import Batch
from sedsim.app.studies.distributions import spreads_of
from sedsim.app.studies.gathered import Gathered
from sedsim.app.studies.requirements import conditions_of
from sedsim.app.studies.sampling_result import add_statistics
from sedsim.app.studies.variables import Vary
from sedsim.io.casefile.source import CaseFile, CaseLike
from sedsim.kernel.context import ProgressListener
from sedsim.kernel.errors import CaseError
from sedsim.kernel.result import Result
from sedsim.kernel.schema import Uncertainty

SAMPLES, SIMULATED_SAMPLES = 1024, 32


def uncertainty(
    case: CaseLike,
    vary: Vary = (),
    output: str | os.PathLike[str] | None = None,
    *,
    require: Iterable[str] | str = (),
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    model: str | None = None,
    report: bool = True,
    resume: bool = True,
    progress: ProgressListener | None = None,
    ranks_per_point: int | None = None,
) -> Result:
    """Sample the spreads in `vary`, such as {"settling.svi": "90..180 mL/g"}, or those of the case's `[uncertainty]`.

    Each result gets `<name>_p5`, `_p50` and `_p95`, and the table "samples" has every run.
    With `require`, `chance_of_breaking` is the share of the samples that break a requirement.
    Under MPI, call it on every rank. `ranks_per_point` is as in `sweep`.
    """
    from scipy.stats import qmc

    source = CaseFile.read(case, set, model)
    given = {"uncertainty.samples": samples, "uncertainty.seed": seed}
    plan = source.with_values({key: value for key, value in given.items() if value is not None}).part(Uncertainty)
    if not (vary or plan.vary):
        cure = 'Give --vary "settling.svi=90..180 mL/g", or list such spreads as vary in [uncertainty]'
        raise CaseError("--vary", "is missing", cure)
    spreads, conditions = spreads_of(source, vary or plan.vary), conditions_of(require or plan.require)
    variables = [each.variable for each in spreads]
    source.with_values({each.key: each.values[0] for each in variables})  # refuses a list index that is not there
    with warnings.catch_warnings(action="ignore"):  # a count that is no power of 2 is only less even
        count = plan.samples or (SIMULATED_SAMPLES if source.model.parallel else SAMPLES)
        shares = qmc.Sobol(len(spreads), seed=plan.seed).random(count).clip(1e-9, 1 - 1e-9)
    columns = [each.quantile(column) for each, column in zip(spreads, shares.T, strict=True)]
    lists = [(np.rint(x).astype(int) if each.whole else x).tolist() for each, x in zip(variables, columns, strict=True)]
    rows = list(zip(*lists, strict=True))

    batch = Batch(source, variables, output, "sample", progress, warm=False, ranks_per_point=ranks_per_point)
    records = batch.run(list(dict.fromkeys(rows)), resume)
    runs = Gathered(source, variables, [records[row] for row in rows], "uncertainty", "samples")
    add_statistics(runs, shares, conditions, report)
    runs.result.study |= {"seed": plan.seed, "spreads": {each.variable.key: each.words for each in spreads}}
    return batch.finish(runs.result, report)
