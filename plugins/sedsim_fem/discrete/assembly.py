"""The forms of some equations as machine code, and their assembly on a grid."""

import ctypes
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.equations import forms
from sedsim_fem.equations.table import Equations
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.kernels import loops
from sedsim_fem.kernels.cache import Code
from sedsim_fem.kernels.sparse import as_int32

symbols_of = functools.cache(forms.Symbols)
PACKAGE = Path(__file__).parents[1]


@functools.cache
def _source(form: forms.Form, equations: Equations, frozen_apart: bool) -> str:
    symbols, same_as = symbols_of(equations), {"mixture": "state"} | ({} if frozen_apart else {"frozen": "state"})
    return loops.source(form.of(symbols), form.shape(equations), symbols.data, same_as)


@functools.cache
def _own_sources() -> str:
    files = (file for folder in ("equations", "kernels") for file in sorted((PACKAGE / folder).glob("*.py")))
    return "".join(file.read_text(encoding="utf-8") for file in files)


@functools.cache
def kernel(form: forms.Form, equations: Equations, frozen_apart: bool = False) -> Code:
    """A Jacobian is slow to derive, so it is known by the residual, its unknowns, and the code that derives it."""
    if not form.derived:
        return Code(_source(form, equations, frozen_apart))
    unknowns = [equations.lumps.tolist(), [(each.kind, each.share is None, each.apart) for each in equations.unknowns]]
    fingerprint = f"{form.derived}{frozen_apart}{unknowns}{_source(forms.RESIDUAL, equations, False)}{_own_sources()}"
    return Code(fingerprint, functools.partial(_source, form, equations, frozen_apart))


class _Entities(ctypes.Structure):
    """As in `lanes.h`."""

    _fields_ = [
        ("count", ctypes.c_ssize_t),
        *((name, ctypes.c_void_p) for name in ("near", "far", "points", "normals", "sizes")),
    ]

    def __init__(self, near: Any, far: Any, *geometry: Array) -> None:
        self.arrays = [as_int32(near), as_int32(far), *map(np.ascontiguousarray, geometry)]
        super().__init__(len(near), *(each.ctypes.data for each in self.arrays))


@dataclass(frozen=True)
class Places:
    """The rows of an array that terms are added to; -1 for those of ghosts."""

    own: Any  # of each cell
    across: Any = None  # of each facet: the near cell's equations by the far cell's unknowns, and the reverse


class Assembler:
    """Each rank takes all facets of its cells, so nothing is sent. `tables` are the rows of the forms' coefficients."""

    def __init__(self, grid: Grid, equations: Equations, tables: dict[str, Array]) -> None:
        self._equations, self._apart = equations, "frozen" in tables
        self._tables = [tables.get(name, tables["state"]) for name in symbols_of(equations).data]
        self._pointers = (ctypes.c_void_p * len(self._tables))(*(each.ctypes.data for each in self._tables))
        self._functions: dict[forms.Form, dict[str, Any]] = {}
        owned = np.arange(grid.owned, dtype=np.int32)
        self._rows = Places(as_int32(np.append(owned, np.full(grid.cells - grid.owned, -1))))
        self._entities = {
            "cells": _Entities(owned, owned, grid.centres, grid.centres, grid.cell_sizes),
            "facets": _Entities(grid.near, grid.far, grid.points, grid.normals, grid.facet_sizes),
        }
        for kind in Boundary:
            if len(on := np.flatnonzero(grid.on(kind) & (grid.boundary_facets >= 0))):
                cells, geometry = grid.boundary_cells[on], (grid.boundary_points, grid.boundary_normals)
                self._entities[kind.name] = _Entities(
                    cells, cells, *(each[on] for each in (*geometry, grid.boundary_sizes))
                )

    def add(self, form: forms.Form, out: Any, places: Places | None = None, only: Any = None) -> Array:
        """Add the form's terms to `out`, in its precision. `only` chooses among the integrals by their names."""
        if form not in self._functions:
            library = kernel(form, self._equations, self._apart).library
            self._functions[form] = {
                name: loop for name in self._entities if (loop := getattr(library, f"on_{name}", None))
            }
        places = places or self._rows
        constants, target, own, across = (
            None if each is None else ctypes.c_void_p(each.ctypes.data)
            for each in (self._equations.constants, out, places.own, places.across)
        )
        single = int(out.dtype == np.float32)
        for name in filter(only, self._functions[form]):
            entities = ctypes.byref(self._entities[name])
            self._functions[form][name](entities, self._pointers, constants, target, single, own, across)
        return np.asarray(out)


class Pattern:
    """The blocks of a matrix between facet neighbours: the owned rows, each with its columns in rising order."""

    def __init__(self, grid: Grid) -> None:
        owned = np.arange(grid.owned)
        rows = np.concatenate([owned, np.column_stack([grid.near, grid.far]).ravel()])
        columns = np.concatenate([owned, np.column_stack([grid.far, grid.near]).ravel()])
        mine, places = rows < grid.owned, np.full(len(rows), -1, dtype=np.int32)
        keys, places[mine] = np.unique((rows * grid.cells + columns)[mine], return_inverse=True)
        self.rows, self.columns = map(as_int32, np.divmod(keys, max(grid.cells, 1)))
        self.diagonal, self.blocks = places[: grid.owned], len(keys)
        ghosts = np.full(grid.cells - grid.owned, -1, dtype=np.int32)
        self.places = Places(np.append(self.diagonal, ghosts), places[grid.owned :])
