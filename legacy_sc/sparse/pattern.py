"""The graph of the buses not yet eliminated, and which to eliminate next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Integers

_GOLDEN_HASH = 2654435761


def distinct(keys: Integers) -> tuple[Integers, Integers, Integers]:
    """The sorted distinct keys, where each first stands, and each key's place among them."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits < 63:
        packed = np.sort((keys << bits) | np.arange(len(keys)))  # several times faster than argsort
        order, ordered = packed & ((1 << bits) - 1), packed >> bits
    else:
        order = np.argsort(keys, kind="stable")
        ordered = keys[order]
    is_first = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    place = np.empty_like(order)
    place[order] = np.cumsum(is_first) - 1
    firsts = np.flatnonzero(is_first)
    return ordered[firsts], order[firsts], place


class Star(NamedTuple):
    """The edges of some pivots, sorted by pivot and then by neighbour."""

    pivots: Integers
    #: For each edge: its pivot's place in `pivots`, the node at its other end, and its number.
    owner: Integers
    neighbour: Integers
    edge: Integers


class Graph:
    """Nodes are numbered afresh after each round; `buses` gives their rows in the matrix.

    Edge k joins `low[k]` to `high[k]`, and keeps its number `edge[k]` for good.
    """

    def __init__(self, count: int, low: Integers, high: Integers) -> None:
        self.buses = np.arange(count, dtype=np.int64)
        self.low, self.high = low, high
        self.edge = np.arange(len(low))
        self.edges_made = len(low)

    def independent_set(self, barred: Flags, share: float) -> tuple[Flags, Integers]:
        """Nodes from the `share` of lowest degree, no two of them neighbours; and all degrees."""
        count, low, high = len(self.buses), self.low, self.high
        degree = np.bincount(low, minlength=count) + np.bincount(high, minlength=count)
        chosen = np.zeros(count, bool)
        tally = np.cumsum(np.bincount(degree[~barred], minlength=1))
        free = ~barred & (degree <= max(3, int(np.searchsorted(tally, share * tally[-1]))))
        # Scattered ranks let a long chain give up many nodes at once, and not only its first.
        rank = (degree << 32) | (self.buses * _GOLDEN_HASH & 0xFFFFFFFF)
        for _ in range(2):
            contested = np.flatnonzero(free[low] & free[high])
            low, high = low[contested], high[contested]
            wins = free.copy()
            wins[np.where(rank[low] < rank[high], high, low)] = False
            chosen |= wins
            free &= ~wins
            free[np.where(wins[low], high, low)[wins[low] | wins[high]]] = False
        return chosen, degree

    def star(self, chosen: Flags) -> Star:
        at_low = chosen[self.low]
        edges = np.flatnonzero(at_low | chosen[self.high])
        low, high = self.low[edges], self.high[edges]
        pivot = np.where(at_low[edges], low, high)
        neighbour = low + high - pivot
        order = np.argsort(pivot * len(chosen) + neighbour)
        owner = (np.cumsum(chosen) - 1)[pivot[order]]
        return Star(np.flatnonzero(chosen), owner, neighbour[order], self.edge[edges[order]])

    def eliminate(self, chosen: Flags, star: Star) -> tuple[Integers, Integers, Integers]:
        """Joins each pivot's neighbours. Gives each pair, as places in the star, and its edge."""
        places = np.arange(len(star.owner))
        later = np.cumsum(np.bincount(star.owner))[star.owner] - places - 1
        first = np.repeat(places, later)
        second = np.arange(len(first)) + np.repeat(places + 1 - np.cumsum(later) + later, later)
        renumbered = np.cumsum(~chosen) - 1
        kept = np.flatnonzero(~(chosen[self.low] | chosen[self.high]))
        self.buses = self.buses[~chosen]
        bits, neighbour = len(self.buses).bit_length(), renumbered[star.neighbour]
        old = (renumbered[self.low[kept]] << bits) | renumbered[self.high[kept]]
        keys, source, place = distinct(
            np.append(old, (neighbour[first] << bits) | neighbour[second])
        )
        edge = np.empty_like(keys)
        edge[place[: len(kept)]] = self.edge[kept]
        fill = np.flatnonzero(source >= len(kept))
        edge[fill] = np.arange(self.edges_made, self.edges_made + len(fill))
        self.low, self.high, self.edge = keys >> bits, keys & ((1 << bits) - 1), edge
        self.edges_made += len(fill)
        return first, second, edge[place[len(kept) :]]
