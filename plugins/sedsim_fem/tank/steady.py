"""A tank's steady state, found on each of its meshes in turn."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sedsim import Context
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid, grid_of
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.discrete.system import System
from sedsim_fem.meshing.grid import FEWEST_CELLS
from sedsim_fem.meshing.tank_mesh import MeshSequence
from sedsim_fem.physics.solids.budget import solids_budget
from sedsim_fem.solvers.newton import Newton
from sedsim_fem.solvers.steady import SETTLED, develop_flow, pseudo_time_steps
from sedsim_fem.solvers.transfer import refine
from sedsim_fem.tank.accuracy import Answers, answers, too_rough
from sedsim_fem.tank.buoyancy_effect import buoyancy_effect
from sedsim_fem.tank.fields import glimpse
from sedsim_fem.tank.problem import TankProblem
from sedsim_fem.tank.warm_start import WarmStart

BALANCE_TOLERANCE = 5e-7
RUNAWAY_STEP = 1e-7  # of the turnover time: only a flow that is blowing up needs so short a step
REFINED_STEP = 0.2  # of that time: the first step from a coarser answer
STAGE_WORK = 1.5e6  # cells times steps on one mesh
SHARPENING_WORK = 1.6e6  # the same on all meshes, beyond which sedsim does not refine unasked
TURN, TURNED_STEPS = 0.3, 40  # the tangent of the angle by which the jet of a symmetric tank is turned at first
STEPS_ON_A_SPARE = 50  # expected, in reckoning that work
RECENT_STEPS = 20  # over which the swing of an unconverged removal is taken


@dataclass
class Steady:
    """The last state reached, converged or not."""

    system: System
    state: Array
    level: int = 0  # of the mesh sequence
    time_step: float = 0.0  # of pseudo-time; 0 before the very first step
    converged: bool = False
    finite: bool = True
    ran_away: bool = False
    spent: int = 0  # steps on the finest mesh before a second attempt
    #: A row for each step: cells, largest relative change, removal, Krylov iterations.
    history: list[tuple[int, float, float, int]] = field(default_factory=list)
    #: What each finished stage gave.
    stages: list[Answers] = field(default_factory=list)

    def bookmark(self) -> dict[str, Any]:
        """All but the state that a later run needs to go on from here, as JSON data."""
        return {"level": self.level, "time_step": self.time_step, "history": self.history, "stages": self.stages}

    @property
    def recent_removals(self) -> list[float]:
        return [removal for cells, _, removal, _ in self.history[-RECENT_STEPS:] if cells == self.history[-1][0]]


@dataclass(frozen=True)
class Resume:
    bookmark: dict[str, Any]
    load: Callable[[System], Array]


def _resumed(problem: TankProblem, meshes: MeshSequence, resume: Resume) -> Steady:
    mark = resume.bookmark
    system = problem.system(meshes[mark["level"]])
    run = Steady(system, resume.load(system), mark["level"], mark["time_step"])
    run.history, run.stages = [tuple(row) for row in mark["history"]], mark.get("stages", [])
    for before, removal in enumerate(reversed(mark.get("removals", [])), 1):  # of a checkpoint that kept no more
        run.stages.insert(0, {"size": meshes.sizes[run.level] * 2**before, "escaping": 1 - removal})
    return run


def _allowed_steps(problem: TankProblem, run: Steady) -> int:
    if limit := problem.case.solver.max_iterations:
        return max(limit - len(run.history), 0)
    # A front crosses about one cell in a step, and steps on a coarse mesh are cheap. Those with LU are dearer.
    cells = run.system.grid.index_map.size_global
    allowed = int(np.clip(STAGE_WORK / cells, 100 if problem.inputs.buoyant else 200, 400))
    return allowed - sum(row[0] == cells for row in run.history) * (run.level > 0) + run.spent


def _lopsided(problem: TankProblem, newton: Newton, run: Steady) -> Array:
    """The flow after its jet was turned aside. Newton's method would keep a symmetry that real water loses."""
    system, slowest = run.system, problem.inputs.detention_time
    if run.history and run.history[-1][0] == system.grid.index_map.size_global:  # resumed
        return run.state
    straight, state = system.inflow[:, :2].copy(), run.state
    system.inflow[:, :2] += TURN * straight[:, ::-1]
    for step in itertools.islice(pseudo_time_steps(newton, state, run.time_step, slowest), TURNED_STEPS):
        state = step.state
        if step.time_step > slowest and step.change < 0.3:
            break
    system.inflow[:, :2] = straight
    return state


