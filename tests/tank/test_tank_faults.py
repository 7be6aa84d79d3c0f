"""What goes wrong on users' machines: iterations that run out, NaN, and the cache of compiled forms."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import time

import pytest

import sedsim
from sedsim_fem.kernels.cache import BUILDS

pytestmark = pytest.mark.fem

COARSE = ("--set", "mesh.size=0.5 m")
NO_COMPILER = {"CC": "no-such-compiler"}
# The smallest use of the cache.
COMPILE_A_FORM = """
from sedsim_fem.kernels.cache import Code
code = Code("int seven(void) { return 7; }")
assert code("seven") == 7
print(code.library._name)
"""


def start_compiling(**variables):
    environment = {name: value for name, value in os.environ.items() if name not in ("SEDSIM_CACHE", "XDG_CACHE_HOME")}
    environment |= {name: str(value) for name, value in variables.items()}
    return subprocess.Popen(
        [sys.executable, "-c", COMPILE_A_FORM],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def library_of(process):
    out, error = process.communicate(timeout=100)
    assert process.returncode == 0, error
    return out.strip()


def test_three_iterations_end_with_status_3_and_say_so_first(cli, cases, tmp_path):
    done = cli("run", cases / "weir-tank.toml", *COARSE, "--set", "solver.max_iterations=3", "-o", "out")
    assert done.returncode == 3 and "Traceback" not in done.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["converged"] is False and summary["results"]["iterations"] == 3
    assert summary["results"]["removal_error"] is None and "max_iterations" in summary["warnings"][0]
    body = (tmp_path / "out/report.html").read_text().partition("<body")[2].lower()
    assert 0 <= body.find("not converge") < body.find("removal")


@pytest.mark.parametrize("after", [0, 40])
def test_a_nan_in_the_equations_is_reported(cases, tmp_path, monkeypatch, after):
    from sedsim_fem.discrete.system import System

    sound, calls = System.residual, iter(range(10**9))
    monkeypatch.setattr(System, "residual", lambda *given: sound(*given) * (1 if next(calls) < after else float("nan")))
    result = sedsim.run(cases / "weir-tank.toml", tmp_path / "out", set={"mesh.size": 0.5}, report=False)
    assert not result.converged and any("NaN" in warning for warning in result.warnings)
    assert not sedsim.Result.load(tmp_path / "out").converged


@pytest.mark.parametrize(
    ("values", "key", "words"),
    [
        ({"geometry.baffles.0.x": "31 m"}, "geometry.baffles.0.x", "30 m"),
        ({"geometry.inlet.top": "3.5 m"}, "geometry.inlet.top", "surface"),
        ({"geometry.dept": "3 m"}, "geometry.dept", "Did you mean"),
        ({"inflow.flow": "216 m2"}, "inflow.flow", "m2"),
        ({"geometry.length": "1,500 m"}, "geometry.length", "1500"),
        ({"inflow.solids": "-1 mg/L"}, "inflow.solids", "0"),
        ({"solids.settling_velocity": float("nan")}, "solids.settling_velocity", "finite"),
        ({"inflow.solids": 2000}, "inflow.solids", "kg/m3"),
        ({"output.sections": ["40 m"]}, "output.sections", "outside"),
        ({"underflow.flow": "216 m3/h"}, "underflow.flow", "whole feed"),
    ],
)
def test_bad_input_names_its_key(cases, values, key, words):
    with pytest.raises(sedsim.CaseError) as caught:
        sedsim.run(cases / "weir-tank.toml", set=values)
    assert caught.value.key == key and words in str(caught.value) and "weir-tank.toml" in str(caught.value)


@pytest.mark.slow
def test_after_compile_changed_numbers_need_no_compiler(cli, cases, tmp_path):
    cache = {"SEDSIM_CACHE": tmp_path / "forms"}
    refused = cli("run", cases / "weir-tank.toml", *COARSE, env=cache | NO_COMPILER)
    assert refused.returncode == 2 and "no C compiler no-such-compiler" in " ".join(refused.stderr.split())
    assert cli("compile", cases / "weir-tank.toml", env=cache).returncode == 0
    changes = ("inflow.flow=300 m3/h", "geometry.depth=3.5 m", "solids.settling_velocity=1 mm/s", "turbulence.c_mu=0.1")
    changes += ("solids.resuspension=0.2", "roughness.bed=1 mm", "wind.speed=1 m/s", "water.density=1010")
    settings = [part for change in changes for part in ("--set", change)]
    assert {each.stem for each in tmp_path.glob("forms/*/*.so")} == set(BUILDS)  # for nodes of any kind
    done = cli("run", cases / "weir-tank.toml", *COARSE, *settings, "--no-report", env=cache | NO_COMPILER)
    assert done.returncode == 0, done.stderr


def test_a_complex_petsc_is_refused(cases, monkeypatch):
    import dolfinx  # noqa: F401  (it must meet the real one)

    monkeypatch.setattr("petsc4py.PETSc.ScalarType", complex)
    with pytest.raises(sedsim.CaseError, match="complex128.*real"):
        sedsim.run(cases / "weir-tank.toml")


def test_a_run_killed_while_compiling_leaves_the_next_working(tmp_path):
    compiler, cache = tmp_path / "slow-cc", tmp_path / "forms"
    compiler.write_text(f"#!/bin/sh\ntouch '{tmp_path}/started'\nsleep 100\n")
    compiler.chmod(0o755)
    victim = start_compiling(SEDSIM_CACHE=cache, CC=compiler)
    while victim.poll() is None and not (tmp_path / "started").exists():
        time.sleep(0.05)
    os.killpg(victim.pid, signal.SIGKILL)
    victim.communicate()
    assert list(cache.rglob("*.c")) and not list(cache.glob("*/*.so"))
    assert library_of(start_compiling(SEDSIM_CACHE=cache)).startswith(str(cache))


def test_two_runs_share_a_cold_cache_and_a_damaged_entry_is_rebuilt(tmp_path):
    first, second = map(library_of, [start_compiling(SEDSIM_CACHE=tmp_path) for _ in range(2)])
    assert first == second and first.startswith(str(tmp_path))
    os.truncate(first, 0)
    assert library_of(start_compiling(SEDSIM_CACHE=tmp_path)) == first and os.path.getsize(first)


def test_a_warm_cache_is_read_while_another_process_holds_its_lock(tmp_path):
    library = library_of(start_compiling(SEDSIM_CACHE=tmp_path))
    with open(next(tmp_path.glob("*/lock"))) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert library_of(start_compiling(SEDSIM_CACHE=tmp_path, **NO_COMPILER)) == library


def test_a_home_that_cannot_be_written_falls_back_to_scratch(tmp_path):
    (tmp_path / "home").touch()  # permissions would not stop root
    assert library_of(start_compiling(HOME=tmp_path / "home", TMPDIR=tmp_path)).startswith(
        str(tmp_path / "sedsim-forms-")
    )


def test_a_compiler_that_fails_is_named(tmp_path):
    _, error = start_compiling(SEDSIM_CACHE=tmp_path, TMPDIR=tmp_path, CC="false").communicate(timeout=100)
    assert "CaseError" in error and "sedsim doctor" in error


def test_checking_a_tank_loads_no_solver(cli, cases):
    done = cli("check", cases / "secondary-clarifier.toml", env={"PYTHONPROFILEIMPORTTIME": 1})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "sedsim_fem.physics.flow" in loaded
    assert not loaded & {"dolfinx", "ufl", "basix", "petsc4py"}
