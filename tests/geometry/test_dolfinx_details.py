"""What sedsim takes for granted of DOLFINx and Basix, which neither promises."""

import pytest

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

import basix

from sedsim_fem.geometry.cells import FACETS

pytestmark = pytest.mark.fem


@pytest.mark.parametrize("shape", FACETS)
def test_facets_are_in_basixs_order(shape):
    assert list(map(list, FACETS[shape])) == basix.topology(basix.CellType[shape])[-2]
