"""A run in time as a `Result`."""

from dataclasses import replace

import numpy as np

from sedsim import Context, Result, Table
from sedsim.figures import TankDrawing
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.output.field_files import FieldFiles
from sedsim_fem.output.scratch import scratch_folder
from sedsim_fem.physics.solids import blanket, scour
from sedsim_fem.physics.solids.bed import bed_figures
from sedsim_fem.tank import groups
from sedsim_fem.tank.fields import tank_fields
from sedsim_fem.tank.in_time import series
from sedsim_fem.tank.in_time.deposit_results import add_deposit
from sedsim_fem.tank.in_time.march import FATES, March
from sedsim_fem.tank.in_time.plan import Plan
from sedsim_fem.tank.in_time.schedule import Schedule
from sedsim_fem.tank.inputs import TankInputs
from sedsim_fem.tank.problem import TankProblem
from sedsim_fem.tank.results import add_removal, add_state

BALANCE_TOLERANCE = 1e-6


def unsteady_result(problem: TankProblem, plan: Plan, run: March, context: Context) -> Result:
    result = Result(warnings=list(problem.inputs.warnings))
    totals = dict(zip(FATES, run.records[-1].totals, strict=True))
    pooled = run.system.equations.pooled
    at_start, entered = pooled(run.records[0].stored), pooled(totals["entered"])
    if plan.closed:
        result.headline = ("removal", "stored_solids")
        removals = _share(pooled(totals["deposited"]), at_start)
    else:
        result.headline = ("removal", "effluent_solids", "effluent_solids_peak")
        removals = 1 - _share(pooled(totals["effluent"]), entered if entered.all() else at_start)
    add_removal(result, context, problem, removals)
    result.add("removal", result["removal"], "", "Removal over the run", show="%")
    if result["removal"] < 0:
        result.warnings.append("The removal is negative: solids that were in the tank at the start were washed out.")
    if not plan.closed:
        add_outflows(result, run, plan.schedule, run.records[0].time)
        effluent = run.readings("effluent_solids")
        result.add("effluent_solids_peak", effluent.max(), "kg/m3", "Peak effluent solids", show="mg/L")
        result.add(
            "peak_time", run.records[int(effluent.argmax())].time, "s", "Time of that peak", show=series.time_unit(run)
        )
        result.add("effluent_solids_final", effluent[-1], "kg/m3", "Final effluent solids", show="mg/L")
    add_captioned_state(result, context, problem, run, run.state, "At the end of the run.")
    if problem.inputs.suspension is not None:
        result.add("blanket_height", result["blanket_height"], "m", "Blanket height at the end")
        result.add("peak_blanket_height", np.nanmax(run.readings("blanket_height")), "m", "Highest blanket")
    amounts = {
        "initial_solids": (run.records[0].stored, "In the water at the start"),
        "entered_solids": (totals["entered"], "Entered"),
        "escaped_solids": (totals["effluent"], "Left with the effluent"),
        "withdrawn_solids": (totals["underflow"], "Left through the underflow's opening"),
        "deposited_solids": (totals["deposited"], "Deposited"),
        "stored_solids": (run.records[-1].stored, "In the water at the end"),
    }
    for name, (amount, label) in amounts.items():
        result.add(name, problem.masses @ amount, "kg", label, group="Solids over the run")
    at_mean_feed = problem.inputs.fed_with(plan.schedule.mean())
    groups.add_loading_rates(result, at_mean_feed)
    groups.add_dimensionless_groups(result, at_mean_feed)
    add_course(result, context, problem, plan.schedule, run)
    _add_bed_course(result, context, problem, run)
    add_deposit(result, problem.inputs, run)
    if not plan.closed:
        _add_peak_load(result, problem.inputs)
    return result


def _add_bed_course(result: Result, context: Context, problem: TankProblem, run: March) -> None:
    highest = np.nanmax([result["bed_shear_max"], *run.readings("bed_shear_max")])
    result.add("bed_shear_max", highest, "Pa", "Highest bed stress at any step", group="Checks")
    result.add("bed_y_plus", result["bed_y_plus"], "", "Mean y⁺ of the cells on the bed at the end", group="Checks")
    if run.bed is None:
        result.warnings.append(
            "The checkpoint is from a version that kept no record of the bed or the blanket. Their maxima cover only "
            "the time after it, and bed.csv has no deposit. Run without --resume to get them whole."
        )
        return
    if context.figures:
        result.figures += bed_figures(result.tables["bed"], problem.inputs, over_the_run=True)
    if result.converged and (solids := result["initial_solids"] + result["entered_solids"]):
        result.warnings += scour.scour_warnings(
            problem.inputs, run.system.grid, run.bed.peak_stress, run.bed.swept / solids
        )


