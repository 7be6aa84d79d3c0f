"""Steps in time: BDF2 on all unknowns together, each step as long as its error estimate allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.solvers import bdf
from sedsim_fem.solvers.newton import Newton, Update, largest_by_cell

MAX_GROWTH = 2.0  # of the step; BDF2 is unstable beyond 1 + sqrt(2)
MAX_ATTEMPTS = 12  # at one step, each shorter than the last
MAX_ITERATIONS = 12
KRYLOV_TOLERANCE = 0.03
STALE_ITERATIONS = 4  # Krylov iterations beyond a preconditioner's best, at which it is rebuilt
ITERATION_SHARE = 0.02  # of a step's allowed error that Newton's method may leave
LOGARITHMIC_WEIGHT = 0.1  # such unknowns adjust in moments, and their errors hardly reach the others


@dataclass(frozen=True)
class Moment:
    time: float
    state: Array


@dataclass(frozen=True)
class Step:
    """An attempt to reach a moment. `weights` give the rate of change from it and the moments before."""

    moment: Moment
    weights: list[float]
    solved: bool
    iterations: int
    krylov_iterations: int
    error: float = 0.0
    next_length: float = 0.0


def stride_end(now: float, length: float, stop: float) -> float:
    """Where the first of the even strides to `stop` ends. Small changes in `length` seldom move it."""
    strides = math.ceil((stop - now) / length * (1 - 1e-9))
    return stop if strides == 1 else now + (stop - now) / strides


class Stepper:
    """`set_time` gives the system its boundary values.

    `exchange` readies a store outside the state for a step with these weights, and returns what that adds to the state.
    """

    def __init__(
        self,
        newton: Newton,
        set_time: Callable[[float], None],
        tolerance: float,
        exchange: Callable[[list[float]], Array | float] = lambda _: 0.0,
    ) -> None:
        self._newton, self._system, self._set_time, self._exchange = newton, newton.system, set_time, exchange
        self._tolerance = tolerance
        self._unit_mass = self._system.mass(1.0)
        self._refreshed_rate = 0.0  # the leading weight in the preconditioner; 0 asks for a new one
        self._fewest = math.inf  # Krylov iterations that it has needed

    def advance(self, past: Sequence[Moment], length: float, stop: float, fixed: float | None = None) -> Step:
        """One step of about `length` from the `past` (newest first), in even strides toward `stop`.

        With a `fixed` length the error is only reported. The step is not `solved` if no length would do.
        """
        now, iterations, krylov_iterations = past[0].time, 0, 0
        for _ in range(MAX_ATTEMPTS):
            if (time := stride_end(now, length, stop)) <= now:
                break
            step, taken = self._attempt(past, time), time - now
            iterations, krylov_iterations = iterations + step.iterations, krylov_iterations + step.krylov_iterations
            if not step.solved:
                length, self._refreshed_rate = 0.4 * taken, 0.0
                continue
            allowed = fixed or 0.9 * taken * (self._tolerance / max(step.error, 1e-30)) ** (1 / 3)
            if allowed >= 0.7 * taken:
                growth = MAX_GROWTH if len(past) > 1 and step.iterations <= MAX_ITERATIONS // 2 else 1.0
                length = min(allowed, growth * taken)
                return replace(step, iterations=iterations, krylov_iterations=krylov_iterations, next_length=length)
            length = max(allowed, 0.2 * taken)
        return Step(past[0], [], False, iterations, krylov_iterations)

    def _attempt(self, past: Sequence[Moment], time: float) -> Step:
        times = [time, *(moment.time for moment in past)]
        weights, logarithmic = bdf.derivative_weights(times[:3]), self._system.equations.logarithmic
        # The rate of change is weights[0] * (state - base).
        base = np.asarray(sum(-w / weights[0] * moment.state for w, moment in zip(weights[1:], past, strict=False)))
        # Only a collapse too fast for the step meets this bound, without which there could be no positive solution.
        base[:, logarithmic] = np.maximum(base[:, logarithmic], 0.25 * past[0].state[:, logarithmic])
        base += self._exchange(weights)
        self._set_time(time)
        guess = self._extrapolated(past, time)
        step = self._solve(Moment(time, guess), base, weights)
        if not step.solved or len(past) < 2:
            return step
        state = step.moment.state
        return replace(step, error=bdf.error_share(times, weights[0]) * self._size(state - guess, state))

    def _extrapolated(self, past: Sequence[Moment], time: float) -> Array:
        equations, latest = self._system.equations, past[0].state
        weights = bdf.extrapolation_weights(time, [moment.time for moment in past])
        guess = np.asarray(sum(weight * moment.state for weight, moment in zip(weights, past, strict=True)))
        last = latest[:, equations.logarithmic]
        logarithms = sum(
            w * np.log(m.state[:, equations.logarithmic] / last) for w, m in zip(weights, past, strict=True)
        )
        guess[:, equations.logarithmic] = last * np.exp(np.clip(logarithms, -1, 1))
        guess[:, equations.non_negative] = np.maximum(guess, 0.1 * np.abs(latest))[:, equations.non_negative]
        self._system.hold_walls(guess)
        return guess

    def _size(self, change: Array, state: Array) -> float:
        """A change against each unknown's scale, as a mean over the cells that leans toward the largest."""
        grid, equations = self._system.grid, self._system.equations
        scales, cells = self._newton.scales(state), grid.index_map.size_global
        for j in equations.logarithmic:  # values far below the tank's mean do nothing
            scales[:, j] = (state[:, j] + grid.total(state[:, j]) / cells) / LOGARITHMIC_WEIGHT
        scales[:, equations.pressure] = np.inf
        sizes = largest_by_cell(np.abs(change / scales))
        sizes[np.isnan(sizes)] = np.inf
        return float((grid.total(np.minimum(sizes, 1e10) ** 4) / cells) ** 0.25)

    def _solve(self, guess: Moment, base: Array, weights: list[float]) -> Step:
        state, mass = guess.state, weights[0] * self._unit_mass
        iterations, krylov_iterations, last, solved = 0, 0, math.inf, False
        # Where a concentration vanishes faster than the step, BDF2 would go below zero. `_balanced` pays for the bound.
        bounded, non_negative = base.copy(), self._system.equations.non_negative
        bounded[:, non_negative] = np.maximum(base[:, non_negative], 0)
        while not solved and iterations < MAX_ITERATIONS:
            iterations += 1
            if (update := self._update(state, bounded, weights[0])) is None:
                break
            krylov_iterations += update.krylov_iterations
            if iterations % 3 == 0:
                self._refreshed_rate = 0.0
            before, state = state, self._newton.stepped(state, update)
            if (size := self._size(state - before, state)) > 10:
                break
            contraction = 0.3 if iterations == 1 else min(max(size / last, KRYLOV_TOLERANCE), 1.0)
            solved, last = update.solved and size * contraction < ITERATION_SHARE * self._tolerance, max(size, 1e-30)
        if solved:
            state, solved = self._balanced(state, base, mass)
        return Step(Moment(guess.time, state), weights, solved, iterations, krylov_iterations)

    def _update(self, state: Array, base: Array, rate: float) -> Update | None:
        """One Newton step; None if a value is not finite. The preconditioner is kept while it does well."""
        newton = self._newton
        residual, mass = self._system.residual(state), rate * self._unit_mass
        defect = residual + mass * (state - base)
        if not math.isfinite(self._system.grid.total(defect)):
            return None
        mass = newton.damped(mass, state, defect)
        if not 0.6 < self._refreshed_rate / rate < 1.7:
            if not newton.preconditioner.refresh(state, mass):
                return None
            self._refreshed_rate, self._fewest = rate, math.inf
        update = newton.solve(state, residual, defect, mass, KRYLOV_TOLERANCE)
        if not update.solved and newton.strengthen():
            self._refreshed_rate = 0.0
            return self._update(state, base, rate)
        self._fewest = min(self._fewest, update.krylov_iterations)
        if update.krylov_iterations > self._fewest + STALE_ITERATIONS:
            self._refreshed_rate = 0.0
        return update

    def _balanced(self, state: Array, base: Array, mass: Array) -> tuple[Array, bool]:
        """One more Newton step, on a single factor for each class, that makes its equations' sum vanish.

        What the iterations leave is small in each cell, but would add up over cells and steps. The
        step fails if the factor changes the solids by more than Newton's method was meant to leave.
        """
        system, classes = self._system, self._system.equations.classes

        def summed_defects(trial: Array) -> Array:
            defects = system.residual(trial) + mass * (trial - base)
            return system.equations.pooled(system.grid.summed(defects[:, classes].sum(axis=0)))

        direction = np.zeros_like(state)
        direction[:, classes] = np.abs(state[:, classes])
        defects = summed_defects(state)
        slopes = (summed_defects(state + 1e-6 * direction) - defects) / 1e-6
        direction[:, classes] *= -np.divide(defects, slopes, out=np.zeros_like(slopes), where=slopes > 0)
        return state + direction, self._size(direction, state) < 10 * ITERATION_SHARE * self._tolerance
