"""Multigrid's levels: cells lumped again and again, and on fewer ranks as they get few."""

from dataclasses import dataclass, field
from typing import Any

from mpi4py import MPI  # isort: skip

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.discrete.aggregation import Links, aggregate, order_by_columns
from sedsim_fem.discrete.assembly import Pattern
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.kernels.sparse import as_int32, row_starts

COARSEST_CELLS = {2: 700, 3: 300}  # by dimension: so few cells are solved directly
FEWEST_ON_A_RANK = 200  # with fewer cells, a rank's messages take longer than its arithmetic


class Fetcher:
    """Copies rows from the ranks that own them, by their numbers over all ranks. Collective."""

    def __init__(self, comm: MPI.Intracomm, count: int, wanted: Indices) -> None:
        self._forest, self.sources = None, 0  # the ranks that it hears from
        self._types: dict[Any, MPI.Datatype] = {}
        if comm.size > 1:
            starts = np.cumsum([0, *comm.allgather(count)])
            owners = np.searchsorted(starts, wanted, side="right") - 1
            self.sources = len(np.unique(owners))
            self._forest = PETSc.SF().create(comm)
            self._forest.setGraph(count, None, np.column_stack([owners, wanted - starts[owners]]).astype(PETSc.IntType))
        self._wanted = len(wanted)

    def __call__(self, owned: Any, out: Any = None) -> Any:
        out = np.empty((self._wanted, *owned.shape[1:]), owned.dtype) if out is None else out
        if self._forest is not None:
            if (key := (owned.dtype.char, owned.shape[1:])) not in self._types:
                self._types[key] = MPI.Datatype.fromcode(key[0]).Create_contiguous(int(np.prod(key[1]))).Commit()
            self._forest.bcastBegin(self._types[key], owned, out, MPI.REPLACE)
            self._forest.bcastEnd(self._types[key], owned, out, MPI.REPLACE)
        return out

    def destroy(self) -> None:
        if self._forest is not None:
            self._forest.destroy()
        for each in self._types.values():
            each.Free()


class Team:
    """Ranks that hand their cells to the first of them, for the coarser levels."""

    def __init__(self, comm: MPI.Intracomm, size: int) -> None:
        self._comm = comm.Split(comm.rank // size)
        #: Of the ranks that go on; null on the others.
        self.leaders: Any = comm.Split(0 if self._comm.rank == 0 else MPI.UNDEFINED)

    def counts(self, values: Any) -> Indices:
        return np.array(self._comm.allgather(values.size))

    def joined(self, values: Any) -> Any:
        out = np.empty((counts := self.counts(values)).sum(), values.dtype)
        self.gather(values, out, counts)
        return out

    def gather(self, values: Any, out: Any, counts: Indices) -> None:
        self._comm.Gatherv(values, None if self._comm.rank else [out, counts])

    def scatter(self, values: Any, out: Any, counts: Indices) -> None:
        self._comm.Scatterv(None if self._comm.rank else [values, counts], out)

    def destroy(self) -> None:
        self._comm.Free()
        if self.leaders:
            self.leaders.Free()


@dataclass
class Lumping:
    """From a level to the next, on this rank."""

    groups: Any  # each cell's coarse cell
    sums: Any  # each block's coarse block
    count: int
    blocks: int
    team: Team | None


@dataclass
class Level:
    """A pattern of blocks: this rank's rows, with columns numbered over all ranks."""

    comm: MPI.Intracomm
    count: int
    rows: Indices
    columns: Indices
    lumping: Lumping | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.offset, self.total = self.comm.exscan(self.count) or 0, self.comm.allreduce(self.count)
        self.starts = row_starts(self.rows, self.count)
        self.ghosts = np.unique(self.columns[~self.owns(self.columns)])
        self.halo = Fetcher(self.comm, self.count, self.ghosts)

    def owns(self, numbers: Indices) -> Any:
        return (numbers >= self.offset) & (numbers < self.offset + self.count)

    def local(self, numbers: Indices) -> Any:
        """Their places among the owned cells and then the ghosts; -1 for others."""
        places, others = as_int32(numbers - self.offset), np.flatnonzero(~self.owns(numbers))
        found = np.searchsorted(self.ghosts, numbers[others])
        places[others] = np.where(np.append(self.ghosts, -1)[found] == numbers[others], self.count + found, -1)
        return places

    def destroy(self) -> None:
        self.halo.destroy()
        if self.lumping and self.lumping.team:
            self.lumping.team.destroy()


def finest_level(grid: Grid, pattern: Pattern) -> Level:
    return Level(grid.comm, grid.owned, pattern.rows, grid.index_map.local_to_global(pattern.columns))


def coarser_levels(grid: Grid, pattern: Pattern, level: Level, strengths: Array, shrink: bool) -> list[Level]:
    """Those that this rank has a part in. Cells are lumped across their strongest facets, and blocks are summed."""
    across, levels, last = pattern.places.across, [], False
    weights = np.bincount(across[across >= 0], np.repeat(strengths, 2)[across >= 0], pattern.blocks).astype(float)
    order = order_by_columns(grid.centres[: grid.owned])
    while not last:
        links = _links(level, weights)
        groups, count = aggregate(links, order, halvings=grid.dim)
        offset, total = level.comm.exscan(count) or 0, level.comm.allreduce(count)
        numbers = np.append(groups + offset, level.halo(groups + offset))
        keys = (groups[level.rows] + offset) * total + numbers[level.local(level.columns)]
        keys, sums = np.unique(keys, return_inverse=True)
        weights, comm = np.bincount(sums, weights, len(keys)).astype(float), level.comm
        last = total <= COARSEST_CELLS[grid.dim] or total > 0.7 * level.total
        size = -(-FEWEST_ON_A_RANK * comm.size // total)
        team = Team(comm, size) if shrink and not last and min(size, comm.size) > 1 else None
        level.lumping = Lumping(as_int32(groups), as_int32(sums), count, len(keys), team)
        if team:
            keys, weights, count = team.joined(keys), team.joined(weights), int(team.counts(np.empty(count)).sum())
            if not (comm := team.leaders):
                break
        rows, columns = np.divmod(keys, total)
        levels.append(level := Level(comm, count, as_int32(rows - offset), columns))
        order = np.arange(count)
    return levels


def _links(level: Level, weights: Array) -> Links:
    others = level.columns - level.offset
    upper = (others > level.rows) & (others < level.count)
    return Links(level.count, level.rows[upper].astype(np.int64), others[upper], weights[upper])
