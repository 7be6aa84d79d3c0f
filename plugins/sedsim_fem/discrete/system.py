"""The discrete equations on one mesh: residual and Jacobian of a state."""

import functools
from typing import Any

import numpy as np
from dolfinx import la
from petsc4py import PETSc

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.assembly import Assembler, Pattern
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.discrete.slopes import Slopes
from sedsim_fem.equations import forms
from sedsim_fem.equations.cells import LEVELS, STATES, BoundaryFacet, Cell, level_facet
from sedsim_fem.equations.table import Equations
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.kernels.sparse import row_starts


def _reader(data: dict[str, Array], which: Any, values: Array) -> Any:
    return lambda name: (values if name in STATES else data[name][which]).T


class System:
    """States and residuals have a row for each owned cell. `data` holds what terms read, in the ghosts too."""

    def __init__(self, grid: Grid, equations: Equations) -> None:
        self.grid, self.equations = grid, equations
        widths = equations.widths()
        self._vectors = {name: la.vector(grid.index_map, width) for name, width in widths.items()}
        self.data = {name: each.array.reshape(grid.cells, widths[name]) for name, each in self._vectors.items()}
        self.data["centre"][:] = grid.centres
        #: The state outside each cell's inlet facet; write into it.
        self.inflow = self.data["inflow"][: grid.owned]
        #: Of the state last loaded, by cell, axis and unknown.
        self.gradients = self.data["gradients"][: grid.owned].reshape(grid.owned, grid.dim, equations.size)
        solid = grid.walls
        cells = grid.boundary_cells[solid]
        wall_areas = np.bincount(cells, grid.boundary_areas[solid], grid.owned)
        self._at_wall = wall_areas > 0
        self._walls = cells, grid.boundary_distances[solid], grid.boundary_areas[solid] / wall_areas[cells]
        self.store("wall_weight", (grid.volumes / np.where(self._at_wall, wall_areas, np.inf))[:, None])
        self._slopes = Slopes(grid, equations, self.data)
        for module in equations.modules:
            module.prepare(self)

    @functools.cached_property
    def assembler(self) -> Assembler:
        return Assembler(self.grid, self.equations, self.data)

    def separate_frozen(self) -> Array:
        """Before any assembly: the rows from which forms then read the frozen state, in place of the state."""
        return self.data.setdefault("frozen", np.zeros_like(self.data["state"]))

    def store(self, name: str, owned_rows: Array) -> None:
        self.data[name][: self.grid.owned] = owned_rows
        self._vectors[name].scatter_forward()

    def cells(self, which: Any = slice(None), state: Array | None = None) -> Cell:
        """Some cells as terms see them, in the loaded state or in another."""
        rows = self.data["state"] if state is None else state
        values = rows[which] if isinstance(which, slice) else rows.take(which, axis=0)
        return Cell(self.equations, _reader(self.data, which, values))

    def boundary(self, kind: Boundary) -> BoundaryFacet:
        """The facets of one kind as terms see them, in the loaded state."""
        grid, facets = self.grid, self.grid.on(kind)
        cells = self.cells(grid.boundary_cells[facets])
        if self.equations.scheme.plan and kind in LEVELS:
            return level_facet(kind, cells)
        return BoundaryFacet(kind, cells, list(grid.boundary_normals[facets].T), grid.boundary_distances[facets])

    def load(self, state: Array) -> None:
        """Make `state` the one that terms see, with its gradients."""
        grid, equations, pressure, rises = self.grid, self.equations, self.equations.pressure, self._slopes.rises
        self.store("state", state)
        self._slopes.find_rises()
        for module in equations.modules:
            module.refresh(self, rises)
        rises[:, pressure] = heads = self.assembler.add(forms.HEAD_RISE, np.empty(len(rises)))
        self._slopes.find_gradients()
        self._vectors["gradients"].scatter_forward()
        if grid.gauss:
            slopes = self.data["gradients"][:, pressure :: equations.size]
            slopes[: grid.owned] = grid.gauss(heads, slopes)
            self._vectors["gradients"].scatter_forward()
        for module in equations.modules:
            module.follow(self)

    def hold_walls(self, state: Array) -> None:
        """Give the walls' cells the values that their equations demand."""
        cells, distances, shares = self._walls
        for j in self.equations.held:
            held = shares * self.equations.owners[j].wall_value(self.cells(cells, state), distances)
            state[self._at_wall, j] = np.bincount(cells, held, self.grid.owned)[self._at_wall]

    def mass(self, rate: float) -> Array:
        """The diagonal mass matrix times `rate`. It is zero in the equations that have no time derivative."""
        mass = np.repeat(rate * self.grid.volumes[:, None], self.equations.size, axis=1)
        mass[:, self.equations.pressure] = 0
        mass[:, self.equations.held] *= ~self._at_wall[:, None]
        return mass

    def loaded_residual(self) -> Array:
        return self.assembler.add(forms.RESIDUAL, np.zeros((self.grid.owned, self.equations.size)))

    def residual(self, state: Array) -> Array:
        self.load(state)
        return self.loaded_residual()

    def matrix(self, form: forms.Form) -> Any:
        """In PETSc, at the loaded state, of a form with one equation."""
        grid, pattern, width = self.grid, Pattern(self.grid), form.shape(self.equations)[1]
        entries = self.assembler.add(form, np.zeros((pattern.blocks, width)), pattern.places)
        columns = grid.index_map.local_to_global(pattern.columns)[:, None] * width + np.arange(width)
        starts = row_starts(pattern.rows, grid.owned) * width
        rows = starts.astype(PETSc.IntType), columns.ravel().astype(PETSc.IntType), entries.ravel()
        return PETSc.Mat().createAIJ(((grid.owned, None), (grid.owned * width, None)), csr=rows, comm=grid.comm)

    def assemble_jacobian(self, blocks: Any, pattern: Pattern) -> None:
        """The compact one, at the loaded state."""
        blocks[:] = 0
        self.assembler.add(forms.COMPACT_JACOBIAN, blocks, pattern.places)

    def assemble_own_jacobian(self, j: int, entries: Any, pattern: Pattern) -> None:
        """That of one segregated unknown."""
        equations, entries[:] = self.equations, 0
        number = j - equations.classes[0] if j in equations.classes else 0
        for module in equations.modules:
            equations.set(module, **module.with_class_first(number))
        self.assembler.add(forms.own_jacobian(equations, j), entries, pattern.places)
        for module in equations.modules:
            equations.set(module, **module.with_class_first(-number))
