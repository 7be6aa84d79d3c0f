"""Each module's part of the Jacobian against differences of the residual."""

import pytest

from sedsim.io.casefile.source import CaseFile

pytestmark = pytest.mark.fem
CLASSES = [{"share": 0.4, "settling_velocity": 2e-4}, {"share": 0.6, "settling_velocity": 1e-3}]
EXCHANGE = {"surface_transfer": 10, "wall_transfer": 3, "air_temperature": "15 degC"}
PERFORATED = {"geometry.perforated_walls": [{"x": 4, "porosity": 0.1}]}


def errors(cases, example, keys):
    source = CaseFile.read(cases / f"{example}.toml", {"mesh.size": 0.5} | keys)
    return source.model.jacobian_errors(source.case)


@pytest.mark.parametrize(
    ("example", "keys"),
    [
        pytest.param(
            "weir-tank", {"turbulence.buoyancy": True, "wind.speed": 5, "roughness.bed": 0.01}, id="k-epsilon"
        ),
        pytest.param("weir-tank", {"turbulence.buoyancy": True, "turbulence.model": "k-omega-sst"}, id="k-omega-sst"),
        pytest.param("weir-tank", {"solids.classes": CLASSES, "solids.scour": "shields"}, id="classes"),
        pytest.param(
            "weir-tank", {"heat": EXCHANGE, "inflow.temperature": 280, "turbulence.buoyancy": True}, id="heat"
        ),
        pytest.param("secondary-clarifier", {"geometry.floor_slope": 0}, id="thick-sludge-in-a-round-tank"),
        pytest.param("scraped-clarifier", {"geometry.floor_slope": 0}, id="rheology-scraper-flocculation"),
        pytest.param("weir-tank-3d", {"mesh.size": 1, "mesh.cells_across": 4}, id="3-D"),
    ],
)
def test_the_jacobian_is_the_residuals(cases, example, keys):
    found = errors(cases, example, keys)
    assert max(found.values()) < 1e-5, found


def test_at_a_perforated_wall_it_leaves_out_only_the_cut_in_the_shear(cases):
    found = errors(cases, "weir-tank", PERFORATED)
    assert max(error for name, error in found.items() if name not in ("k", "epsilon")) < 1e-5, found


def test_a_missing_derivative_is_noticed(cases, monkeypatch):
    pytest.importorskip("mpi4py.MPI")  # it must load before DOLFINx
    from sedsim_fem.discrete.system import System

    def with_other_constants(system, *matrix, assemble=System.assemble_jacobian):
        system.equations.set(closure := system.equations.closure, c_1=0.0)
        assemble(system, *matrix)
        system.equations.set(closure, c_1=1.44)

    monkeypatch.setattr(System, "assemble_jacobian", with_other_constants)
    assert [name for name, error in errors(cases, "weir-tank", {}).items() if error > 1e-4] == ["epsilon"]
