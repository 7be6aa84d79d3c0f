"""The modules' terms put together in UFL: the residual, and its Jacobian between facet neighbours.

The forms refer to no mesh and to no number of a case, so they compile once.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import basix.ufl
import ufl

from sedsim_fem.equations.cells import LEVELS, STATES, BoundaryFacet, Cell, Facet, level_facet
from sedsim_fem.equations.maths import Expr, dot, slope_at_zero
from sedsim_fem.equations.module import Terms
from sedsim_fem.equations.table import Equations
from sedsim_fem.geometry.boundary import Boundary

View = dict[
    str, Expr
]  # each unknown's "test" function, in a Jacobian its "trial" one, and rows that are read otherwise


#: What a form integrates over "cells", over "facets" between them, and over each kind of boundary by its name.
Integrands = dict[str, Expr]


class Symbols:
    """The UFL objects that all forms of some equations share."""

    def __init__(self, equations: Equations) -> None:
        self.domain = ufl.Mesh(basix.ufl.element("Lagrange", equations.cell, 1, shape=(equations.dim,)))
        self.constants = ufl.Constant(self.domain, shape=equations.constants.shape)
        self.equations = equations.symbolic(iter(self.constants))
        self.x, self.normal = ufl.SpatialCoordinate(self.domain), ufl.FacetNormal(self.domain)
        widths = equations.widths() | dict.fromkeys(STATES, equations.size)
        self.data = {name: ufl.Coefficient(self.space(width)) for name, width in widths.items()}

    def space(self, size: int | None = None) -> ufl.FunctionSpace:
        shape = None if size is None else (size,)
        return ufl.FunctionSpace(self.domain, basix.ufl.element("DG", self.equations.cell, 0, shape=shape))

    def breadth(self, x: Expr, *cells: Cell) -> Expr:
        """The weight of areas and volumes at x, in or between these cells: the depth in plan, a radius, or one."""
        if self.equations.scheme.plan:
            return sum(cell.data("depth")[0] for cell in cells) / len(cells)
        return 1 + self.equations.scheme.axisymmetric * (x[0] - 1)

    def cell(self, view: View, side: str = "") -> Cell:
        rows = self.data | view
        return Cell(self.equations, functools.cache(lambda name: [each(side) if side else each for each in rows[name]]))

    def facet(self, view: View) -> Facet:
        return Facet(self.cell(view, "+"), self.cell(view, "-"), list(self.normal("+")), list(self.x("+")))

    def boundary(self, kind: Boundary, view: View) -> BoundaryFacet:
        cell, normal = self.cell(view), list(self.normal)
        if self.equations.scheme.plan and kind in LEVELS:
            return level_facet(kind, cell)
        distance = dot([x - centre for x, centre in zip(self.x, cell.centre, strict=True)], normal)
        return BoundaryFacet(kind, cell, normal, distance)


@dataclass(frozen=True)
class Form:
    of: Callable[[Symbols], Integrands]
    shape: Callable[[Equations], tuple[int, ...]]  # the sizes of its test and trial functions
    derived: str = ""  # its name, if it follows from the residual


def _summed(parts: Iterable[Terms]) -> Terms:
    total: Terms = {}
    for terms in parts:
        total |= {name: total.get(name, 0) + term for name, term in terms.items()}
    return total


def _tested(cell: Cell, terms: Terms, *, at_wall: bool = False) -> Expr:
    """Terms times their test functions. In a wall's cell only the wall speaks for what it holds."""
    equations, weights = cell.equations, list(cell.data("test"))
    for j in () if at_wall else equations.held:
        weights[j] *= cell.off_wall
    return sum(term * weights[equations.index[name]] for name, term in terms.items())


def _leaving(cell: Cell, fluxes: Terms) -> Terms:
    """Take from each flux the cell's own value times the flux of water.

    Over a cell that sums to a multiple of div u, so the solution is the conservative one, but an
    iterate that does not yet conserve water then makes no false sources.
    """
    equations, water = cell.equations, fluxes.get("pressure", 0)
    shares = {equations.names[j]: 1 - equations.scheme.conservative for j in equations.classes} | {"pressure": 0}
    return {name: flux - shares.get(name, 1) * water * cell[name] for name, flux in fluxes.items()}


def _sinks(cell: Cell) -> Expr:
    return -_tested(cell, _summed(module.sources(cell) for module in cell.equations.modules))


