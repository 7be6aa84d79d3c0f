"""A tank followed in time, with an account of where its solids go."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from sedsim import Context
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.discrete.system import System
from sedsim_fem.physics.solids.bed import Bed, BedCourse
from sedsim_fem.physics.solids.blanket import blanket_height
from sedsim_fem.physics.solids.budget import solids_budget
from sedsim_fem.physics.solids.deposit import Deposit, in_state_units, on_whole_bed
from sedsim_fem.solvers.bdf import derivative_weights
from sedsim_fem.solvers.unsteady import Moment, Step, Stepper, stride_end
from sedsim_fem.tank.fields import glimpse
from sedsim_fem.tank.in_time.frames import Frames
from sedsim_fem.tank.in_time.schedule import Schedule
from sedsim_fem.tank.problem import TankProblem

FATES = ("entered", "effluent", "underflow", "deposited")
MEAN_TOLERANCE = 0.02  # of a step toward a mean, which need not follow the fast waves
MOST_MEAN_STEPS = 4000
FEED_ERROR = 0.05  # of the tolerance: how much of the whole run's solids one step may take in wrongly


@dataclass(frozen=True)
class Record:
    """One moment of a run. Amounts are by class, in m³ times the state's concentrations."""

    time: float
    totals: Array  # since the start, a row for each of FATES
    stored: Array
    readings: dict[str, Any]


@dataclass
class March:
    """A run in time as far as it has come."""

    system: System
    past: list[Moment]  # the moments that the next step builds on, newest first
    frames: Frames
    records: list[Record] = field(default_factory=list)
    length: float = 0.0  # of the next step
    integral: Array | None = None  # of the state over time, where a mean is wanted
    start_doubt: str = ""
    failure: str = ""
    mean_known: bool = False
    bed: BedCourse | None = None  # absent after a checkpoint that did not keep it
    deposit: Deposit | None = None  # on an erodible bed, unless the run only seeks a mean
    stages: list[dict[str, float]] = field(default_factory=list)  # the answers on coarser meshes, for a mean's error

    @property
    def state(self) -> Array:
        return self.past[0].state

    @property
    def time(self) -> float:
        return self.past[0].time

    def readings(self, name: str) -> Array:
        """NaN at the steps of a checkpoint that did not keep this reading."""
        return np.array([record.readings.get(name, np.nan) for record in self.records])


def march(
    run: March,
    problem: TankProblem,
    schedule: Schedule,
    context: Context,
    on_step: Callable[[March], None],
    mean_from: float | None = None,
) -> None:
    """Take `run` to the schedule's end, or until a step fails."""
    system, timing, solver = run.system, problem.case.timing, problem.case.solver
    tolerance = timing.tolerance if mean_from is None else MEAN_TOLERANCE
    begin, end = float(schedule.times[0]), float(schedule.times[-1])
    frame_times = np.linspace(begin, end, timing.frames + 1).tolist()
    stops = _stops(frame_times, [*schedule.corners(), *([mean_from] if mean_from else [])])
    # Before a mean, solver.max_iterations limited the steady solve.
    most_steps = solver.max_iterations if mean_from is None else MOST_MEAN_STEPS
    keeps_frames = context.fields or context.figures

    def set_time(time: float) -> None:
        problem.apply(system, schedule.at(time))

    def exchange(weights: list[float]) -> Array | float:
        return run.deposit.before_step(system, weights) if run.deposit else 0.0

    system.equations.set(system.equations.scheme, conservative=1.0)
    set_time(run.time)
    if not run.records:
        run.length = timing.step or _first_length(problem, tolerance)
        if problem.case.bed and mean_from is None:
            run.deposit = Deposit.starting(problem.inputs, system, Bed.of(Solution(problem.inputs, system, run.state)))
        run.records.append(_record(run, problem, None))
        if keeps_frames:
            run.frames.append(run.time, run.state)
    with problem.newton(system) as newton:
        stepper = Stepper(newton, set_time, tolerance, exchange)
        while run.time < end:
            if most_steps and len(run.records) > most_steps:
                run.failure = f"{'solver.max_iterations = ' * (mean_from is None)}{most_steps} steps were taken"
                break
            stop = stops[bisect.bisect_right(stops, run.time)]
            length = run.length if timing.step else _following_the_feed(run, schedule, stop, tolerance)
            step = stepper.advance(run.past, length, stop, timing.step)
            if not step.solved:
                run.failure = "no step, however short, could be solved"
                break
            _accept(run, step, problem, mean_from)
            if keeps_frames and run.time in frame_times:
                run.frames.append(run.time, run.state)
            message = f"Time {run.time:.6g} of {end:.6g} s, step {len(run.records) - 1}"
            context.progress(message, (run.time - begin) / (end - begin))
            context.picture(partial(glimpse, problem.inputs, system, run.state))
            on_step(run)
    set_time(run.time)
    if run.deposit:
        run.deposit.offer(system)


