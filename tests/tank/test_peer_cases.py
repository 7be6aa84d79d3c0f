"""The OpenFOAM cases that benchmarks/peers.py writes. OpenFOAM itself is not needed."""

import re
from importlib import import_module

import numpy as np
import pytest

import sedsim


@pytest.fixture
def peer(monkeypatch, cases):
    monkeypatch.syspath_prepend(cases.parent / "benchmarks")
    return lambda name: import_module(f"openfoam.{name}")


def rows(text):
    return np.loadtxt([re.sub(r"^4\(|[()]", "", line) for line in text.splitlines()[3:-1]])


def numbers(text, pattern):
    return [float(each) for each in re.search(pattern, text, re.DOTALL)[1].split()]


def test_the_mesh_is_sedsims_and_its_faces_enclose_each_cell(peer, cases):
    case, settings = cases / "weir-tank.toml", {"mesh.size": 0.4}
    mesh = peer("mesh").Mesh(peer("tank").read_tank(case, settings))
    assert len(mesh.volumes) == sedsim.check(case, set=settings)["cells"]
    files = mesh.files()
    points, *labels = (rows(files[f"constant/polyMesh/{name}"]) for name in ("points", "faces", "owner", "neighbour"))
    faces, owner, neighbour = (each.astype(int) for each in labels)
    corners = points[faces]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
    cones = (areas * corners.mean(axis=1)).sum(axis=1) / 3
    volumes = np.bincount(owner, cones) - np.bincount(neighbour, cones[: len(neighbour)])
    assert volumes == pytest.approx(mesh.volumes)
    assert volumes.sum() == pytest.approx(30 * 3 - 0.1 * 2)
    assert (owner[: len(neighbour)] < neighbour).all()


def test_a_steady_case_has_the_tanks_flow_and_solids(peer, cases):
    tank, steady = peer("tank").read_tank(cases / "weir-tank.toml", {"mesh.size": 0.4}), peer("steady")
    files = steady.case_files(tank, peer("mesh").Mesh(tank), steady.Level(1, 10, 0.9, 50, 500))
    assert numbers(files["0/U"], r"inlet.*?\((.*?)\)") == pytest.approx([0.02, 0, 0])
    assert numbers(files["0/U"], r"outlet.*?\((.*?)\)") == pytest.approx([0.05, 0, 0])
    assert numbers(files["0/c"], r"inlet.*?uniform (.*?);") == pytest.approx([0.2])
    assert numbers(files["constant/transportProperties"], r"weight (.*?);") == pytest.approx([9.81 / 6000])


def test_a_clarifier_has_its_underflow_and_its_laws(peer):
    tank = peer("tank").read_tank(peer("bench").CASES / "long-bingham.toml", {"mesh.size": 0.4})
    mesh, drift = peer("mesh").Mesh(tank), peer("drift")
    files = drift.case_files(tank, mesh, drift.March(60, 1, 1), peer("tank").clear_water(tank, mesh))
    mixture = files["constant/transportProperties"]
    assert numbers(files["0/U"], r"underflow.*?\((.*?)\)") == pytest.approx([0, 0, -0.027 / (6 * 1.8)])
    assert numbers(files["0/Udm"], r"bed.*?\((.*?)\)") == [0, 0, 0]
    assert 10 ** (numbers(mixture, r"BinghamExponent (.*?);")[0] * 3 / 1450) == pytest.approx(np.exp(0.98 * 3))
    assert numbers(mixture, r"residualAlpha (.*?);") == pytest.approx([0.002 * 3 / 1450])


def test_a_lock_is_closed_and_holds_its_solids(peer, cases):
    tank = peer("tank").read_tank(cases / "lock-release.toml", {"mesh.size": 0.035})
    mesh = peer("mesh").Mesh(tank)
    assert mesh.patches == ["surface", "bed", "wall"]
    assert peer("drift").still_water(tank, mesh)["c"] @ mesh.volumes == pytest.approx(20 * 0.2 * 0.2)


def test_a_case_with_heat_is_refused(peer, cases):
    with pytest.raises(ValueError, match="one temperature"):
        peer("tank").read_tank(cases / "storm.toml")


def test_passing_through_the_answer_does_not_count(peer):
    assert peer("steady").settled_from(np.array([1, 0.76, 0.75, 0.7595, 0.76])) == 3
    assert peer("in_time").longest([1, 2, 4, 8], {1: 100, 2: 100.5, 4: 103, 8: 100}.get) == 2