def _residual(symbols: Symbols, view: View) -> Integrands:
    modules, facet, cell = symbols.equations.modules, symbols.facet(view), symbols.cell(view)
    fluxes = _summed(module.fluxes(facet) for module in modules)

    def leaving(side: Cell) -> Expr:
        felt = dict(fluxes)
        for module in modules:
            felt |= module.as_felt(facet, side, felt)
        return _tested(side, _leaving(side, felt))

    form = {"facets": (leaving(facet.near) - leaving(facet.far)) * symbols.breadth(facet.x, facet.near, facet.far)}
    form["cells"] = _sinks(cell) * symbols.breadth(cell.centre, cell)
    for kind in Boundary:
        outer = symbols.boundary(kind, view)
        out = _leaving(cell, _summed(module.boundary(outer) for module in modules))
        if outer.is_level:
            form["cells"] += _tested(cell, out)
        else:
            form[kind.name] = _tested(cell, out, at_wall=outer.is_wall) * symbols.breadth(symbols.x, cell)
    return form


def _derivative(symbols: Symbols, form: Integrands, trial: Expr) -> Integrands:
    return {name: ufl.derivative(ufl.as_ufl(each), symbols.data["state"], trial) for name, each in form.items()}


def _whole_residual(symbols: Symbols) -> Integrands:
    return _residual(symbols, {"test": ufl.TestFunction(symbols.space(symbols.equations.size))})


def _sinks_through_gradients(symbols: Symbols, view: View) -> Expr:
    """How a cell's sinks follow its neighbours through its gradients, by Gauss's theorem."""
    facet, equations = symbols.facet(view), symbols.equations
    rises = [far - near for near, far in zip(facet.near.data("trial"), facet.far.data("trial"), strict=True)]
    head = ufl.derivative(equations.flow.head_rise(facet), symbols.data["state"], view["trial"])
    rises[equations.pressure] = ufl.algorithms.expand_derivatives(head)
    changes = [rise * n for n in facet.normal for rise in rises]

    def change_in(cell: Cell) -> Expr:
        pairs = list(zip(cell.data("gradients"), changes, strict=True))
        slope = slope_at_zero(lambda step: _sinks(cell.with_data(gradients=[a + step * b for a, b in pairs])))
        return slope * symbols.breadth(cell.centre, cell)

    return facet.weight * change_in(facet.near) + (1 - facet.weight) * change_in(facet.far)


def _compact_jacobian(symbols: Symbols) -> Integrands:
    """The Jacobian of the lumps, without the reconstruction's reach to second neighbours."""
    equations = symbols.equations
    space, left_out = symbols.space(len(equations.lump_starts)), [0] * (equations.size - len(equations.lumps))
    arguments = ufl.TestFunction(space), ufl.TrialFunction(space)
    test, trial = ([each[j] for j in equations.lumps.tolist()] + left_out for each in arguments)
    for j, (weight, spread) in equations.lumping(symbols.data["frozen"]).items():
        test[j], trial[j] = test[j] * weight, trial[j] * spread
    view = {"test": ufl.as_vector(test), "trial": ufl.as_vector(trial), "mixture": symbols.data["state"]}
    form = _derivative(symbols, _residual(symbols, view), view["trial"])
    return form | {"facets": form["facets"] + _sinks_through_gradients(symbols, view)}


@functools.cache
def _jacobian_of(j: int) -> Form:
    def jacobian(symbols: Symbols) -> Integrands:
        test, trial = (
            ufl.as_vector([argument if other == j else 0 for other in range(symbols.equations.size)])
            for argument in (ufl.TestFunction(symbols.space()), ufl.TrialFunction(symbols.space()))
        )
        return _derivative(symbols, _residual(symbols, {"test": test}), trial)

    return Form(jacobian, lambda _: (1, 1), f"own {j}")


def own_jacobian(equations: Equations, j: int) -> Form:
    """Of one unknown by itself, in a flow and a mixture that do not answer to it. All classes share the first's."""
    return _jacobian_of(int(equations.classes[0] if j in equations.classes else j))


def _head_rise(symbols: Symbols) -> Integrands:
    return {"facets": symbols.equations.flow.head_rise(symbols.facet({}))}


RESIDUAL = Form(_whole_residual, lambda equations: (equations.size,))
HEAD_RISE = Form(_head_rise, lambda _: ())
COMPACT_JACOBIAN = Form(_compact_jacobian, lambda equations: (len(equations.lump_starts),) * 2, "compact")
