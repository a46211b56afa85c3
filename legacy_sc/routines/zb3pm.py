"""ZB3PM: Z-bus, built one element at a time.

For the new element p-q, let rs run over the elements already added that are coupled to it, let y
be the inverse of the primitive impedance matrix of them all, and w = y_pq,pq⁻¹. Terms on the
reference are zero; without coupling the sums vanish and w = z_pq.

    branch (q is new)                          link (q exists), with a temporary bus l
    Z_qi = Z_pi + w Σ y_pq,rs (Z_ri − Z_si)    Z_li = Z_pi − Z_qi + w Σ y_pq,rs (Z_ri − Z_si)
    Z_iq = Z_ip + Σ (Z_ir − Z_is) y_rs,pq w    Z_il = Z_ip − Z_iq + Σ (Z_ir − Z_is) y_rs,pq w
    Z_qq = Z_pq + w [I + Σ y_pq,rs (Z_rq − Z_sq)]
                                               Z_ll = Z_pl − Z_ql + w [I + Σ y_pq,rs (Z_rl − Z_sl)]
                                               Z_ij ← Z_ij − Z_il Z_ll⁻¹ Z_lj

The rows and columns of a bus that is not yet added are zero, so the link's equations also give the
branch's. Each Z_p and Z_q is weighted by the element's turns at that end, which are 1 for a line.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Reals, as_blocks
from ..errors import SingularError
from ..network.graph import REFERENCE
from ..network.primitive import SINGULAR_GROWTH, Primitive
from .invrt import invert_pivot, invrt

# A link that would magnify round-off this much waits until the other elements are in.
_POSTPONE_GROWTH = 1e6


class Built(NamedTuple):
    #: (buses, buses, b, b)
    blocks: Complexes
    #: For each component of each bus, the largest driving-point impedance that it had on the way.
    peak: Reals


class _Loop(NamedTuple):
    """Z_li, Z_il and Z_ll of the temporary bus, and the size of the terms in Z_ll."""

    row: Complexes
    column: Complexes
    corner: Complexes
    term_sizes: Reals


class _Builder:
    def __init__(self, network: Primitive) -> None:
        self.network = network
        nodes = network.bus_count * network.size
        self.z = np.zeros((nodes, nodes), complex)
        self.peak = np.zeros(nodes)
        self.added = np.zeros(len(network.z), bool)
        self.reached = {REFERENCE}

    def span(self, bus: int) -> slice:
        return slice(bus * self.network.size, (bus + 1) * self.network.size)

    def coupling(self, element: int) -> tuple[list[int], Complexes, Complexes, Complexes]:
        """ZB3PM4: the coupled set, then w, and w y_pq,rs and y_rs,pq w for each member rs."""
        members = self.network.coupled_set(element, among=self.added)
        if len(members) == 1:
            identity = np.eye(self.network.size, dtype=complex)[None]
            return members, self.network.z[element], identity, identity
        try:
            y = invrt(self.network.impedance_of(members))
            w = invrt(y[:1, :1])[0, 0]
        except SingularError:
            cause = "the impedance matrix of a coupled set is singular"
            raise SingularError(cause, members) from None
        return members, w, w @ y[0], y[:, 0] @ w

    def loop(self, element: int) -> _Loop:
        """ZB3PM5 and ZB3PM6: the sums over the coupled set, in which p-q has the weight I."""
        network = self.network
        members, w, before, after = self.coupling(element)
        terms = [
            (self.span(bus), sign * before[k] * turns, sign * turns.conj()[:, None] * after[k])
            for k, member in enumerate(members)
            for bus, sign, turns in (
                (network.p[member], 1, network.turns[member, 0]),
                (network.q[member], -1, network.turns[member, 1]),
            )
            if bus != REFERENCE
        ]
        row = np.sum([left @ self.z[span] for span, left, _ in terms], axis=0)
        column = np.sum([self.z[:, span] @ right for span, _, right in terms], axis=0)
        corner = w + np.sum([left @ column[span] for span, left, _ in terms], axis=0)
        sizes = np.sum(
            [np.abs(left) @ np.abs(self.z[span, span]) for span, left, _ in terms], axis=0
        )
        return _Loop(row, column, corner, (sizes + np.abs(w)).max(axis=1))

    def add_branch(self, element: int, new_end: int) -> None:
        """ZB3PM1 and ZB3PM2: the temporary bus is the new bus itself."""
        network = self.network
        bus = int((network.p, network.q)[new_end][element])
        turns = network.turns[element, new_end] * (1 if new_end else -1)
        row, column, corner, _ = self.loop(element)
        span = self.span(bus)
        self.z[span], self.z[:, span] = row / turns[:, None], column / turns.conj()
        self.z[span, span] = corner / np.outer(turns, turns.conj())
        self.reached.add(bus)

    def add_link(self, element: int, growth_allowed: float) -> None:
        """ZB3PM3: eliminate the temporary bus."""
        row, column, corner, term_sizes = self.loop(element)
        inverse, growth = invert_pivot(corner, term_sizes)
        if growth > growth_allowed:
            raise SingularError("an element closes a loop of no impedance", [element])
        self.z -= column @ (inverse @ row)

    def add(self, element: int, growth_allowed: float) -> None:
        p_known = self.network.p[element] in self.reached
        q_known = self.network.q[element] in self.reached
        if p_known and q_known:
            self.add_link(element, growth_allowed)
        elif p_known or q_known:
            self.add_branch(element, new_end=int(p_known))
        else:
            raise SingularError("an element has no path to the reference", [element])
        self.added[element] = True
        np.maximum(self.peak, np.abs(self.z.diagonal()), out=self.peak)


def zb3pm(network: Primitive, order: Iterable[int]) -> Built:
    """Z-bus from the elements in `order`, in which each must touch a bus of an earlier one.

    Part of a network may resonate although the whole does not. An element that would make the
    part built so far singular is therefore tried again after the others.
    """
    builder = _Builder(network)
    waiting, growth_allowed = list(order), _POSTPONE_GROWTH
    while waiting:
        failures: dict[int, SingularError] = {}
        for element in waiting:
            try:
                builder.add(element, growth_allowed)
            except SingularError as failure:
                failures[element] = failure
        if len(failures) == len(waiting):
            if growth_allowed == SINGULAR_GROWTH:
                raise failures[waiting[0]]
            growth_allowed = SINGULAR_GROWTH
        waiting = list(failures)
    return Built(as_blocks(builder.z, network.size), builder.peak)
