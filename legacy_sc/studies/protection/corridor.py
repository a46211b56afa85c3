"""Lines and their couplings as distributed impedances, seen from points along them.

A current J drawn at the point y of line b flows along b from its bus p as far as y. Between its own
bus p and its point x, line a then drops K J, where K is z_ab times the share of the two lines'
overlap that lies before both x and y. With K₁ for whole lines, y = z⁻¹, the incidence A, and P
giving each point's bus p:

    i = y (A V − K₁ J)        V = E − Z (P − Aᴴ y K₁) J        V_x = Pᵀ V − K₁' i − K J

So a fault anywhere needs only Z-bus at the lines' ends, and nothing is factored again.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Complexes, Integers, Reals, as_matrix, diagonal_blocks
from ...errors import LegacyScError
from ...network.blocks import inverses
from ...network.frames import blocks_in
from ...network.model import Network


def expanded(matrix: Reals) -> Reals:
    """Each entry as that multiple of a 3×3 identity."""
    return np.kron(matrix, np.eye(3))


class Corridor:
    """Some elements and all that are coupled to them. Positions run from 0 at p to 1 at q."""

    def __init__(self, network: Network, lines: list[int]) -> None:
        primitive = network.primitive
        self.members = list(dict.fromkeys(k for line in lines for k in primitive.coupled_set(line)))
        self.ends = network.ends[self.members]
        self.z = primitive.impedance_of(self.members)
        self.in_sequences = blocks_in("012", self.z, network.known_frame())
        (self.y,), (singular,) = inverses(as_matrix(self.z)[None])
        ties = [row for row in self.members if primitive.admittances.is_tie[row]]
        if singular or ties:
            name = network.element_name([*ties, lines[0]][0])
            raise LegacyScError(f"{name} has next to no impedance, so it is a bus tie, not a line")
        self.turns = primitive.turns[self.members]
        #: spans[a, b] is the stretch of a that faces spans[b, a], start to start.
        self.spans = self._spans(network)
        #: (members, 3, 3): the admittance at each end.
        self.halves = np.zeros_like(network.z[self.members])
        if network.equipment:
            self.halves = diagonal_blocks(network.equipment.charging[self.members, 0])
        elif network.half_admittances is not None:
            self.halves = network.half_admittances[self.members]

    def _spans(self, network: Network) -> Reals:
        """By default whole lines face each other, head to tail if their mutual is negative."""
        spans = np.tile([0.0, 1.0], (len(self.members), len(self.members), 1))
        for a, b in zip(*np.nonzero(np.triu(self.z.any(axis=(2, 3)), 1)), strict=True):
            pair = self.members[a], self.members[b]
            mutuals = self.in_sequences[a, b].diagonal()
            if pair in network.overlaps:
                spans[a, b], spans[b, a] = network.overlaps[pair], network.overlaps[pair[::-1]]
            elif (strongest := mutuals[np.abs(mutuals).argmax()]).real + strongest.imag < 0:
                spans[b, a] = 1, 0
        return spans

    def incidence(self, buses: Integers) -> Complexes:
        at = (self.ends[:, :, None] == buses) * np.array([1, -1])[:, None]
        return as_matrix(diagonal_blocks(np.einsum("keb,kec->kbc", at, self.turns)))

    def _before(self, own: Integers, positions: Reals, other: Integers) -> tuple[Reals, Reals]:
        """The part of each overlap, from 0 to 1, that lies before each position."""
        start, stop = self.spans[own[:, None], other].transpose(2, 0, 1)
        reached = np.clip((positions[:, :, None] - start) / (stop - start), 0, 1)
        return np.where(stop > start, 0, reached), np.where(stop > start, reached, 1)

    def kernel(self, a: Integers, x: Reals, b: Integers, y: Reals) -> Complexes:
        """K between points (a, x) and (b, y), as a matrix for each row of x and y."""
        low_a, high_a = self._before(a, x, b)
        low_b, high_b = (bound.swapaxes(1, 2) for bound in self._before(b, y, a))
        share = np.maximum(np.minimum(high_a, high_b) - np.maximum(low_a, low_b), 0)
        blocks = share[:, :, None, :, None] * self.z[a[:, None], b].swapaxes(1, 2)
        return np.asarray(blocks.reshape(len(x), 3 * len(a), 3 * len(b)))

    def facing(self, positions: Reals) -> Reals:
        """(positions, members): the point of each that faces the first's; 0 where none does."""
        points = np.full((len(self.members), len(positions)), np.nan)
        points[0] = positions
        for a, b in zip(*np.nonzero(self.z.any(axis=(2, 3))), strict=True):
            along = (points[a] - self.spans[a, b, 0]) / np.diff(self.spans[a, b])
            is_new = np.isnan(points[b]) & (along >= 0) & (along <= 1)
            points[b, is_new] = self.spans[b, a, 0] + along[is_new] * np.diff(self.spans[b, a])
        return np.asarray(np.nan_to_num(points.T))

    def facing_end(self, a: int, end: int, b: int) -> int:
        """The end of b on the side of this end of a."""
        is_opposed = np.diff(self.spans[a, b])[0] * np.diff(self.spans[b, a])[0] < 0
        return 1 - end if is_opposed else end
