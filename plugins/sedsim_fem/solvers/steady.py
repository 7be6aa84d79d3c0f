"""The steady state, by pseudo-transient continuation: Newton steps in a time whose step grows as the flow settles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.solvers.newton import Newton, Update, largest_by_cell

TIGHT, ROUGH = 0.02, 0.1  # GMRES's tolerance is the last step's change, within these
TARGET_SIZE = 0.4  # of an update, as `_size` measures it; one four times larger is rejected
SMALL_SIZE = 0.01  # below this Newton's method needs no help
CYCLING = 0.8  # a step that undoes this share of the one before makes no headway
MOST_HOPS = 5  # such steps in a row; fewer also occur on the way to an answer
STALE_DRIFT = 1.5  # relative change of the state after which the preconditioner is rebuilt
SETTLED = 10  # a step this many times the slowest time scale is as good as infinite
MULTIGRID_STEPS = 60  # steps on one mesh, after which multigrid is no longer trusted


@dataclass(frozen=True)
class Iterate:
    """The state after one step; a rejected step leaves it as it was."""

    state: Array
    time_step: float  # for the next step
    change: float  # the largest relative change of any unknown
    settled: bool  # the step was so long that `change` measures the distance to the steady state
    krylov_iterations: int = 0
    finite: bool = True


def _size(newton: Newton, update: Update) -> float:
    """A mean change that leans toward the largest. Logarithmic unknowns count for less: they span decades."""
    system, changes = newton.system, update.magnitudes(newton.system.equations)
    logarithmic = system.equations.logarithmic
    changes[:, logarithmic] = 0.1 * np.minimum(changes[:, logarithmic], 2)
    fourth_powers = np.square(np.square(np.minimum(largest_by_cell(changes), 1e10)))
    return float(2 * (system.grid.total(fourth_powers) / system.grid.index_map.size_global) ** 0.25)


def _next_time_step(time_step: float, size: float, contraction: float, slowest: float) -> float:
    """`contraction` is what a second Newton step would change, over what the first did.

    Above one, Newton's method is cycling or leaving, and only following the flow in time helps.
    """
    if size < SMALL_SIZE:
        return min(10 * time_step, 100 * SETTLED * slowest)
    if contraction > 1:
        time_step = min(time_step, 3 * slowest)
    growth = np.clip(min(TARGET_SIZE / size, 1 / max(contraction, 1e-3)), 0.4, 3)
    return min(time_step * float(growth), 100 * SETTLED * slowest)


def _forced_step(newton: Newton, state: Array, mass: Array) -> Array:
    """One Newton step that is taken whatever its size, unless it is not finite."""
    system = newton.system
    system.hold_walls(state)
    residual = system.residual(state)
    if not newton.preconditioner.refresh(state, mass):
        return state
    update = newton.solve(state, residual, residual, mass, TIGHT)
    return newton.stepped(state, update) if np.isfinite(system.grid.total(update.changes)) else state


def develop_flow(newton: Newton, state: Array, time_step: float) -> Array:
    """Make a guess conserve water and follow the walls, with all else held."""
    mass = newton.system.mass(1 / time_step)
    mass[:, newton.system.equations.pressure + 1 :] *= 1e8
    return _forced_step(newton, _forced_step(newton, state, mass), mass)


def pseudo_time_steps(newton: Newton, state: Array, time_step: float, slowest: float) -> Iterator[Iterate]:
    """Step toward the steady state until the caller stops. `slowest` is the flow's longest time scale.

    Each unknown takes steps of `haste` times that length (Bryan 1984).
    """
    system, grid, equations = newton.system, newton.system.grid, newton.system.equations
    system.hold_walls(state)
    residual = system.residual(state)
    drift, change, setbacks, hops, last = np.inf, np.inf, 0.0, 0, np.zeros_like(state)
    while True:
        mass = newton.damped(system.mass(1 / time_step) / [each.haste for each in equations.unknowns], state, residual)
        if setbacks >= 1 and newton.strengthen():
            drift = np.inf
        finite = np.isfinite(grid.total(residual))
        if not finite or (drift > STALE_DRIFT and not newton.preconditioner.refresh(state, mass)):
            yield Iterate(state, time_step, np.inf, False, finite=False)
            return
        update = newton.solve(state, residual, residual, mass, min(max(change, TIGHT), ROUGH))
        for module in equations.modules:
            module.correct_step(system, state, residual, update.changes)
        change, size = grid.largest(update.magnitudes(equations)), _size(newton, update)
        drift = (0 if drift > STALE_DRIFT else drift) + (change if update.solved and time_step > slowest else np.inf)
        setbacks += 1 / MULTIGRID_STEPS + (0 if update.solved else 0.5)
        left = np.inf  # for a second Newton step to do
        if size < 4 * TARGET_SIZE:
            trial = newton.stepped(state, update)
            trial_residual = system.residual(trial)
            remainder = newton.correction(trial_residual + mass * newton.absolute(update))
            change, left = max(change, grid.largest(remainder.magnitudes(equations))), _size(newton, remainder)
        undone = size < SMALL_SIZE and grid.total(update.changes * last) < -CYCLING * grid.total(last**2)
        if (hops := hops + 1 if undone else 0) >= MOST_HOPS:
            trial = (state + trial) / 2  # Newton's method hops to and fro, and the answer lies between
            trial_residual = system.residual(trial)
        last = update.changes
        if left < max(2 * size, 0.05):
            settled = update.solved and time_step >= SETTLED * slowest
            state, residual = trial, trial_residual
            time_step = (
                _next_time_step(time_step, size, left / max(size, 1e-8), slowest) if update.solved else time_step / 2
            )
        else:
            settled, time_step, drift = False, 0.3 * time_step, np.inf
        yield Iterate(state, time_step, change, settled, update.krylov_iterations)
