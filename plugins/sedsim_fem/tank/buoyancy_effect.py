"""What a dilute tank's removal would be if layering damped its turbulence, which by default it does not."""

import itertools
from dataclasses import replace

from sedsim import Result
from sedsim_fem.arrays import Array
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.discrete.system import System
from sedsim_fem.physics.solids.budget import solids_budget
from sedsim_fem.solvers.steady import pseudo_time_steps
from sedsim_fem.tank.accuracy import Answers
from sedsim_fem.tank.problem import TankProblem

MOST_STEPS = 60
ROUGHLY = 0.3  # the last step's change: the removal is then far nearer its end than the coarse mesh is right
WELL_OVER = 3  # times the error bar
LEAST_SHIFT = 0.005


def buoyancy_effect(problem: TankProblem, neutral: System, state: Array) -> Answers:
    """Solve the coarsest mesh again with `turbulence.buoyancy`, unless the case has chosen or it cannot matter."""
    inputs, case = problem.inputs, problem.case
    if case.turbulence.buoyancy is not None or inputs.buoyant or case.in_time or case.solver.max_iterations:
        return {}
    if inputs.clean_water or not problem.scheme.reduced_gravity:
        return {}
    buoyant = case.model_copy(update={"turbulence": case.turbulence.model_copy(update={"buoyancy": True})})
    system, shares = TankProblem(replace(inputs, case=buoyant)).system(neutral.grid), problem.shares
    before, slowest = solids_budget(Solution(inputs, neutral, state)).removals @ shares, inputs.detention_time
    with problem.newton(system) as newton:
        for step in itertools.islice(pseudo_time_steps(newton, state.copy(), 0.03 * slowest, slowest), MOST_STEPS):
            if step.time_step > slowest and step.change < ROUGHLY:
                break
    budget = solids_budget(Solution(inputs, system, step.state))
    return {"buoyancy_effect": float(budget.removals @ shares - before)} if budget.imbalance < 0.02 else {}


def add_buoyancy_effect(result: Result, stages: list[Answers]) -> None:
    """A large one goes into the headline."""
    if not (result.converged and "removal_error" in result and stages and "buoyancy_effect" in stages[0]):
        return
    shift = stages[0]["buoyancy_effect"]
    label = "Change in removal with turbulence.buoyancy = true (rough: from the coarsest mesh)"
    result.add("buoyancy_effect", round(shift, 3), "", label, show="%", group="Checks")
    if abs(shift) > max(WELL_OVER * result["removal_error"], LEAST_SHIFT):
        result.headline = (*(result.headline or ("removal", "effluent_solids")), "buoyancy_effect")
