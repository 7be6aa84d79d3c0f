"""Checkpoints: a resumed run matches an unbroken one, and nothing but a whole, fitting checkpoint is taken."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import tomli_w
from time_cases import LOCK, TANK, run, stop_after, storm

import sedsim

pytestmark = pytest.mark.fem

FORMAT_1 = Path(__file__).parent / "format_1"
COUNTS = ("iterations", "mass_balance_error", "solids_min")


def stopped(case, keys, folder, text, steps):
    with pytest.raises(sedsim.Stopped):
        sedsim.run(case, set=keys, context=stop_after(text, steps, checkpoint=folder))


def resumed(case, keys, folder, output=None):
    """The result, and the first progress message."""
    messages = []
    result = run(case, keys, output, checkpoint=folder, resume=True, on_progress=lambda text, _: messages.append(text))
    return result, messages[0]


def assert_same(result, unbroken):
    assert result.converged == unbroken.converged
    for name in unbroken.results.keys() - COUNTS:
        assert result[name] == pytest.approx(unbroken[name], rel=1e-4, nan_ok=True), name
    for name, table in unbroken.tables.items():
        for column in table.units:
            assert result.tables[name][column] == pytest.approx(table[column], abs=1e-4 * abs(table[column]).max())


@pytest.fixture(scope="module")
def lock_checkpoint(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lock") / "checkpoint"
    stopped(LOCK, {}, folder, "Time", 12)
    return folder


@pytest.fixture
def saved(lock_checkpoint, tmp_path):
    return shutil.copytree(lock_checkpoint, tmp_path / "checkpoint")


@pytest.mark.parametrize(
    ("keys", "text", "steps", "first"),
    [
        ({}, "cells", 3, "step 4:"),
        ({"output.tracer": True}, "Tracer", 5, "cells"),
        ({"solver.max_iterations": 2, "averaging.spin_up": 5, "averaging.duration": 100}, "Time", 25, "step 26"),
    ],
    ids=["steady", "tracer", "mean"],
)
def test_a_stopped_steady_solve_goes_on(tmp_path, keys, text, steps, first):
    stopped(TANK, keys, tmp_path / "checkpoint", text, steps)
    result, message = resumed(TANK, keys, tmp_path / "checkpoint")
    assert first in message
    assert_same(result, run(TANK, keys))


def test_a_storm_goes_on_from_its_steady_start_its_first_step_and_its_middle(tmp_path):
    keys = storm(tmp_path)
    unbroken = run(TANK, keys)
    for text, steps in (("cells", 2), ("Time", 1), ("Time", 30)):
        stopped(TANK, keys, tmp_path / "checkpoint", text, steps)
        result, message = resumed(TANK, keys, tmp_path / "checkpoint", tmp_path / "out")
        assert f"step {steps + 1}" in message
        assert_same(result, unbroken)
        assert len(list((tmp_path / "out/series").glob("*.vtu"))) == 4

    storm(tmp_path, (tmp_path / "feed.csv").read_text().replace("72", "73"))
    with pytest.raises(sedsim.CaseError, match=r"inflow\.series\.file was a file with checksum"):
        resumed(TANK, keys, tmp_path / "checkpoint")


@pytest.mark.mpi
@pytest.mark.slow
def test_a_run_killed_then_stopped_on_two_ranks_ends_on_one_as_an_unbroken_one(tmp_path, cli):
    case = LOCK | {"time": {"duration": 6, "frames": 6}, "solver": {"checkpoint_interval": 0}}
    (tmp_path / "case.toml").write_text(tomli_w.dumps(case))
    index = tmp_path / "out.sedsim-checkpoint/checkpoint.json"

    def steps():
        return len(json.loads(index.read_text())["records"]) if index.exists() else 0

    def ended_by(number, *options):
        command, goal = [sys.executable, "-m", "sedsim", "run", "case.toml", "-o", "out", *options], steps() + 8
        with subprocess.Popen(
            command, cwd=tmp_path, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            while steps() < goal and process.poll() is None:
                time.sleep(0.01)
            os.kill(process.pid, number)
            return process.communicate(timeout=300)[1], process.returncode

    assert ended_by(signal.SIGKILL)[1] == -signal.SIGKILL
    before = steps()
    message, status = ended_by(signal.SIGTERM, "--resume", "-n", "2")
    assert (status, "--resume to go on" in message, f"step {before} " in message) == (143, True, True), message
    assert not (tmp_path / "out").exists()
    assert cli("run", "case.toml", "-o", "out", "--resume", "--no-report").returncode == 0
    assert_same(sedsim.Result.load(tmp_path / "out"), run(case, {"solver": None}))
    assert len(list((tmp_path / "out/series").glob("*.vtu"))) == 7
    assert not index.parent.exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solids.settling_velocity": "3 mm/s"}, "another case: .*solids.settling_velocity was 0.002 and is now 0.003"),
        ({"start.boxes.0.right": 0.3}, "another case: .*start.boxes.0.right"),
        ({"turbulence.buoyancy": True}, "another case: .*turbulence.buoyancy was not set"),
        ({"mesh.size": 0.05}, "another mesh: .*mesh.size was 0.04"),
    ],
)
def test_another_case_or_mesh_is_refused_by_name(saved, keys, words):
    with pytest.raises(sedsim.CaseError, match=words) as refusal:
        resumed(LOCK, keys, saved)
    assert str(saved) in str(refusal.value)


def test_other_units_titles_and_outputs_are_the_same_case(saved):
    keys = {"geometry.depth": "20 cm", "title": "Again", "output.sections": [0.1], "turbulence.c_mu": 0.09}
    assert "step 13" in resumed(LOCK, keys | {"solver.max_iterations": 13}, saved)[1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda index: index | {"format": 2}, "has format 2"),
        (lambda index: index | {"cells": 7}, "another mesh, of 7 cells"),
        (lambda index: index | {"centres": index["past"][0]}, "another mesh"),
        (lambda index: {"format": 1}, "is damaged"),
        (lambda index: [], "is damaged"),
    ],
)
def test_an_index_that_does_not_fit_is_refused(saved, change, words):
    path = saved / "checkpoint.json"
    path.write_text(json.dumps(change(json.loads(path.read_text()))))
    with pytest.raises(sedsim.CaseError, match=words):
        resumed(LOCK, {}, saved)


@pytest.mark.parametrize("damage", [lambda data: data[:-8], lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]])
def test_a_damaged_array_is_refused(saved, damage):
    path = saved / json.loads((saved / "checkpoint.json").read_text())["past"][1]["file"]
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(sedsim.CaseError, match=f"is damaged: {path.name}"):
        resumed(LOCK, {}, saved)


def test_a_folder_without_a_whole_checkpoint_starts_afresh(saved):
    (saved / "checkpoint.json").rename(saved / "checkpoint.json.new")
    assert resumed(LOCK, {"solver.max_iterations": 1}, saved)[1].endswith("step 1")


def test_a_full_disk_leaves_the_last_checkpoint_whole_and_the_run_going(saved):
    def contents():
        return {path.name: path.read_bytes() for path in saved.iterdir()}

    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    stopping = stop_after("Time", 1, checkpoint=saved, resume=True)

    def fill_the_disk(*_):
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))

    try:
        result = run(LOCK, {"solver.checkpoint_interval": 0}, checkpoint=saved, resume=True, on_progress=fill_the_disk)
        with pytest.raises(sedsim.CaseError, match="stopped, but its checkpoint could not be saved"):
            sedsim.run(LOCK, context=stopping)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.converged
    assert any("checkpoint could not be saved" in warning for warning in result.warnings)
    assert any("frames were kept" in warning for warning in result.warnings)
    assert contents() == before


@pytest.mark.parametrize(("name", "first"), [("steady", "step 4:"), ("in-time", "step 13")])
def test_a_stored_checkpoint_of_format_1_still_opens(tmp_path, name, first):
    case = FORMAT_1 / f"{name}.toml"
    result, message = resumed(case, {}, shutil.copytree(FORMAT_1 / name, tmp_path / "checkpoint"))
    assert first in message
    assert result.converged
    assert any("no record of the bed" in warning for warning in result.warnings) == (name == "in-time")
    # Its first steps were taken by the solver as it then was.
    assert result["removal"] == pytest.approx(run(case)["removal"], rel=0.02)


def test_a_run_stopped_on_the_lumps_of_a_users_mesh_goes_on_from_there(cases, tmp_path):
    case = cases / "weir-tank-triangles.toml"
    keys = {"mesh.file": str(cases.parent / "meshes/weir-tank-triangles-coarse.msh")}
    stopped(case, keys, tmp_path / "checkpoint", "step", 5)
    result, first = resumed(case, keys, tmp_path / "checkpoint")
    assert "step 6" in first and "1,181" not in first
    assert_same(result, run(case, keys))
