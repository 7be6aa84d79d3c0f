"""Meshes, samples and field files do not depend on the number of ranks."""

import subprocess
import sys
from pathlib import Path

import pytest

import sedsim


@pytest.mark.fem
@pytest.mark.mpi
def test_three_ranks_agree_with_one(tmp_path):
    launcher, script = Path(sys.executable).with_name("mpirun"), Path(__file__).with_name("on_ranks.py")
    command = [launcher, "-n", "3", sys.executable, "-m", "mpi4py", script, tmp_path]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "refused on 3 ranks\n"), done.stderr


@pytest.mark.fem
@pytest.mark.mpi
@pytest.mark.long
def test_a_tank_cut_by_its_graph_gives_the_answer_of_one_rank(cli, cases, tmp_path):
    from sedsim_fem.meshing.structured import suits_slabs

    keys = ("mesh.size=0.25", "mesh.aspect=6", "mesh.cells_across=8")
    command = ["run", cases / "weir-tank-3d.toml", "--no-report", *(f"--set={key}" for key in keys)]
    for ranks in (1, 4):
        assert cli(*command, "-o", ranks, ranks=ranks).returncode == 0
    alone, together = (sedsim.Result.load(tmp_path / name) for name in "14")
    assert not suits_slabs(len(set(alone.cells()["x"].round(9))), alone["cells"], 4)
    assert together["removal"] == pytest.approx(alone["removal"], rel=1e-5)
    for table, column in (("profiles", "solids"), ("bed", "deposition")):
        assert together.tables[table][column] == pytest.approx(alone.tables[table][column], rel=1e-3)