def _solve_stage(problem: TankProblem, run: Steady, last: bool, context: Context, on_step: Callable | None) -> None:
    system, solver, slowest = run.system, problem.case.solver, problem.inputs.detention_time
    cells, shares = system.grid.index_map.size_global, problem.shares
    # The error estimate is a small difference of removals, and coarse steps are cheap.
    tolerance = solver.tolerance if last else min(solver.tolerance, 2e-4)
    run.converged, run.ran_away, run.finite = False, False, True
    first_step = 0.03 * problem.turnover_time
    with problem.newton(system) as newton:
        if not run.time_step:
            run.state, run.time_step = develop_flow(newton, run.state, first_step), first_step
        if (footprint := problem.inputs.shape.footprint) and footprint.is_symmetric:
            run.state = _lopsided(problem, newton, run)
        steps = pseudo_time_steps(newton, run.state, run.time_step, slowest)
        for step in itertools.islice(steps, max(_allowed_steps(problem, run), 1)):
            run.state, run.finite, run.time_step = step.state, step.finite, step.time_step
            budget = solids_budget(Solution(problem.inputs, system, run.state))
            removal = float(budget.removals @ shares)
            run.history.append((cells, step.change, removal, step.krylov_iterations))
            context.progress(
                f"{cells:,} cells, step {len(run.history)}: removal {removal:.4f}, change {step.change:.1e}"
            )
            if system.grid.is_mesh:
                context.picture(partial(glimpse, problem.inputs, system, run.state))
            balanced = budget.imbalance < BALANCE_TOLERANCE or not last
            run.converged = step.settled and step.change < tolerance and balanced
            run.ran_away = step.time_step < RUNAWAY_STEP * problem.turnover_time
            if run.converged or run.ran_away:
                break
            if on_step:
                on_step(run)


def _note_stage(problem: TankProblem, run: Steady, size: float) -> None:
    found, removals = {}, run.recent_removals
    if run.finite and not run.ran_away and run.system.grid.index_map.size_global >= FEWEST_CELLS:
        swing = 0.0 if run.converged else max(removals) - min(removals)
        found = answers(Solution(problem.inputs, run.system, run.state), removals[-1], swing)
    run.stages.append({"size": size, **found})


def _restart(problem: TankProblem, run: Steady, state: Callable[[], Array]) -> None:
    """The next stage begins from that state, unless the last ran away."""
    if run.ran_away:
        run.state, run.time_step = problem.first_guess(run.system), 0.0
    else:
        run.state, run.time_step = state(), REFINED_STEP * problem.turnover_time


def _refine(problem: TankProblem, run: Steady, fine: Grid) -> None:
    coarse, run.system, run.level = run.system.grid, problem.system(fine), run.level + 1
    _restart(problem, run, partial(refine, run.system.equations, coarse, run.state, fine))


def _solve_upwind(problem: TankProblem, run: Steady, size: float, context: Context, on_step: Callable | None) -> None:
    """A stage with plain upwinding, which counts as one on a mesh twice as coarse."""
    equations, slopes = run.system.equations, run.system.equations.scheme.turbulence_slope
    equations.set(equations.scheme, slope=0.0, turbulence_slope=0.0)
    _solve_stage(problem, run, False, context, on_step)
    _note_stage(problem, run, 2 * size)
    equations.set(equations.scheme, slope=1.0, turbulence_slope=slopes)


def _mend_error(problem: TankProblem, run: Steady, context: Context, on_step: Callable | None) -> None:
    """Upwinding stands in for lumped levels, unless two have answers. One alone may agree with the mesh by luck."""
    *coarser, last = run.stages
    if len(coarser) > 1 and "escaping" in coarser[-2] and coarser[-1].get("swings") == 0:
        return
    context.progress("Once more with plain upwinding, for the error")
    upwind = Steady(run.system, run.state.copy(), run.level, REFINED_STEP * problem.turnover_time)
    save_answer = on_step and (lambda _: on_step(replace(run, stages=coarser)))
    _solve_upwind(problem, upwind, last["size"], context, save_answer)
    run.stages = [*upwind.stages, last]


