"""Every way to the steady state must end at the same one."""

from dataclasses import replace

import numpy as np
import pytest

import sedsim
from sedsim.app.runner import execute
from sedsim.io.casefile.source import CaseFile

pytestmark = pytest.mark.fem
SMALL = {"mesh.size": 0.25}


@pytest.fixture
def run(cases):
    def solve(values=None, carry=None):
        source = CaseFile.read(cases / "weir-tank.toml", SMALL | (values or {}))
        return execute(source, sedsim.Context(figures=False, fields=False, carry=carry))

    return solve


def krylov_iterations(result):
    return np.sum(result.history["krylov_iterations"])


def test_the_default_tolerance_leaves_the_removal_converged(run):
    assert run()["removal"] == pytest.approx(run({"solver.tolerance": 1e-6})["removal"], abs=1e-5)


def test_a_start_from_neighbours_is_shorter_and_ends_at_the_cold_solution(run):
    carry = {}
    for velocity in (3.6e-4, 3.8e-4, 4e-4):
        warm = run({"solids.settling_velocity": velocity}, carry)
    cold = run()
    assert warm.converged and warm["iterations"] < cold["iterations"] / 2
    for name in ("removal", "removal_error"):
        assert warm[name] == pytest.approx(cold[name], abs=1e-5)


@pytest.mark.parametrize(("key", "before"), [("geometry.length", 28.0), ("geometry.baffles.0.bottom", 0.95)])
def test_a_neighbour_of_a_similar_shape_helps_too(run, key, before):
    carry = {}
    run({key: before}, carry)
    warm, cold = run(carry=carry), run()
    assert warm.converged and warm["iterations"] < 0.75 * cold["iterations"]
    assert warm["removal"] == pytest.approx(cold["removal"], abs=1e-5)


def test_a_far_neighbour_leaves_the_finest_mesh_its_usual_start(run):
    carry = {}
    run({"geometry.baffles.0.x": 15.0}, carry)
    warm, cold = (result.history for result in (run(carry=carry), run()))
    first_changes = [each["change"][np.argmax(each["cells"])] for each in (warm, cold)]
    assert first_changes[0] == pytest.approx(first_changes[1], rel=1e-2)


@pytest.mark.parametrize("other", [{"geometry.baffles.0.bottom": 2.5}, {"mesh.size": 0.07}])
@pytest.mark.long
def test_a_neighbour_with_other_corners_or_more_meshes_is_ignored(run, other):
    carry = {}
    run(other, carry)
    assert run(carry=carry).results == run().results


def test_exact_factors_take_over_from_multigrid(run, monkeypatch):
    usual = run()
    monkeypatch.setattr("sedsim_fem.solvers.steady.MULTIGRID_STEPS", 1)
    exact = run()
    assert exact.converged and krylov_iterations(exact) < krylov_iterations(usual)
    assert exact["removal"] == pytest.approx(usual["removal"], abs=1e-5)


def test_petsc_options_from_the_case_reach_the_solver(run):
    usual, stronger = run(), run({"solver.petsc": ["-mg_levels_pc_factor_levels 8"]})
    assert krylov_iterations(stronger) < krylov_iterations(usual)
    assert stronger["removal"] == pytest.approx(usual["removal"], abs=1e-5)


def test_an_option_that_petsc_refuses_is_bad_input(run):
    with pytest.raises(sedsim.CaseError, match="solver.petsc"):
        run({"solver.petsc": ["mg_levels_pc_type nonsense"]})


def test_a_misspelt_petsc_option_is_named_and_a_tolerance_is_obeyed(run):
    usual, result = run(), run({"solver.petsc": ["ksp_rtol 1e-4", "mg_level_pc_type sor"]})
    assert krylov_iterations(result) > 1.5 * krylov_iterations(usual)
    assert ["mg_level_pc_type" in warning and "ksp_rtol" not in warning for warning in result.warnings] == [True]


