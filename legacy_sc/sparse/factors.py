"""Y = L D U in rounds, each of which eliminates many buses that are not neighbours.

A round is a few operations on long arrays. For a pivot k with neighbours a and b:

    L_a = Y_ak Y_kk⁻¹      U_b = Y_kk⁻¹ Y_kb      Y_ab −= L_a Y_kb

Selected inversion (Takahashi's equations) runs the rounds backward, and finds Z only
where the factors have entries:

    Z_ak = −Σ_b Z_ab L_b      Z_kb = −Σ_a U_a Z_ab      Z_kk = Y_kk⁻¹ − Σ_a U_a Z_ak

Y_kk is never updated by subtraction, which would lose digits at every bus of a long feeder. Each
row's sum s is kept instead: s_a −= L_a s_k, Y_kk = s_k − Σ Y_kb.

A pivot with a large L or U, as beside a series capacitor or a tie, would lose digits. It waits
until a neighbour has been eliminated, which changes it, or else joins the core.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Flags, Integers, Reals
from ..errors import SingularError
from ..network.blocks import SINGULAR_GROWTH
from .algebra import Scalars, largest_of_each, subtract_at
from .core import check_size, core_of
from .pattern import Graph, Star, distinct

_LARGEST_MULTIPLIER = 20.0
_CANCELS = "its admittances cancel, or differ so much in size that no digit of Z-bus is left"

# Nanoseconds: for any round, for each edge left in it, and for a dense inverse over its size cubed.
_ROUND_COST, _EDGE_COST, _DENSE_COST = 150_000.0, 30.0, 0.4


class Entries(NamedTuple):
    """A matrix with a symmetric pattern: terms to be summed off the diagonal, and row sums."""

    algebra: Scalars
    rows: Integers
    columns: Integers
    values: Complexes
    row_sums: Complexes
    #: The size of the terms on each diagonal, before any of them cancel.
    term_sizes: Reals
    #: If so, only the terms above the diagonal are given.
    is_symmetric: bool


class _Round(NamedTuple):
    pivots: Integers
    inverse: Complexes
    #: For each edge of a pivot k, to its neighbour a:
    owner: Integers
    neighbours: Integers
    slot_ak: Integers
    slot_ka: Integers
    lower: Complexes
    upper: Complexes
    #: For each ordered pair of edges of one pivot, and each edge with itself:
    a: Integers
    b: Integers
    slot_ab: Integers


class Factors:
    """Entries live in slots: first one for each bus, then one or two for each edge."""

    def __init__(self, matrix: Entries) -> None:
        self.algebra, self.is_symmetric = matrix.algebra, matrix.is_symmetric
        self.term_sizes, self.count = matrix.term_sizes, int(matrix.row_sums.shape[-1])
        self.rounds: list[_Round] = []
        self._pairs = 0
        graph = self._assemble(matrix)
        with np.errstate(all="ignore"):
            barred = np.zeros(self.count, bool)
            while (waiting := self._next_round(graph, barred)) is not None:
                barred = waiting
        self._factor_core(graph)

    def _slots(self, edges: Integers, is_below: Flags | bool) -> Integers:
        return self.count + (edges if self.is_symmetric else 2 * edges + is_below)

    def _slot_count(self, edges: int) -> int:
        return self.count + edges * (1 if self.is_symmetric else 2)

    def _assemble(self, matrix: Entries) -> Graph:
        i, j, bits = matrix.rows, matrix.columns, self.count.bit_length()
        keys, _, edges = distinct((np.minimum(i, j).astype(np.int64) << bits) | np.maximum(i, j))
        self._work = np.zeros((*matrix.values.shape[:-1], self._slot_count(2 * len(keys))), complex)
        self._work[..., : self.count] = matrix.row_sums
        subtract_at(self._work, self._slots(edges, i > j), -matrix.values)
        return Graph(self.count, keys >> bits, keys & ((1 << bits) - 1))

    def _is_worth_a_round(self, graph: Graph, degrees: Integers) -> bool:
        size, left = self.algebra.size, len(graph.buses)
        dense_cost = _DENSE_COST * size**3 * (len(self._work) if size == 1 else 1)
        saved = dense_cost * (left**3 - (left - len(degrees)) ** 3)
        pairs = float(degrees @ degrees) / 2
        spent = _ROUND_COST * size + _EDGE_COST * len(graph.edge) + self.algebra.pair_cost * pairs
        return saved > spent and len(degrees) < left

    def _multipliers(self, graph: Graph, star: Star) -> tuple[_Round, Complexes]:
        """A round that lacks its pairs, and the pivots' rows Y_kb."""
        algebra, work = self.algebra, self._work
        pivots, is_below = graph.buses[star.pivots], star.neighbour > star.pivots[star.owner]
        slot_ak, slot_ka = self._slots(star.edge, is_below), self._slots(star.edge, ~is_below)
        diagonal, row = work.take(pivots, -1), work.take(slot_ka, -1)
        subtract_at(diagonal, star.owner, row)
        inverse = algebra.inverse(diagonal)
        spread = inverse.take(star.owner, -1)
        upper = algebra.product(spread, row)
        lower = upper if self.is_symmetric else algebra.product(work.take(slot_ak, -1), spread)
        edges = star.owner, graph.buses[star.neighbour], slot_ak, slot_ka, lower, upper
        none = pivots[:0]
        return _Round(pivots, inverse, *edges, none, none, none), row

    def _bad_pivots(self, step: _Round) -> Flags:
        growth = self.algebra.growth(step.inverse, self.term_sizes.take(step.pivots, -1))
        bad = ~(growth < SINGULAR_GROWTH)
        for multipliers in (step.lower, step.upper)[self.is_symmetric :]:
            bad[step.owner[~(largest_of_each(multipliers) < _LARGEST_MULTIPLIER)]] = True
        return bad

    def _next_round(self, graph: Graph, barred: Flags) -> Flags | None:
        """Which nodes are barred after one more round, or None if the rest is the core."""
        # Greedy rounds are few, which suits a small network; careful ones make less fill.
        share = min(max(2000 / (self.count * self.algebra.size), 0.03), 0.6)
        chosen, degree = graph.independent_set(barred, share)
        if not self._is_worth_a_round(graph, degree[chosen]) and share < 0.3:
            chosen, degree = graph.independent_set(barred, 0.3)
        if not self._is_worth_a_round(graph, degree[chosen]):
            return None
        star = graph.star(chosen)
        step, row = self._multipliers(graph, star)
        if (bad := self._bad_pivots(step)).any():
            barred[star.pivots[bad]], chosen[star.pivots[bad]] = True, False
            if bad.all():
                return barred
            star = graph.star(chosen)
            step, row = self._multipliers(graph, star)
        barred[star.neighbour] = False
        first, second, edges = graph.eliminate(chosen, star)
        self._pairs += len(first)
        check_size(max(graph.edges_made, self._pairs // 4))
        if (needed := self._slot_count(graph.edges_made)) > self._work.shape[-1]:
            room = np.zeros((*self._work.shape[:-1], needed * 3 // 2), complex)
            room[..., : self._work.shape[-1]] = self._work
            self._work = room
        same = np.arange(len(step.owner))
        a, b = np.concatenate([same, first, second]), np.concatenate([same, second, first])
        slots = np.concatenate(
            [step.neighbours, self._slots(edges, False), self._slots(edges, True)]
        )
        updated = slice(len(same) + len(first) if self.is_symmetric else None)
        right = row.take(b[updated], -1)
        right[..., : len(same)] = self._work.take(step.pivots[step.owner], -1)
        terms = self.algebra.product(step.lower.take(a[updated], -1), right)
        subtract_at(self._work, slots[updated], terms)
        a, b, slots = (indexes.astype(np.int32) for indexes in (a, b, slots))  # the bulk of memory
        self.rounds.append(step._replace(a=a, b=b, slot_ab=slots))
        return barred[~chosen]

    def _factor_core(self, graph: Graph) -> None:
        self.core_buses, nodes = graph.buses, np.arange(len(graph.buses))
        above, below = self._slots(graph.edge, False), self._slots(graph.edge, True)
        self._core_slots = np.concatenate([graph.buses, above, below])
        rows = np.concatenate([nodes, graph.low, graph.high])
        columns = np.concatenate([nodes, graph.high, graph.low])
        values = self._work.take(self._core_slots, -1)
        subtract_at(values[..., : len(nodes)], rows[len(nodes) :], values[..., len(nodes) :].copy())
        try:
            self._core = core_of(self.algebra, len(nodes), rows, columns, values)
        except np.linalg.LinAlgError:
            # Shifted a little, the matrix has an inverse, which is huge at the buses to blame.
            shift = 1e-14 * (self.term_sizes[:, graph.buses] + 1e-30) * (1 + 0.7j)
            values[..., nodes] += shift if self.algebra.size == 1 else np.eye(3)[..., None] * shift
            self._core = core_of(self.algebra, len(nodes), rows, columns, values)
        self._core_inverse = self._core.selected_inverse()
        self._check_growth(self._core_inverse[..., nodes], graph.buses)

    def _check_growth(self, diagonal: Complexes, buses: Integers) -> None:
        growth = self.algebra.growth(diagonal, self.term_sizes.take(buses, -1) + 1e-30)
        if not (growth < SINGULAR_GROWTH).all():
            raise SingularError(_CANCELS, buses=buses[~(growth < SINGULAR_GROWTH)])

    def solve(self, vectors: Complexes) -> Complexes:
        """Y⁻¹ times vectors, which are overwritten."""
        product = self.algebra.product
        for step in self.rounds:
            at_pivots = vectors.take(step.pivots, -1)
            if at_pivots.any():
                subtract_at(
                    vectors, step.neighbours, product(step.lower, at_pivots.take(step.owner, -1))
                )
        vectors[..., self.core_buses] = self._core.solve(vectors.take(self.core_buses, -1))
        for step in reversed(self.rounds):
            solved = product(step.inverse, vectors.take(step.pivots, -1))
            subtract_at(solved, step.owner, product(step.upper, vectors.take(step.neighbours, -1)))
            vectors[..., step.pivots] = solved
        return vectors

    def diagonal(self) -> Complexes:
        """The diagonal of Y⁻¹."""
        product, z = self.algebra.product, self._work  # the factors no longer need Y
        z[..., self._core_slots] = self._core_inverse
        for step in reversed(self.rounds):
            among_neighbours, column = z.take(step.slot_ab, -1), np.zeros_like(step.lower)
            subtract_at(column, step.a, product(among_neighbours, step.lower.take(step.b, -1)))
            z[..., step.slot_ak] = column
            if not self.is_symmetric:
                row = np.zeros_like(column)
                subtract_at(row, step.b, product(step.upper.take(step.a, -1), among_neighbours))
                z[..., step.slot_ka] = row
            own = step.inverse.copy()
            subtract_at(own, step.owner, product(step.upper, column))
            z[..., step.pivots] = own
        self._check_growth(z[..., : self.count], np.arange(self.count))
        return z[..., : self.count]
