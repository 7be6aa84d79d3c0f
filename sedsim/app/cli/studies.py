"""The commands of the studies. Every command imports this, so the studies load on demand."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sedsim.app import studies
from sedsim.app.cli import options
from sedsim.app.cli.progress import progress_display
from sedsim.app.cli.solving import announce, begin
from sedsim.app.cli.status import NOT_CONVERGED
from sedsim.kernel.result import Result


def _texts(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


Values = Annotated[
    list[str],
    _texts("--vary", "KEY=VALUES", 'A range with its count, "2 m..4 m:9" (add ":log"), or a list, "2 m,3 m".'),
]
Bounds = Annotated[list[str], _texts("--vary", "KEY=LOW..HIGH", 'A key and its bounds: "geometry.depth=2 m..4 m".')]
Drawn = Annotated[list[str] | None, _texts("--require", "CONDITION", 'Judge by this, and draw it: "removal>=0.8".')]
Resume = Annotated[
    bool, typer.Option("--resume/--fresh", help="Go on from an interrupted study's points, or discard them.")
]
RanksPerPoint = Annotated[
    int | None,
    typer.Option("--ranks-per-point", metavar="N", min=1, help="Solve each point of a simulation on this many ranks."),
]
MaxRuns = Annotated[int | None, typer.Option("--max-runs", metavar="N", min=1, help="Try at most this many points.")]


def sweep(
    case: options.CasePath,
    vary: Values,
    require: Drawn = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
    resume: Resume = True,
    ranks_per_point: RanksPerPoint = None,
) -> None:
    """Run a case at every combination of some keys' values."""
    begin(ranks)
    folder = options.output_folder(output, case.stem, "sweep")
    plan: dict[str, Any] = {"require": require or (), "resume": resume, "ranks_per_point": ranks_per_point}
    study = partial(studies.sweep, case, vary, folder, model=model, **plan)
    _conduct(study, folder, settings, json, no_report)


def limit(
    case: options.CasePath,
    vary: Bounds,
    require: Annotated[list[str] | None, _texts("--require", "CONDITION", 'As "effluent_solids<=20 mg/L".')] = None,
    max_runs: MaxRuns = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
) -> None:
    """Find the largest value of a key that still meets a requirement."""
    begin(ranks)
    folder = options.output_folder(output, case.stem, "limit")
    study = partial(studies.limit, case, vary, folder, model=model, require=require or (), max_runs=max_runs)
    _conduct(study, folder, settings, json, no_report)


def uncertainty(
    case: options.CasePath,
    vary: Annotated[
        list[str] | None,
        _texts("--vary", "KEY=SPREAD", 'A range, "90..180 mL/g", or "normal(3 g/L, 0.3 g/L)", lognormal, triangular.'),
    ] = None,
    require: Drawn = None,
    samples: Annotated[int | None, typer.Option("--samples", metavar="N", help="Runs; a power of 2 is best.")] = None,
    seed: Annotated[int | None, typer.Option("--seed", metavar="N", help="Another seed gives other samples.")] = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
    resume: Resume = True,
    ranks_per_point: RanksPerPoint = None,
) -> None:
    """Sample uncertain keys: percentiles, the chance of breaking a limit, and which key matters most."""
    begin(ranks)
    folder = options.output_folder(output, case.stem, "uncertainty")
    plan: dict[str, Any] = {"require": require or (), "samples": samples, "seed": seed, "resume": resume}
    study = partial(studies.uncertainty, case, vary or (), folder, model=model, ranks_per_point=ranks_per_point, **plan)
    _conduct(study, folder, settings, json, no_report)


def sensitivity(
    case: options.CasePath,
    of: Annotated[str | None, _texts("--of", "RESULT", "The result; the model's first answer when absent.")] = None,
    keys: Annotated[list[str] | None, _texts("--key", "KEY", "Only this key or section; may be repeated.")] = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
) -> None:
    """Rank the keys of a case by how much each changes a result."""
    begin(ranks)
    folder = options.output_folder(output, case.stem, "sensitivity")
    study = partial(studies.sensitivity, case, folder, of=of, keys=keys or (), model=model)
    _conduct(study, folder, settings, json, no_report)


