"""The compiled loops against DOLFINx's assembly of the same form, and against SciPy."""

import numpy as np
import pytest

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

import ufl
from dolfinx import fem
from mpi4py import MPI
from scipy import sparse
from scipy.sparse.linalg import spsolve

from sedsim.io.casefile.source import CaseFile
from sedsim_fem.discrete.assembly import symbols_of
from sedsim_fem.equations import forms
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.kernels import cache
from sedsim_fem.kernels.factors import WHOLE, Elimination, Factors, padded_rows
from sedsim_fem.tank.inputs import checked_inputs
from sedsim_fem.tank.problem import TankProblem

pytestmark = pytest.mark.fem


def stirred_system(case, keys):
    """At a random state."""
    inputs = checked_inputs(CaseFile.read(case, keys).case)
    problem = TankProblem(inputs)
    system = problem.system(inputs.meshes(MPI.COMM_SELF)[0])
    state = problem.first_guess(system)
    with problem.newton(system) as newton:
        system.load(state + newton.scales(state) * np.random.default_rng(1).uniform(0.05, 0.3, state.shape))
    return system


def by_dolfinx(system, form, folder):
    symbols, grid, exterior = symbols_of(system.equations), system.grid, fem.IntegralType.exterior_facet
    dx, dS, ds = (ufl.Measure(kind, symbols.domain, metadata={"quadrature_degree": 0}) for kind in ("dx", "dS", "ds"))
    measures = {"cells": dx, "facets": dS} | {kind.name: ds(int(kind)) for kind in Boundary}
    whole = sum(integrand * measures[name] for name, integrand in form.of(symbols).items())
    code = fem.compile_form(MPI.COMM_SELF, whole, jit_options={"cache_dir": folder, "cffi_extra_compile_args": ["-O0"]})
    data = {}
    for name, symbol in symbols.data.items():
        data[symbol] = fem.Function(fem.functionspace(grid.mesh, ("DG", 0, symbol.ufl_shape)))
        data[symbol].x.array[:] = system.data.get(name, system.data["state"]).ravel()
    facets = {int(kind): grid.boundary_facets[grid.on(kind)] for kind in Boundary}
    parts = [(kind, fem.compute_integration_domains(exterior, grid.mesh.topology, on)) for kind, on in facets.items()]
    constants = {symbols.constants: fem.Constant(grid.mesh, system.equations.constants)}
    space = fem.functionspace(grid.mesh, ("DG", 0, form.shape(system.equations)))
    bound = fem.create_form(code, [space], grid.mesh, {exterior: parts}, data, constants)
    return fem.assemble_vector(bound).array.reshape(grid.owned, -1)


@pytest.mark.parametrize(
    ("example", "keys"),
    [
        ("secondary-clarifier", {}),
        pytest.param("scraped-clarifier", {"turbulence.model": "k-omega-sst"}, marks=pytest.mark.long),
        pytest.param(
            "port-tank-3d", {"mesh.file": "../meshes/port-tank-tetrahedra-coarse.msh"}, marks=pytest.mark.long
        ),
    ],
)
def test_the_residual_is_the_one_that_dolfinx_assembles(cases, tmp_path, monkeypatch, example, keys):
    monkeypatch.chdir(cases)
    system = stirred_system(cases / f"{example}.toml", keys)
    expected = by_dolfinx(system, forms.RESIDUAL, tmp_path)
    assert (np.abs(system.loaded_residual() - expected).max(axis=0) < 1e-11 * np.abs(expected).max(axis=0)).all()


def test_a_term_may_use_tensors_and_conditions_and_every_build_agrees(cases, tmp_path, monkeypatch):
    def integrands(symbols):
        u = ufl.as_vector(symbols.cell({}).velocity) * 50
        either = ufl.Or(ufl.And(u[0] > 0.3, u[1] <= 0.1), ufl.Not(u[0] >= 0.25))
        term = ufl.inner(ufl.outer(u, u), ufl.outer(u, 2 * u)) ** 0.3 + ufl.conditional(
            either, ufl.sin(u[0]), u[1] ** -3
        )
        term += ufl.atan2(u[0], u[1]) * ufl.min_value(u[0], 3 * u[1]) ** 1.75 + abs(u[0] - 0.3) ** u[1] + ufl.tanh(u[1])
        return {"cells": term * ufl.TestFunction(symbols.space(1))[0]}

    expected = None
    for build in cache.usable_builds().copy():
        monkeypatch.setattr(cache, "usable_builds", lambda build=build: [build])
        system, form = stirred_system(cases / "weir-tank.toml", {}), forms.Form(integrands, lambda _: (1,))
        expected = by_dolfinx(system, form, tmp_path) if expected is None else expected
        assert system.assembler.add(form, np.zeros_like(expected)) == pytest.approx(expected, rel=1e-12)


def factorised(block, fill, order):
    """A grid of 6 by 5 cells with random blocks, as SciPy has it, and the inverse of its factors."""
    random, line = (
        np.random.default_rng(block),
        [sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(n, n)) for n in (6, 5)],
    )
    graph = sparse.csr_array(sparse.kronsum(*line))
    graph.eliminate_zeros()
    rows, blocks = graph.tocoo().row, padded_rows(graph.nnz, block * block)
    blocks[:] = random.normal(size=blocks.shape)
    blocks[rows == graph.indices] += 8 * block * np.eye(block)[::-1].ravel()  # so that the pivots are off the diagonal
    matrix = sparse.bsr_array(
        (blocks.reshape(-1, block, block).swapaxes(1, 2).astype(float), graph.indices, graph.indptr)
    )
    factors, b, x = (
        Factors(Elimination(rows, graph.indices, order, fill), blocks, block),
        *(padded_rows(30, block) for _ in "bx"),
    )
    factors.factorise()
    columns = []
    for unit in np.eye(30 * block):
        b[:] = unit.reshape(b.shape)
        factors.solver(b, x)()
        columns.append(x.ravel().astype(float))
    return matrix.tocsc(), np.column_stack(columns)


@pytest.mark.parametrize("block", [1, 6, 9])
def test_the_whole_factors_solve_in_any_order(block):
    matrix, inverse = factorised(block, WHOLE, np.random.default_rng(0).permutation(30))
    expected = spsolve(matrix, np.eye(len(inverse)))
    assert np.abs(inverse - expected).max() < 1e-5 * np.abs(expected).max()


def test_incomplete_factors_are_exact_on_the_matrixs_own_pattern_and_gain_with_fill():
    misses = []
    for fill in (0, 1, 3):
        matrix, inverse = factorised(6, fill, np.arange(30))
        miss = np.abs(np.linalg.inv(inverse) - matrix.toarray())
        assert miss[matrix.toarray() != 0].max() < 1e-3
        misses.append(miss.max())
    assert misses[0] > 3 * misses[1] > 9 * misses[2]
