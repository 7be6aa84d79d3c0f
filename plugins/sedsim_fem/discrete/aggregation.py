"""Lump strongly linked cells into coarse cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.kernels.sparse import as_int32, cell_loops

WEAK_LINK = 0.2  # of the strongest link of both its cells; lumping across it would blur a thin layer


@dataclass(frozen=True)
class Links:
    """A weighted graph on `count` cells, numbered in the order in which they should be paired."""

    count: int
    first: Indices
    second: Indices
    weights: Array

    def pairs(self, leave_none: bool) -> Indices:
        """Each cell's pair: in turn, each free cell joins its most strongly linked free neighbour.

        With `leave_none`, a cell that is left over joins the pair to which it is most strongly linked.
        """
        lower, upper = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        strongest = np.zeros(self.count)
        for ends in (lower, upper):
            np.maximum.at(strongest, ends, self.weights)
        strong = self.weights > WEAK_LINK * np.minimum(strongest[lower], strongest[upper])
        # Links of about equal strength go by the cells' order, which makes rows of cells into a regular pattern.
        weakness = np.floor(np.log(strongest[lower] / self.weights) / np.log(1.5))
        order = np.lexsort((upper, weakness, lower))
        order = order[strong[order]]
        leaders, taken = np.arange(self.count, dtype=np.int32), np.zeros(self.count, dtype=np.int8)
        cell_loops()("pair_up", len(order), as_int32(lower[order]), as_int32(upper[order]), leaders, taken)
        if leave_none:
            left = np.flatnonzero(taken[lower] != taken[upper])
            left = left[np.argsort(self.weights[left].astype(np.float32), kind="stable")]  # the last one holds
            alone = np.where(taken[lower[left]], upper[left], lower[left])
            leaders[alone] = leaders[lower[left] + upper[left] - alone]
        return np.asarray((np.cumsum(leaders == np.arange(self.count)) - 1)[leaders])

    def between(self, groups: Indices) -> Links:
        """The graph of the groups."""
        count = int(groups.max(initial=-1)) + 1
        first, second = groups[self.first], groups[self.second]
        apart = first != second
        keys = (np.minimum(first, second) * count + np.maximum(first, second))[apart]
        unique, which = np.unique(keys, return_inverse=True)
        lower, upper = np.divmod(unique, max(count, 1))
        return Links(count, lower, upper, np.bincount(which, self.weights[apart]).astype(float))


def order_by_columns(centres: Array) -> Indices:
    """The cells' numbers when counted column by column along the tank."""
    return np.argsort(np.lexsort(centres.round(9).T[::-1]))


def aggregate(links: Links, order: Indices, halvings: int, leave_none: bool = False) -> tuple[Indices, int]:
    """Each cell's coarse cell after pairing so many times, and their count. `order` renumbers the cells first."""
    groups = pairs = order
    for _ in range(halvings):
        pairs = (links := links.between(pairs)).pairs(leave_none)
        groups = pairs[groups]
    return groups, int(groups.max(initial=-1)) + 1
