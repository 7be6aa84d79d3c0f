"""Advection and diffusion of one unknown across an interior facet."""

from collections.abc import Sequence

from sedsim_fem.equations.cells import Cell, Facet
from sedsim_fem.equations.maths import Expr, dot, sqrt, where

UPWIND_ROUNDING = 0.01  # the upwind switch is rounded over this share of the typical speed, so Newton sees no kink
FLAT = 1e-3  # between cells whose values differ by less than this share, the limiter passes to plain upwinding
TRACE_FLOOR = 1e-3  # below this share of its scale, a concentration is simply carried upwind
MOLECULAR_DIFFUSIVITY = 1e-9  # m²/s, of a salt or a dye


def smooth_bound(change: Expr, room: Expr, floor: Expr) -> Expr:
    """`change` while it is small, and smoothly never more than `room`.

    A facet value then vanishes with its cell's, so nothing leaves an empty cell and a steady
    solution cannot be negative. Well below `floor` the scheme is plain upwinding.
    """
    return change * room / sqrt(change * change + room * room + floor * floor)


def limited_change(
    cell: Cell, own: Expr, other: Expr, gradient: Sequence[Expr], span: list[Expr], offset: list[Expr], scale: Expr = 1
) -> Expr:
    """From a cell's centre to `offset`, on the way to the `other` cell at `span`, by van Albada's limiter.

    It makes no new extreme. An overshoot would put heavy water over light, and stir layers that should rest.
    """
    if cell.equations.simplex:  # such cells lie in no rows, and `Slopes` has limited their gradients
        return dot(gradient, offset)
    ahead = other - own
    behind = 2 * dot(gradient, span) - ahead
    flat = FLAT * FLAT * (own * own + other * other) + 1e-14 * scale * scale
    return dot(gradient, offset) * 2 * ahead * behind / (ahead * ahead + behind * behind + flat)


def _upwind(velocity: Expr, near: Expr, far: Expr, rounding: Expr) -> Expr:
    magnitude = sqrt(velocity * velocity + rounding * rounding)
    return 0.5 * (velocity * (near + far) + magnitude * (near - far))


def _changed(cell: Cell, name: str, change: Expr, floor: Expr) -> Expr:
    """With a `floor`, the value keeps the cell's sign."""
    return cell[name] + (change if floor is None else smooth_bound(change, cell.frozen[name], floor))


def advection(facet: Facet, name: str, velocity: Expr, slope: Expr, floor: Expr = None) -> Expr:
    """The upwind flux at the normal `velocity`, of values reconstructed linearly."""
    near, far = (_changed(cell, name, slope * dot(cell.gradient[name], way), floor) for cell, *_, way in facet.sides)
    return _upwind(velocity, near, far, UPWIND_ROUNDING * facet.scheme.speed)


def diffusion(facet: Facet, name: str, diffusivity: Expr, floor: Expr = None) -> Expr:
    """Fick's flux, corrected where the line between the centres is not normal to the facet."""
    correction = dot(facet.gradient(name), facet.slant)
    if floor is not None:
        donor = where(correction > 0, facet.far.frozen[name], facet.near.frozen[name])
        correction = smooth_bound(correction, 2 * donor, floor)
    return -diffusivity * (facet.rise(name) + correction) * facet.inverse_gap


def carried(facet: Facet, name: str, velocity: Expr, diffusivity: Expr, floor: Expr = None, scale: Expr = 1) -> Expr:
    """Both, with a limiter if the case needs one, for what may give the water its weight."""
    scheme, values = facet.scheme, []
    for cell, other, span, offset in facet.sides:
        change = limited_change(cell, cell.frozen[name], other.frozen[name], cell.gradient[name], span, offset, scale)
        change += (1 - scheme.limiter) * (dot(cell.gradient[name], offset) - change)
        values.append(_changed(cell, name, scheme.slope * change, floor))
    advected = _upwind(velocity, values[0], values[1], scheme.scalar_rounding * scheme.speed)
    return advected + diffusion(facet, name, diffusivity, floor)
