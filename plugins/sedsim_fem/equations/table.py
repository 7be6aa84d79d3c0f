"""A sum of modules on one shape of cell: the table of its unknowns, and its constants."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.equations.maths import Expr
from sedsim_fem.equations.module import Closure, Module, Terms
from sedsim_fem.equations.transport import UPWIND_ROUNDING

DIMENSIONS = {"triangle": 2, "quadrilateral": 2, "tetrahedron": 3, "hexahedron": 3}
LARGEST_BLOCK = 9  # of the preconditioner, whose work grows with the cube of it
TRACE = 1e-12  # of solids, which gives clear water a composition


@dataclass
class Scheme:
    """The constants of the discretisation."""

    speed: float  # typical of the tank; it only smooths switches
    axisymmetric: float = 0.0
    reduced_gravity: float = 0.0  # typical of the tank; it only scales the pressure stabilisation
    wave_damping: float = 0.0  # times a cell's length squared, a viscosity along the tank
    scalar_rounding: float = UPWIND_ROUNDING  # of the upwind switch of what the water carries
    turbulence_slope: float = 0.0  # 0 carries the turbulence upwind, 1 reconstructs it
    slope: float = 1.0  # the same for everything else
    limiter: float = 0.0  # 1 keeps what the water carries from overshooting
    mixing_work: float = 0.0  # 1 makes the flow pay for the layers that upwinding mixes
    pressure_leak: float = 0.0  # the share of the head's smooth part that the facets' velocities answer to
    conservative: float = 0.0  # 1 conserves solids even in an iterate that does not conserve water
    plan: bool = False  # the cells are seen from above


class NotAConstant:
    """What a term sees of a module's attribute that is no number, lest one case's value be compiled in."""


def _converted(value: Any, number: Callable[[Any], Any]) -> Any:
    if value is None or isinstance(value, bool | np.bool_ | str):
        return value
    if isinstance(value, tuple):
        return tuple(_converted(each, number) for each in value)
    return number(value) if isinstance(value, float | int | np.number) else NotAConstant


class Equations:
    """It keeps its own copies of the modules. Two are equal if they share their compiled forms."""

    def __init__(self, cell: str, scheme: Scheme, modules: Sequence[Module]) -> None:
        self.cell, self.dim, self.simplex = cell, DIMENSIONS[cell], cell in ("triangle", "tetrahedron")
        tables = [list(module.unknowns()) for module in modules]
        self._owners = [number for number, table in enumerate(tables) for _ in table]
        self._adopt([*map(copy.copy, (scheme, *modules)), *(each for table in tables for each in table)], len(modules))
        self._attributes = [tuple(vars(part)) for part in self._parts]
        shapes = (_converted(tuple(vars(part).values()), lambda _: float) for part in self._parts)
        self._structure = (cell, *zip(map(type, self._parts), self._attributes, shapes, strict=True))
        numbers = [self._numbers(place) for place in range(len(self._parts))]
        self._starts = np.cumsum([0, *map(len, numbers)])
        self.constants = np.concatenate(numbers)

        self.names = [each.name for each in self.unknowns]
        self.size: int = len(self.unknowns)
        self.index = {name: j for j, name in enumerate(self.names)}
        self.scales = np.array([each.scale for each in self.unknowns], dtype=float)
        self.velocity = self._where(lambda each: each.kind == "velocity")
        self.pressure = self.index.get("pressure", -1)
        self.logarithmic = self._where(lambda each: each.kind == "logarithmic")
        self.non_negative = self._where(lambda each: each.kind == "non-negative")
        self.scalars = self._where(lambda each: each.kind in ("non-negative", "signed"))
        self.classes = self._where(lambda each: each.share is not None)
        self.held = self._where(lambda each: each.held_at_walls)
        self.classes_mix = any(module.mixes_classes for module in self.modules)
        self._lumped = self._where(lambda each: each.share is not None and not each.apart)
        self.coupled_classes = len(self._lumped) > 1 and (bool(self.solids.hindrance) or self.classes_mix)
        #: What the water carries beside the solids.
        self.carried = [self.unknowns[j] for j in self.scalars if j not in self.classes]
        # The preconditioner's blocks hold the classes as one lump, and no more unknowns than fit.
        lumps = np.cumsum([j not in self._lumped[1:] for j in range(self.size)]) - 1
        self.lumps = lumps[lumps < LARGEST_BLOCK]
        self.lump_starts: Indices = np.unique(self.lumps, return_index=True)[1]
        #: Those that it corrects one by one.
        self.segregated = [*(self._lumped if len(self._lumped) > 1 else ()), *range(len(self.lumps), self.size)]

    def _adopt(self, parts: list[Any], count: int) -> None:
        self._parts, self.scheme = parts, parts[0]
        self.modules: list[Module] = parts[1 : count + 1]
        self.unknowns = parts[count + 1 :]
        self.owners = [self.modules[number] for number in self._owners]
        self.owned: dict[str, list[Any]] = {module.name: [] for module in self.modules}
        for owner, unknown in zip(self.owners, self.unknowns, strict=True):
            self.owned[owner.name].append(unknown)
        named: dict[str, Any] = {module.name: module for module in self.modules}
        self.flow: Any = named.get("flow")
        self.solids: Any = named.get("solids")
        self.closure = next((module for module in self.modules if isinstance(module, Closure)), Closure())

    def _where(self, chosen: Callable[[Any], bool]) -> Indices:
        return np.flatnonzero([chosen(each) for each in self.unknowns])

    def _numbers(self, place: int) -> Any:
        numbers: list[float] = []
        _converted(tuple(vars(self._parts[place])[name] for name in self._attributes[place]), numbers.append)
        return np.array(numbers, dtype=float)

    def __hash__(self) -> int:
        return hash(self._structure)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equations) and self._structure == other._structure

    def set(self, part: Any, **constants: Any) -> None:
        """Change constants of the scheme or of one of the modules."""
        vars(part).update(constants)
        place = [each is part for each in self._parts].index(True)
        self.constants[self._starts[place] : self._starts[place + 1]] = self._numbers(place)

    def symbolic(self, symbols: Iterator[Expr]) -> Equations:
        """The same with these symbols in place of the constants."""
        twin, parts = copy.copy(self), [object.__new__(type(part)) for part in self._parts]
        for new, part, names in zip(parts, self._parts, self._attributes, strict=True):
            vars(new).update({name: _converted(vars(part)[name], lambda _: next(symbols)) for name in names})
        twin._adopt(parts, len(self.modules))
        return twin

    def widths(self) -> dict[str, int]:
        """Of all that the terms read by cell."""
        own = {"state": self.size, "gradients": self.dim * self.size, "inflow": self.size, "centre": self.dim}
        varying = {name: width for module in self.modules for name, width in module.varying_data(self.dim).items()}
        return own | dict.fromkeys(self.fixed_data(), 1) | varying

    def fixed_data(self) -> list[str]:
        """The first is a cell's volume over its walls' area, and 0 off walls."""
        return ["wall_weight", *(name for module in self.modules for name in module.fixed_data)]

    def pooled(self, amounts: Array) -> Array:
        """Amounts by class, on the last axis, as they must balance. Where classes mix, each stands for their total."""
        if not self.classes_mix:
            return amounts
        shares = np.array([self.unknowns[j].share for j in self.classes])
        return np.repeat((amounts @ shares)[..., None], len(shares), axis=-1)

    def lumping(self, values: Sequence[Expr]) -> dict[int, tuple[Expr, Expr]]:
        """The weight of an equation in its lump's, and how its unknown follows the lump, unless both are 1.

        The classes' equations are summed, and the classes vary in proportion. Rows and columns of the turbulence are
        relative to its values, which span decades: only then can multigrid join neighbouring cells.
        """
        factors = {j: (1 / values[j], values[j]) for j in self.logarithmic.tolist()}
        if len(self._lumped) > 1:
            whole = sum(self.unknowns[j].share for j in self._lumped.tolist())
            shares = {j: self.unknowns[j].share / whole for j in self._lumped.tolist()}
            total = sum(share * abs(values[j]) for j, share in shares.items()) + TRACE
            factors |= {j: (share, (abs(values[j]) + TRACE) / total) for j, share in shares.items()}
        return factors

    def lumping_arrays(self, state: Array) -> tuple[Array, Array]:
        weights, spread = np.ones_like(state), np.ones_like(state)
        for j, factors in self.lumping(list(state.T)).items():
            weights[:, j], spread[:, j] = factors
        return weights, spread

    def rows(self, count: int, values_of: Callable[[Module], Terms], others: Array | float = 0.0) -> Array:
        """A state of so many cells, with the values that each module gives."""
        rows = np.zeros((count, self.size)) + others
        for name, values in (pair for module in self.modules for pair in values_of(module).items()):
            rows[:, self.index[name]] = values
        return rows