def on_finest_mesh(problem: TankProblem, meshes: MeshSequence, run: Steady) -> Steady:
    """The last iterate as a start for a run in time, even if `solver.max_iterations` stopped it on a coarse mesh."""
    while run.level < len(meshes) - 1:
        _refine(problem, run, grid_of(meshes[run.level + 1]))
    return run


def stopped_by_limit(problem: TankProblem, run: Steady) -> bool:
    return len(run.history) >= (problem.case.solver.max_iterations or math.inf)


def solve_steady(
    problem: TankProblem,
    meshes: MeshSequence,
    context: Context,
    resume: Resume | None = None,
    on_step: Callable[[Steady], None] | None = None,
) -> Steady:
    """A stage for each mesh. A lone mesh is solved twice, first with plain upwinding in place of a coarser one."""
    warm, finest = WarmStart(problem, len(meshes), context.carry), len(meshes) - 1
    if resume:
        run = _resumed(problem, meshes, resume)
    else:
        system = problem.system(warm.grid(0) or meshes[0])
        run = Steady(system, problem.first_guess(system))
    while True:
        grid, start, upwind = run.system.grid, run.state, not (finest or run.stages)
        last = run.level >= finest and not upwind
        if not resume and (guess := warm.guess(len(run.stages), grid, start)) is not None:
            run.state, run.time_step = guess, SETTLED * problem.inputs.detention_time
        if upwind:
            _solve_upwind(problem, run, meshes.sizes[0], context, on_step)
        else:
            _solve_stage(problem, run, last, context, on_step)
            if last and run.ran_away and not stopped_by_limit(problem, run):  # mostly bad luck on one path
                context.progress("That ran away. Once more, with a shorter first step")
                run.state, run.time_step = start, 0.1 * REFINED_STEP * problem.turnover_time
                run.spent = sum(row[0] == grid.index_map.size_global for row in run.history)
                _solve_stage(problem, run, last, context, on_step)
            _note_stage(problem, run, meshes.sizes[run.level])
        warm.note(grid, start, run.state, run.converged and not resume)
        if run.level == 0 < finest and run.converged and context.tables:  # for a reader; studies have no use for it
            run.stages[0] |= buoyancy_effect(problem, run.system, run.state)
        if last:
            break
        if stopped_by_limit(problem, run):
            run.converged = False
            return run if grid.is_mesh else on_finest_mesh(problem, meshes, run)
        if upwind:
            _restart(problem, run, lambda: run.state)
        else:
            _refine(problem, run, warm.grid(run.level + 1) or grid_of(meshes[run.level + 1]))
    if finest and run.converged and problem.case.mesh.file is not None:
        _mend_error(problem, run, context, on_step)
    warm.pass_on()
    return run


def sharpened(
    problem: TankProblem, meshes: MeshSequence, run: Steady, context: Context, on_step: Callable[[Steady], None]
) -> Steady:
    """The steady state on the spare meshes, for as long as its error is too large and they converge."""
    while run.converged and run.level + 1 < len(meshes.cells) and too_rough(problem, run.stages):
        work = sum(cells for cells, *_ in run.history) + STEPS_ON_A_SPARE * meshes.cells[run.level + 1]
        if stopped_by_limit(problem, run) or (work > SHARPENING_WORK and not problem.case.solver.accuracy):
            break
        finer = replace(run, spent=0, history=run.history.copy(), stages=run.stages.copy())
        _refine(problem, finer, Grid(meshes.build(run.level + 1)))
        _solve_stage(problem, finer, True, context, on_step)
        if not finer.converged:
            cells, _, removal, _ = run.history[-1]
            context.progress(f"That mesh has no steady state. Back to {cells:,} cells: removal {removal:.4f}")
            if finer.finite and not finer.ran_away:
                run.stages[-1]["swings"] = abs(float(np.mean(finer.recent_removals)) - removal)
            break
        run = finer
        _note_stage(problem, run, meshes.sizes[run.level])
    return run
