"""An approximate inverse of the Jacobian, whose cost grows only in proportion to the classes.

The flow is solved together with the total of the solids, which gives it its weight. Each class is then corrected
by itself for what that left undone, and so is each unknown for which the blocks have no room.
"""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.aggregation import order_by_columns
from sedsim_fem.discrete.assembly import Pattern
from sedsim_fem.discrete.system import System
from sedsim_fem.kernels.factors import block_loops
from sedsim_fem.solvers.gathered import GatheredLU
from sedsim_fem.solvers.hierarchy import COARSEST_CELLS, Level, coarser_levels, finest_level
from sedsim_fem.solvers.multigrid import Multigrid, Smoothing
from sedsim_fem.solvers.options import any_set, missing, options_set
from sedsim_fem.solvers.petsc_solvers import Direct, PetscMultigrid, default_options

MAX_EXACT_CELLS = {2: 150_000, 3: 8_000}  # by dimension: the most whose matrix is factorised whole, unless a case says
GATHERED_CELLS = {2: 40_000, 3: 8_000}  # the most for LU on one rank; beyond them MUMPS takes over
# By dimension, the ILU's fill at each strength. Beyond the first it goes column by column, and is damped.
FILLS = {2: (1, 3, 6), 3: (1, 1, 2)}
# Internal waves make the ILU unstable, so its velocity is damped by this share of the buoyancy frequency.
DAMPING = 0.1
ALARM, CALMING = 5, 0.8  # factors on that: after a failure, and then at each refresh
UPWARD = 1e-6  # on links between rows where layers kill the turbulence: each drifts by itself, and must not be lumped