def _stops(frame_times: list[float], others: list[float]) -> list[float]:
    """The times on which steps end. One that differs from a frame's only by rounding is that frame's."""
    spacing = frame_times[1] - frame_times[0]
    apart = [time for time in others if abs(math.remainder(time - frame_times[0], spacing)) > 1e-7 * spacing]
    return sorted({*frame_times, *apart})


def _first_length(problem: TankProblem, tolerance: float) -> float:
    """The first two steps have no error estimate, so they are short beside the time in which the tank turns over."""
    depth, settling = problem.inputs.shape.depth, (each.settling_velocity for each in problem.inputs.classes)
    speed = max(problem.stirring_speed, math.sqrt(problem.scheme.reduced_gravity * depth), *settling)
    return 0.3 * math.sqrt(tolerance) * depth / speed


def _following_the_feed(run: March, schedule: Schedule, stop: float, tolerance: float) -> float:
    """The next step's length, shortened until it takes in the solids that the table brings.

    A sharp slug needs this: spread over the tank, even a large error in its mass passes for a small one.
    """
    allowed, length = FEED_ERROR * tolerance * schedule.solids_fed(schedule.times[-1]), run.length
    for _ in range(40):
        times = [stride_end(run.time, length, stop), *(moment.time for moment in run.past[:2])]
        weights = derivative_weights(times)
        excess = schedule.load(times[0]) - np.dot(weights, [schedule.solids_fed(time) for time in times])
        if abs(excess) <= allowed * weights[0]:
            break
        length = 0.7 * (times[0] - run.time)
    return length


def _accept(run: March, step: Step, problem: TankProblem, mean_from: float | None) -> None:
    before, moment = run.past[0], step.moment
    if mean_from is not None and before.time + moment.time > 2 * mean_from:
        piece = 0.5 * (moment.time - before.time) * (moment.state + before.state)
        run.integral = piece if run.integral is None else run.integral + piece
    # The first state need not fit the flow that is forced on it, so no later step builds on it.
    run.past = [moment, *run.past[:2]] if len(run.records) > 1 else [moment]
    run.length = step.next_length
    run.records.append(_record(run, problem, step))


def _record(run: March, problem: TankProblem, step: Step | None) -> Record:
    solution, grid, masses = Solution(problem.inputs, run.system, run.state), run.system.grid, problem.masses
    totals, budget = np.zeros((len(FATES), len(masses))), solids_budget(solution)
    if step is not None:  # the flows through the boundary, integrated by the step's own formula
        rates = np.array([budget.entering, budget.effluent, budget.underflow, budget.deposited])
        if run.deposit:
            returned = in_state_units(run.system, on_whole_bed(run.system, run.deposit.overdraft(step.weights)))
            rates[FATES.index("deposited")] += step.weights[0] * returned
        earlier = sum(w * record.totals for w, record in zip(step.weights[1:], reversed(run.records), strict=False))
        totals = (rates - earlier) / step.weights[0]
    solids, bed = solution.cells.solids, Bed.of(solution)
    if step is None:
        run.bed = BedCourse.starting(bed)
    elif run.bed is not None and run.deposit:
        run.deposit = run.deposit.after(step.weights, bed)
        run.bed = run.bed.holding(bed, run.deposit.first, run.deposit.now)
    elif run.bed is not None:
        landed = masses * (totals - run.records[-1].totals)[FATES.index("deposited")]
        run.bed = run.bed.after(problem.inputs, grid, bed, landed)
    readings = {
        "bed_shear_max": grid.largest(bed.stress),
        "removals": np.where(budget.pooled(budget.entering) > 0, budget.removals, 0).tolist(),
        "effluent_solids": solution.effluent(solids),
        "sludge_flow": float(masses @ (budget.underflow + (0 if run.deposit else budget.deposited))),
        "solids_min": grid.smallest(solids),
        "solids_max": grid.largest(solids),
        "blanket_height": blanket_height(solution),
        "step_error": step.error if step else 0.0,
        "newton_steps": step.iterations if step else 0,
        "krylov_iterations": step.krylov_iterations if step else 0,
    }
    if run.deposit:
        readings["deposit"] = on_whole_bed(run.system, run.deposit.now).tolist()
    for each in solution.equations.carried:
        readings[f"effluent_{each.name}"] = each.offset + solution.effluent(solution.cells[each.name])
    stored = grid.breadth * grid.summed(grid.volumes @ run.state[:, solution.equations.classes])
    return Record(run.time, totals, stored, readings)