def _add_peak_load(result: Result, tank: TankInputs) -> None:
    """What is judged at the hardest moment of the feed, and not at its mean."""
    groups.add_module_numbers(result, tank.at_highest("flow"), " at the highest flow")
    hardest = tank.at_highest("flow", "solids")
    groups.add_state_point(result, hardest, " at the highest load")
    if result.converged and "peak_blanket_height" in result:
        result.warnings += blanket.load_warnings(hardest, result["effluent_solids_peak"], result["peak_blanket_height"])


def add_captioned_state(
    result: Result, context: Context, problem: TankProblem, run: March, state: Array, when: str
) -> None:
    """`add_state`, with each of its figures saying when it holds."""
    first = len(result.figures)
    add_state(
        result, context, Solution(problem.inputs, run.system, state), course=run.bed if problem.case.in_time else None
    )
    result.figures[first:] = [
        figure if isinstance(figure, TankDrawing) else replace(figure, caption=f"{when} {figure.caption}".strip())
        for figure in result.figures[first:]
    ]


def _share(part: Array, whole: Array) -> Array:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))


def add_outflows(result: Result, run: March, schedule: Schedule, since: float) -> None:
    """The solids in the effluent and the underflow, as if all that left since then were mixed."""
    times = np.array([record.time for record in run.records])
    weights = series.time_weights(times, since)
    flow, underflow = (np.interp(times, schedule.times, schedule[name]) for name in ("flow", "underflow"))
    volumes = weights * (flow - underflow)
    effluent = np.average(run.readings("effluent_solids"), weights=volumes if volumes.sum() > 0 else weights)
    result.add("effluent_solids", effluent, "kg/m3", "Mean effluent solids", show="mg/L")
    if (drawn := weights @ underflow) > 0:  # what lands on the bed is scraped to the underflow
        result.add(
            "underflow_solids",
            weights @ run.readings("sludge_flow") / drawn,
            "kg/m3",
            "Mean underflow solids",
            show="g/L",
        )


def balance_error(run: March) -> float:
    """Of the worst class at the worst moment, over all that it had at the start or gained from the inflow."""
    start, pooled = run.records[0].stored, run.system.equations.pooled
    missing = [pooled(start + each.totals[0] - each.totals[1:].sum(axis=0) - each.stored) for each in run.records]
    return float(np.max(_share(np.abs(missing).max(axis=0), pooled(start + run.records[-1].totals[0]))))


def add_course(result: Result, context: Context, problem: TankProblem, schedule: Schedule, run: March) -> None:
    """The checks over all steps, the history, and the table, figures and fields against time."""
    lowest, imbalance, group = run.readings("solids_min").min(), balance_error(run), "Checks"
    result.add("solids_min", lowest, "kg/m3", "Lowest solids at any step", show="mg/L", group=group)
    result.add(
        "solids_max", run.readings("solids_max").max(), "kg/m3", "Highest solids at any step", show="mg/L", group=group
    )
    result.add("mass_balance_error", imbalance, "", "Solids balance error", group=group)
    result.add(
        "duration", run.time - run.records[0].time, "s", "Time simulated", show=series.time_unit(run), group=group
    )
    result.add("time_steps", len(run.records) - 1, "", "Steps in time", group=group)
    result.add("iterations", int(run.readings("newton_steps").sum()), "", "Newton steps in time", group=group)
    faults = [run.start_doubt] if run.start_doubt else []
    if run.failure:
        faults.append(
            f"The run ended early, at {run.time:.6g} s: {run.failure}. The numbers cover the time until then."
        )
    if not imbalance < BALANCE_TOLERANCE:
        faults.append(f"The solids balance only to {imbalance:.1e}. Lower time.tolerance.")
    result.converged = result.converged and not faults
    result.warnings[:0] = faults
    if run.frames.failure:
        result.warnings.append(
            f"Only {len(run.frames.times)} frames were kept, since {scratch_folder()} took no more "
            f"({run.frames.failure}). Set TMPDIR to a disk with more space, or lower time.frames."
        )
    result.history = _history(run)
    if context.tables or context.figures:
        result.tables["series"] = table = series.series_table(problem, schedule, run)
        if context.figures:
            result.figures[1:1] = [*series.series_figures(table, run), *series.animations(problem, run)]
    if context.fields and run.frames.times:
        grid, solutions = run.system.grid, (Solution(problem.inputs, run.system, state) for _, state in run.frames)
        frames = (tank_fields(each, pressure=True) for each in solutions)
        result.fields.append(FieldFiles(frames, grid.breadth * grid.volumes, run.frames.times))


def _history(run: March) -> Table:
    times = np.array([record.time for record in run.records])
    columns = {name: run.readings(name)[1:] for name in ("step_error", "newton_steps", "krylov_iterations")}
    steps = {"step": np.arange(1, len(times)), "time": times[1:], "step_length": np.diff(times)}
    return Table(steps | columns, {"time": "s", "step_length": "s"})