class Preconditioner:
    """Only a `transposable` one has `solve_transposed`."""

    def __init__(self, system: System, most_exact: int | None = None, transposable: bool = False) -> None:
        self._system, grid, equations = system, system.grid, system.equations
        self._in_petsc = transposable or any_set("pc_", "mg_", "exact_")
        self._options = ExitStack()
        self._options.enter_context(options_set(missing(default_options(grid))))
        self._pattern, cells = Pattern(grid), grid.index_map.size_global
        self._levels: list[Level] = [finest_level(grid, self._pattern)]
        self._smoothings: list[Smoothing] = []
        self._retired: list[Smoothing] = []  # the classes' own cycles still use them
        self._layered = equations.scheme.wave_damping > 0
        self._strength, self._alarm = int(self._layered), 1.0
        self._affordable = cells <= (MAX_EXACT_CELLS[grid.dim] if most_exact is None else most_exact)
        self._small = cells <= COARSEST_CELLS[grid.dim]
        self.exact = self._small or (self._affordable and self._layered)  # there it takes fewer steps
        self._lumped = self._inverse(len(equations.lump_starts), self.exact)
        self._own = {j: self._inverse(1, self._small) for j in equations.segregated}

    def _inverse(self, block: int, exact: bool) -> Any:
        levels, grid = self._levels, self._system.grid
        if exact and not self._in_petsc and levels[0].total * grid.comm.size**0.5 <= GATHERED_CELLS[grid.dim]:
            return GatheredLU(levels[0], block, np.float64 if self._small else np.float32)  # there double costs little
        if exact:
            return Direct(levels[0], block, "small_" if self._small else "exact_")
        if not levels[0].lumping:
            upward = UPWARD if self._layered and not self._in_petsc else 1
            strengths = grid.conductances * np.where(grid.normals[:, -1] ** 2 > 0.3, upward, 1)
            levels += coarser_levels(grid, self._pattern, levels[0], strengths, shrink=not self._in_petsc)
        if self._in_petsc:
            return PetscMultigrid(levels, block)
        if not self._smoothings:
            fill = FILLS[grid.dim][self._strength]
            places = [np.arange(each.count) for each in levels if each.lumping]  # coarse cells are by columns already
            places[0] = order_by_columns(grid.centres[: grid.owned]) if self._strength else places[0]
            self._smoothings = [Smoothing(level, fill, each) for level, each in zip(levels, places, strict=False)]
        return Multigrid(levels, self._smoothings, block, w_cycle=not self._strength)

    def _damping(self) -> Array | None:
        """At the loaded state."""
        system, grid = self._system, self._system.grid
        if self.exact or not self._strength:
            return None
        layering = grid.gradients(grid.rises(system.cells().buoyancy + np.zeros(grid.cells))[:, None])[:, -1]
        shifts = np.zeros((grid.owned, len(system.equations.lump_starts)))
        shifts[:, system.equations.velocity] = self._alarm * DAMPING * np.sqrt(np.abs(layering)) * grid.volumes[:, None]
        self._alarm = max(CALMING * self._alarm, 1)
        return shifts

    def destroy(self, together: bool) -> None:
        """PETSc frees only on all ranks together."""
        fetchers = [each.ghost_blocks for each in self._smoothings + self._retired]
        for item in (self._lumped, *self._own.values(), *fetchers, *reversed(self._levels)) if together else ():
            item.destroy()
        self._options.close()

    def note_failure(self) -> None:
        self._alarm = ALARM

    def strengthen(self) -> bool:
        """Replace multigrid by LU, or if that is too dear, give its ILU more fill. False if all that is done."""
        fillable = self._strength == int(self._layered) and not self._in_petsc  # once
        if self.exact or not (self._affordable or fillable):
            return False
        self._lumped.destroy()
        self._lumped, self.exact = None, self._affordable  # its memory is free before the next is built
        if not self.exact:
            self._retired += self._smoothings
            self._strength, self._smoothings = self._strength + 1, []
        self._lumped = self._inverse(len(self._system.equations.lump_starts), self.exact)
        return True

    def refresh(self, state: Array, mass: Array) -> bool:
        """Rebuild it at `state`; it serves nearby states too. False if a value is not finite."""
        system, equations, pattern = self._system, self._system.equations, self._pattern
        size, blocks = len(equations.lump_starts), self._lumped.blocks
        system.load(state)
        system.assemble_jacobian(blocks, pattern)
        masses = mass.take(equations.lump_starts, axis=1)
        finite = block_loops(size, blocks.dtype.type)("add_to_diagonal", len(masses), pattern.diagonal, masses, blocks)
        if system.grid.index_map.local_range[0] == 0:
            blocks[pattern.diagonal[:1], equations.pressure * (size + 1)] *= 2  # fixes pressure's free constant
        if system.grid.summed(not finite):
            return False
        self._weights, self._spread = equations.lumping_arrays(state)
        self._lumped.set_up(self._damping())
        for j, own in self._own.items():
            system.assemble_own_jacobian(j, own.blocks, pattern)
            own.blocks[pattern.diagonal, 0] += mass[:, j]
            own.set_up()
        return True

    def solve(self, rows: Array, jacobian: Callable[[Array], Array]) -> Array:
        """The change of the unknowns that roughly gives these rows. `jacobian` gives the true rows of a change."""
        equations, weighted = self._system.equations, rows * self._weights
        if not self._own:
            return np.asarray(np.multiply(self._spread, self._lumped.apply(weighted), out=weighted))
        count, changes = len(equations.lumps), np.zeros_like(rows)
        lumps = self._lumped.apply(np.add.reduceat(weighted[:, :count], equations.lump_starts, axis=1))
        changes[:, :count] = self._spread[:, :count] * lumps[:, equations.lumps]
        undone = rows - jacobian(changes)
        for j, own in self._own.items():
            changes[:, j] += own.apply(undone[:, j])
        return changes

    def solve_transposed(self, changes: Array, jacobian_transposed: Callable[[Array], Array]) -> Array:
        """The transpose of `solve`."""
        equations, rows = self._system.equations, np.zeros_like(changes)
        for j, own in self._own.items():
            rows[:, j] = own.apply(changes[:, j], transposed=True)
        undone = self._spread * (changes - jacobian_transposed(rows) if self._own else changes)
        count = len(equations.lumps)
        sums = np.add.reduceat(undone[:, :count], equations.lump_starts, axis=1)
        rows[:, :count] += self._weights[:, :count] * self._lumped.apply(sums, transposed=True)[:, equations.lumps]
        return rows
