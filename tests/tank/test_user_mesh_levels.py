"""The levels that are lumped from a user's mesh."""

import numpy as np
import pytest

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

from mpi4py import MPI

import sedsim
from sedsim.io.casefile.source import CaseFile
from sedsim_fem.discrete.agglomeration import agglomerated
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.tank.inputs import checked_inputs

pytestmark = pytest.mark.fem


@pytest.fixture
def small(cases):
    return cases / "weir-tank-triangles.toml", {
        "mesh.file": str(cases.parent / "meshes/weir-tank-triangles-coarse.msh")
    }


@pytest.mark.parametrize("example", ["weir-tank-triangles", "port-tank-3d"])
def test_lumps_keep_the_water_and_its_boundaries_and_know_a_slope(cases, example):
    *coarse, fine = grids = list(
        agglomerated(checked_inputs(CaseFile.read(cases / f"{example}.toml").case).meshes(MPI.COMM_SELF))
    )
    assert coarse and coarse[0].owned < 1000
    for grid, finer in zip(coarse, grids[1:], strict=True):
        assert np.bincount(finer.tank_mesh.parents, finer.volumes) == pytest.approx(grid.volumes)
        assert grid.volumes @ grid.centres == pytest.approx(fine.volumes @ fine.centres, abs=1e-9)
        assert [grid.area(kind) for kind in Boundary] == pytest.approx([fine.area(kind) for kind in Boundary], rel=0.02)
        assert np.sum(grid.spans * grid.normals, axis=1).min() > 0 and grid.boundary_distances.min() > 0
        inside, slope = np.setdiff1d(np.arange(grid.owned), grid.boundary_cells), np.arange(1.0, grid.dim + 1)
        assert grid.gradients(grid.rises(grid.centres @ slope)[:, None])[inside, :, 0] - slope == pytest.approx(
            0, abs=1e-9
        )


def test_the_error_bar_from_lumps_covers_the_way_to_rectangles(solved):
    result = solved("weir-tank-triangles")
    assert len(set(result.history["cells"])) == 4 and result.history["cells"].tolist().count(20950) < 25
    assert abs(result["removal"] - solved("weir-tank")["removal"]) < result["removal_error"] < 0.01


def test_one_level_of_lumps_gives_the_start_and_upwinding_the_error(small, solved):
    """On this mesh the lumps' removal is the triangles' by luck."""
    result = sedsim.run(small[0], set=small[1], report=False)
    assert result.converged and len(set(result.history["cells"])) == 2
    assert abs(result["removal"] - solved("weir-tank")["removal"]) < result["removal_error"] < 0.01


def test_a_run_that_is_capped_on_lumps_reports_on_the_users_mesh(small, tmp_path):
    result = sedsim.run(small[0], tmp_path, set=small[1] | {"solver.max_iterations": 3}, report=False)
    assert not result.converged and result["cells"] == 1181 and (tmp_path / "fields.vtu").exists()


@pytest.mark.mpi
def test_three_ranks_lump_alike(cases, solved, cli, tmp_path):
    assert cli("run", cases / "weir-tank-triangles.toml", "--no-report", "-o", "out", ranks=3).returncode == 0
    together = sedsim.Result.load(tmp_path / "out")
    for name in ("removal", "removal_error"):
        assert together[name] == pytest.approx(solved("weir-tank-triangles")[name], abs=1e-5)