def test_a_capped_run_reports_its_last_iterate_with_that_iterates_balance(run):
    result = run({"solver.max_iterations": 6})
    removals = result.history["removal"]
    assert not result.converged and result["removal"] == removals[-1] and result["mass_balance_error"] > 1e-2
    assert f"between {removals.min():.4f} and {removals.max():.4f}" in result.warnings[0]
    assert result["cells"] == result.history["cells"][-1] and np.isnan(result["removal_error"])


def test_a_flow_that_has_not_settled_goes_on_in_time_to_its_mean(run, monkeypatch):
    steady = run({"mesh.size": 0.4})
    monkeypatch.setattr("sedsim_fem.tank.steady._allowed_steps", lambda *_: 4)
    mean = run({"mesh.size": 0.4})
    assert mean.converged and "MEANS IN TIME" in mean.warnings[0] and mean["mass_balance_error"] < 1e-6
    assert mean["removal"] == pytest.approx(steady["removal"], abs=mean["removal_error"])
    assert run({"mesh.size": 0.4, "averaging": {}})["removal"] == pytest.approx(steady["removal"], abs=1e-3)


def test_the_default_mesh_is_refined_until_the_effluents_error_is_of_use(cases, monkeypatch):
    def solve(**keys):
        return sedsim.run(cases / "circular-tank.toml", set=keys, report=False, context=sedsim.Context(figures=False))

    usual = solve()
    share = usual["effluent_solids_error"] / usual["effluent_solids"]
    monkeypatch.setattr("sedsim_fem.tank.accuracy.USEFUL_SOLIDS", 0.0)
    monkeypatch.setattr("sedsim_fem.tank.accuracy.USEFUL_SHARE", 0.99 * share)
    refined, chosen = solve(), solve(**{"mesh.refinement": 1})
    assert refined["cells"] > 2 * usual["cells"] == 2 * chosen["cells"]
    assert abs(refined["effluent_solids"] - usual["effluent_solids"]) < usual["effluent_solids_error"]
    assert not usual.warnings and ["mesh.refinement = 2" in warning for warning in chosen.warnings] == [True]


def test_a_dilute_tank_says_what_buoyancy_in_the_turbulence_would_do(run):
    assert "buoyancy_effect" not in run({"solids.density": 1000})
    result = run({"mesh.size": 0.1})
    assert "buoyancy_effect" in result.headline and "turbulence.buoyancy" in result.display["buoyancy_effect"].label
    assert 0.03 < result["buoyancy_effect"] < 0.1 and not result.warnings  # 0.066 when it is run in full


def test_stable_layers_damp_turbulence_and_so_improve_removal(run):
    plain, damped = run({"mesh.size": 0.2}), run({"mesh.size": 0.2, "turbulence.buoyancy": True})
    assert damped.converged and damped["mass_balance_error"] < 1e-6
    assert damped["removal"] > plain["removal"] + 0.01
    viscosities = [result.tables["profiles"]["eddy_viscosity"].mean() for result in (plain, damped)]
    assert viscosities[1] < viscosities[0] / 2


def test_buoyancy_in_the_turbulence_does_nothing_without_density_differences(run):
    plain, switched = (run({"solids.density": 1000, "turbulence.buoyancy": on}) for on in (False, True))
    assert switched["removal"] == pytest.approx(plain["removal"], abs=1e-9)


def test_a_sliver_of_cells_between_edges_nearly_in_line_changes_nothing():
    def with_sill_at(x):
        openings = {"inlet": {"bottom": 1.5, "top": 2}, "outlet": {"bottom": 2.8}}
        baffles = [{"x": 3, "bottom": 1.8}, {"x": x, "bottom": 0, "top": 0.75}]
        case = {
            "model": "tank",
            "geometry": {"length": 30, "width": 6, "depth": 3, **openings, "baffles": baffles},
            "inflow": {"flow": 0.06, "solids": 0.2},
            "solids": {"settling_velocity": 4e-4, "density": 1200},
            "mesh": {"refinement": 0.6},
            "solver": {"max_iterations": 150},
        }
        return sedsim.run(case, report=False)

    in_line, sliver = with_sill_at(3), with_sill_at(3.003)
    assert sliver.converged and sliver["cells"] > in_line["cells"]
    assert sliver["removal"] == pytest.approx(in_line["removal"], abs=in_line["removal_error"])


