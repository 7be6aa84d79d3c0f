"""A passive tracer on a flow that stands still in time: linear in the tracer and in its gradient."""

from collections import defaultdict
from collections.abc import Callable

import ufl

from sedsim_fem.equations.forms import Form, Integrands, Symbols
from sedsim_fem.equations.maths import Expr
from sedsim_fem.equations.transport import MOLECULAR_DIFFUSIVITY, advection, diffusion
from sedsim_fem.geometry.boundary import Boundary

Sided = Callable[[str], Expr]  # by the facet's side


def _across_facets(symbols: Symbols, value: Sided, gradient: Sided) -> Integrands:
    """The tracer crosses a facet as weightless solids would, but with no limiter."""
    facet, test = symbols.facet({}), ufl.TestFunction(symbols.space())
    water, diffusivity = facet.water, MOLECULAR_DIFFUSIVITY + facet.eddy_viscosity / facet.equations.closure.schmidt
    for cell, side in ((facet.near, "+"), (facet.far, "-")):
        cell.values["tracer"], cell.gradient["tracer"] = value(side), list(gradient(side))
    flux = advection(facet, "tracer", water, 1) + diffusion(facet, "tracer", diffusivity)
    for module in facet.equations.modules:
        flux = module.as_felt(facet, facet.near, defaultdict(float, tracer=flux)).get("tracer", flux)
    return {"facets": flux * (test("+") - test("-")) * symbols.breadth(facet.x, facet.near, facet.far)}


def _through(symbols: Symbols, kind: Boundary, concentration: Expr) -> Integrands:
    speed, test = symbols.equations.flow.outward_speed(symbols.boundary(kind, {})), ufl.TestFunction(symbols.space())
    return {kind.name: speed * concentration * test * symbols.breadth(symbols.x, symbols.cell({}))}


def _by_values(symbols: Symbols) -> Integrands:
    """What leaves each cell, from the cells' values."""
    trial = ufl.TrialFunction(symbols.space())
    inside = _across_facets(symbols, trial, lambda _: [0] * symbols.equations.dim)
    cell, test = symbols.cell({}), ufl.TestFunction(symbols.space())
    if not isinstance(cell.withdrawal, int):
        inside["cells"] = cell.withdrawal * trial * test * symbols.breadth(cell.centre, cell)
    return inside | _through(symbols, Boundary.OUTLET, trial) | _through(symbols, Boundary.UNDERFLOW, trial)


def _by_gradients(symbols: Symbols) -> Integrands:
    """What the cells' gradients add to that."""
    return _across_facets(symbols, lambda _: 0, ufl.TrialFunction(symbols.space(symbols.equations.dim)))


def _entering(symbols: Symbols) -> Integrands:
    """The water that flows into each cell through the inlet."""
    return _through(symbols, Boundary.INLET, -1)


BY_VALUES = Form(_by_values, lambda _: (1, 1))
BY_GRADIENTS = Form(_by_gradients, lambda equations: (1, equations.dim))
ENTERING = Form(_entering, lambda _: (1,))
