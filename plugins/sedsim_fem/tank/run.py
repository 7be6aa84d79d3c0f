"""From checked inputs to a result: a steady state, a run in time, or a mean where the flow does not settle.

What only some runs need is imported when they do.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from petsc4py import PETSc

from sedsim import CaseError, Context, Gradients, Result
from sedsim_fem.discrete.assembly import kernel
from sedsim_fem.discrete.solution import Solution
from sedsim_fem.equations import forms, tracer
from sedsim_fem.kernels.factors import block_loops
from sedsim_fem.kernels.sparse import cell_loops
from sedsim_fem.meshing.tank_mesh import MeshSequence
from sedsim_fem.solvers.options import options_set, unread
from sedsim_fem.solvers.unsteady import Moment
from sedsim_fem.tank.checkpoints import Checkpoints
from sedsim_fem.tank.in_time.frames import Frames
from sedsim_fem.tank.in_time.march import March, march
from sedsim_fem.tank.in_time.plan import Plan
from sedsim_fem.tank.in_time.results import unsteady_result
from sedsim_fem.tank.in_time.start import first_state, walled_in
from sedsim_fem.tank.inputs import TankInputs
from sedsim_fem.tank.problem import TankProblem
from sedsim_fem.tank.results import steady_result
from sedsim_fem.tank.steady import Steady, on_finest_mesh, sharpened, solve_steady, stopped_by_limit


def run_tank(inputs: TankInputs, context: Context) -> Result:
    case, plan, problem = inputs.case, inputs.plan, TankProblem(inputs)
    checkpoints = Checkpoints(plan.case if plan else case, context)
    meshes = inputs.meshes(context.comm)
    if case.mesh.file is not None and (not plan or plan.starts_steady):
        from sedsim_fem.discrete.agglomeration import agglomerated

        meshes = agglomerated(meshes)
    options = case.solver.petsc_options
    # The solver looks for NaN itself, and reports it.
    with _blaming_options(inputs), options_set(options), np.errstate(all="ignore"):
        if plan:
            result = unsteady_result(problem, plan, _follow(problem, plan, meshes, context, checkpoints), context)
        elif isinstance(run := _settle(problem, meshes, context, checkpoints), March):
            from sedsim_fem.tank.in_time.averaging import mean_result

            result = mean_result(problem, run, context)
        elif case.output.tracer and run.finite:
            result = _with_tracer(problem, run, context, checkpoints)
        else:
            result = steady_result(problem, run, context)
        if context.gradients and not plan and isinstance(run, Steady) and result.converged:
            _add_gradients(result, problem, run, context.gradients, context)
        if idle := unread(options):
            result.warnings.append(
                f"solver.petsc: no solver of this run read {', '.join(idle)}. Check the spelling and the prefix."
            )
    result.warnings += checkpoints.warnings
    return result


def _settle(problem: TankProblem, meshes: MeshSequence, context: Context, checkpoints: Checkpoints) -> Steady | March:
    """The steady state, or where there is none, the run in time to its mean."""
    if checkpoints.stage == "time":
        run = checkpoints.restored_march(problem, problem.system(meshes.build(checkpoints.saved_level(meshes))))
    else:
        save = partial(checkpoints.after_steady_step, problem)
        steady = solve_steady(problem, meshes, context, checkpoints.steady_resume(problem, meshes), save)
        steady = sharpened(problem, meshes, steady, context, save)
        if not _wants_mean(problem, steady):
            return steady
        run = _march_from(problem, meshes, steady)
    from sedsim_fem.tank.in_time.averaging import march_to_mean

    return march_to_mean(run, problem, context, partial(checkpoints.after_time_step, problem))


def _follow(
    problem: TankProblem, plan: Plan, meshes: MeshSequence, context: Context, checkpoints: Checkpoints
) -> March:
    """The run in time, from its start or its checkpoint."""
    begin, start, doubt = float(plan.schedule.times[0]), None, ""
    if plan.starts_steady and checkpoints.stage != "time":
        first = TankProblem(problem.inputs.fed_with(plan.schedule.at(begin)))
        steady = _settled_start(first, meshes, context, checkpoints)
        system, start = problem.system(steady.system.grid), steady.state
        start[:, system.equations.classes] *= first.reference_solids / (problem.reference_solids or 1)
        if not steady.converged:
            doubt = "No steady state was found to start from, so the run began at the last iterate."
    else:
        system = problem.system(walled_in(meshes[-1]) if plan.closed else meshes[-1])
    if checkpoints.stage == "time":
        run = checkpoints.restored_march(problem, system)
    else:
        run = March(
            system, [Moment(begin, first_state(plan, problem, system, start))], Frames(system), start_doubt=doubt
        )
    march(run, problem, plan.schedule, context, partial(checkpoints.after_time_step, problem))
    return run


def _settled_start(problem: TankProblem, meshes: MeshSequence, context: Context, checkpoints: Checkpoints) -> Steady:
    """The steady state, or where there is none, a moment of the flow once its mean has stopped moving."""
    save = partial(checkpoints.after_steady_step, problem)
    steady = solve_steady(problem, meshes, context, checkpoints.steady_resume(problem, meshes), save)
    if not _wants_mean(problem, steady):
        return on_finest_mesh(problem, meshes, steady)
    from sedsim_fem.tank.in_time.averaging import march_to_mean

    def stop_if_asked(_: March) -> None:
        if context.stop_requested:
            save(replace(steady, stages=steady.stages[:-1]))

    run = march_to_mean(_march_from(problem, meshes, steady), problem, context, stop_if_asked)
    return replace(steady, state=run.state, converged=run.mean_known)


def _wants_mean(problem: TankProblem, steady: Steady) -> bool:
    capped = stopped_by_limit(problem, steady) and problem.case.averaging is None
    return steady.finite and not (steady.converged or steady.ran_away or capped)


def _march_from(problem: TankProblem, meshes: MeshSequence, steady: Steady) -> March:
    stages = steady.stages if steady.level >= len(meshes) - 1 else []
    steady = on_finest_mesh(problem, meshes, steady)
    system = problem.system(steady.system.grid)
    return March(system, [Moment(0.0, steady.state)], Frames(system), stages=stages)


def _add_gradients(result: Result, problem: TankProblem, run: Steady, wanted: Gradients, context: Context) -> None:
    from sedsim_fem.tank.gradients import Derivatives

    derivatives = Derivatives(problem, run, result, wanted, context)
    if derivatives.names:
        derivatives.add_to(result)
    for name, weights in list(derivatives.weights.items())[:1] if context.tables else ():
        from sedsim_fem.tank.drag_map import add_drag_map

        add_drag_map(result, context, Solution(problem.inputs, run.system, run.state), name, weights)


def _with_tracer(problem: TankProblem, steady: Steady, context: Context, checkpoints: Checkpoints) -> Result:
    from sedsim_fem.tank.tracer import TracerTest

    # A resumed run takes the flow's last step again, and then the whole test.
    save_flow = partial(checkpoints.after_steady_step, problem, replace(steady, stages=steady.stages[:-1]))
    test = TracerTest(problem, steady.system, steady.state, context, save_flow)
    result = steady_result(problem, steady, context, test.age)
    test.add_to(result, context)
    return result


@contextmanager
def _blaming_options(inputs: TankInputs) -> Iterator[None]:
    """With options of the user's own, a refusal by PETSc is bad input and no bug."""
    try:
        yield
    except PETSc.Error as error:
        if not inputs.case.solver.petsc:
            raise
        reason = str(error).strip().splitlines()[-1]
        raise CaseError("solver.petsc", f"PETSc stopped with: {reason}", "Correct or remove these options") from None


def compile_forms(inputs: TankInputs, context: Context) -> None:
    """All that a case will use, without building its mesh."""
    case, cell = inputs.case, "quadrilateral" if inputs.shape.dim == 2 else "hexahedron"
    if case.mesh.file is not None:
        from sedsim_fem.meshing.imported.load import load_on_root

        cell = load_on_root(case.geometry, case.mesh, None, inputs.shape.underflow_area > 0)[1].cell_shape
    equations = TankProblem(inputs).equations(cell)
    needed = [forms.RESIDUAL, forms.HEAD_RISE, forms.COMPACT_JACOBIAN]
    needed += [forms.own_jacobian(equations, j) for j in equations.segregated]
    needed += [tracer.BY_VALUES, tracer.BY_GRADIENTS, tracer.ENTERING] if case.output.tracer else []
    codes = [cell_loops(), *(kernel(form, equations) for form in needed)]
    codes += [block_loops(size, each) for size in (1, len(equations.lump_starts)) for each in (np.float32, np.float64)]
    for done, code in enumerate(codes):
        context.progress("Compiling the equations", done / len(codes))
        code.build_all()