def test_cycling_in_a_stagnant_corner_of_the_coarsest_mesh_does_not_starve_k():
    geometry = {
        "shape": "circular",
        "diameter": 53.19,
        "depth": 3.923,
        "inlet": {"bottom": 1.316, "top": 2.118},
        "outlet": {"bottom": 3.8185},
        "baffles": [{"x": 3.823, "bottom": 1.498, "top": 2.406}],
    }
    case = {
        "model": "tank",
        "geometry": geometry,
        "inflow": {"flow": 0.8023, "solids": 0.1922, "temperature": 292.242},
        "solids": {"settling_velocity": 0.0011, "density": 1209.5},
        "water": {"temperature": 290.686},
    }
    result = sedsim.run(case, report=False)
    assert result.converged and np.sum(result.history["cells"] == result["cells"]) < 40


def run_away_on(monkeypatch, cells):
    from sedsim_fem.solvers.steady import Iterate, pseudo_time_steps

    def steps(newton, state, time_step, *others):
        if newton.system.grid.owned > cells:
            return pseudo_time_steps(newton, state, time_step, *others)
        return (Iterate(state * 10.0**step, time_step / 10**step, 1.0, False) for step in range(1, 300))

    monkeypatch.setattr("sedsim_fem.tank.steady.pseudo_time_steps", steps)


def test_a_runaway_on_a_coarse_mesh_does_not_reach_the_next(run, monkeypatch):
    usual = run()
    run_away_on(monkeypatch, usual.history["cells"].min())
    result = run()
    assert result.converged and result["removal"] == pytest.approx(usual["removal"], abs=1e-5)


def test_a_runaway_on_every_mesh_ends_soon_and_reports_no_first_guess(run, monkeypatch):
    run_away_on(monkeypatch, np.inf)
    result = run()
    assert not result.converged and "ran away" in result.warnings[0]
    assert result["iterations"] < 30 and result["removal"] == result.history["removal"][-1] != 0.5


def test_petscs_own_multigrid_needs_about_as_many_iterations(run):
    own, petscs = (run({"mesh.size": 0.1} | more) for more in ({}, {"solver.petsc": ["pc_mg_cycle_type w"]}))
    assert krylov_iterations(own) < 1.15 * krylov_iterations(petscs) and not petscs.warnings
    assert own["removal"] == pytest.approx(petscs["removal"], abs=1e-6)


def test_a_blanket_settles_without_lu(cases, solved, monkeypatch):
    from sedsim_fem.solvers.preconditioner import Preconditioner

    usual, exact, refresh = solved("secondary-clarifier"), {}, Preconditioner.refresh

    def noting(self, state, mass):
        exact[len(state)] = self.exact
        return refresh(self, state, mass)

    monkeypatch.setattr(Preconditioner, "refresh", noting)
    result = sedsim.run(cases / "secondary-clarifier.toml", set={"solver.max_lu_cells": 0}, report=False)
    assert result.converged and not exact[result["cells"]]
    for name in ("effluent_solids", "stored_solids"):
        assert result[name] == pytest.approx(usual[name], rel=1e-3)


def test_a_runaway_on_the_finest_mesh_gets_a_second_attempt(run, monkeypatch):
    from sedsim_fem.tank import steady

    usual, sound, spoilt = run(), steady.pseudo_time_steps, []

    def collapsing_once(newton, state, *others):
        for step in sound(newton, state, *others):
            if len(state) == usual["cells"] and not spoilt:
                spoilt.append(step := replace(step, state=100 * step.state, time_step=1e-9))
            yield step

    monkeypatch.setattr(steady, "pseudo_time_steps", collapsing_once)
    result = run()
    assert spoilt and result.converged and result["removal"] == pytest.approx(usual["removal"], abs=1e-5)