def optimize(
    case: options.CasePath,
    vary: Bounds,
    maximize: Annotated[str | None, _texts("--maximize", "NAME", "The result or key to make greatest.")] = None,
    minimize: Annotated[str | None, _texts("--minimize", "NAME", "The result or key to make least.")] = None,
    require: Annotated[list[str] | None, _texts("--require", "CONDITION", 'Such as "removal>=0.8".')] = None,
    max_runs: MaxRuns = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
    starts: Annotated[int, typer.Option("--starts", metavar="N", min=1, help="Of a search by gradients.")] = 2,
    gradients: Annotated[bool, typer.Option("--gradients/--no-gradients", help="Use the model's, if any.")] = True,
    resume: Resume = True,
) -> None:
    """Find the best values of some keys, within bounds and requirements."""
    begin(ranks)
    folder = options.output_folder(output, case.stem, "optimize")
    goal: dict[str, Any] = {"maximize": maximize, "minimize": minimize, "require": require or ()}
    goal |= {"starts": starts, "gradients": gradients, "resume": resume}
    study = partial(studies.optimize, case, vary, folder, model=model, max_runs=max_runs, **goal)
    _conduct(study, folder, settings, json, no_report)


def fit(
    case: options.CasePath,
    vary: Bounds,
    to: Annotated[list[str], _texts("--to", "NAME=VALUE|FILE", '"removal=0.25", "removal=0.25+-0.01" or a table.')],
    column: Annotated[
        list[str] | None, _texts("--column", "NAME[=COLUMN]", 'Fit this quantity, from that column: "height=2 [cm]".')
    ] = None,
    max_runs: MaxRuns = None,
    output: options.Output = None,
    settings: options.Settings = None,
    model: options.ModelName = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
    sheet: Annotated[str | None, _texts("--sheet", "NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _texts("--encoding", "NAME", "The table's encoding.")] = None,
    delimiter: Annotated[str | None, _texts("--delimiter", "MARK", "What separates its cells.")] = None,
    decimal: Annotated[str | None, _texts("--decimal", "MARK", "Its decimal mark.")] = None,
    date_order: Annotated[str | None, _texts("--date-order", "ORDER", "dmy, mdy or ymd.")] = None,
    missing: Annotated[list[str] | None, _texts("--missing", "CODE", "A code or word that marks a gap.")] = None,
    ignore: Annotated[list[str] | None, _texts("--ignore", "COLUMN", "A column to leave out.")] = None,
    size: Annotated[str | None, _texts("--size", "COLUMN", "A size distribution's sizes.")] = None,
    amount: Annotated[str | None, _texts("--amount", "COLUMN", "Its amounts.")] = None,
    kind: Annotated[str | None, _texts("--kind", "KIND", "class, number, retained, passing or oversize.")] = None,
    sample: Annotated[str | None, _texts("--sample", "NAME", "The sample, in an export that holds several.")] = None,
) -> None:
    """Calibrate some keys against measured values or a measured table."""
    from sedsim.app.studies.matching import parse_columns

    begin(ranks)
    folder = options.output_folder(output, case.stem, "fit")
    reading = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    reading |= {"date_order": date_order, "size": size, "amount": amount, "kind": kind, "sample": sample}
    data: dict[str, Any] = {"to": to, "columns": parse_columns(column or [])}
    lists = {"missing": missing or None, "ignore": ignore or None}
    data["reading"] = {name: value for name, value in (reading | lists).items() if value is not None}
    study = partial(studies.fit, case, vary, folder, model=model, max_runs=max_runs, **data)
    _conduct(study, folder, settings, json, no_report)


def compare(
    items: Annotated[list[Path], typer.Argument(metavar="CASE_OR_RESULT...", help="Case files and result folders.")],
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model", "--models", metavar="NAME", help="Run each case with this model; repeat it, or list a,b."
        ),
    ] = None,
    require: Drawn = None,
    output: options.Output = None,
    settings: options.Settings = None,
    json: options.Json = False,
    no_report: options.NoReport = False,
    ranks: options.Ranks = None,
) -> None:
    """Set several models, cases or results side by side."""
    begin(ranks)
    folder = options.output_folder(output, items[0].stem or "results", "compare")
    names = [name.strip() for text in models or () for name in text.split(",") if name.strip()]
    study = partial(studies.compare, items, folder, models=names, require=require or ())
    _conduct(study, folder, settings, json, no_report)


def _conduct(
    study: Callable[..., Result], folder: Path, settings: list[str] | None, json: bool, no_report: bool
) -> None:
    from sedsim.app.cli.study_output import print_study

    with progress_display() as progress:
        result = study(set=options.settings(settings), report=not no_report, progress=progress)
    if not announce(result, folder, print_study, json=json, report=not no_report):
        raise typer.Exit(NOT_CONVERGED)
