"""The sparse engine, behind the same interface as ZB3PM's."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Complexes
from ..errors import SingularError
from ..network.frames import Frame, balanced_planes, to_phases, to_sequences
from ..network.primitive import Primitive
from .factors import Factors
from .ybus import is_balanced, without_ties, ybus


class SparseZBus:
    def __init__(self, network: Primitive, frame: Frame | None) -> None:
        self._count, self._ties = network.bus_count, np.flatnonzero(network.admittances.is_tie)
        network = without_ties(network)
        # Data of unknown frame are still a matrix, which either transformation may diagonalise.
        frames: tuple[Frame, ...] = (frame,) if frame else ("abc", "012")
        self._balanced_in = next((each for each in frames if is_balanced(network, each)), None)
        try:
            self._factors = Factors(ybus(network, self._balanced_in))
        except SingularError as error:
            raise self._renamed(error) from None
        self._networks = len(self._factors.term_sizes)
        self._network_of_sequence = np.minimum(np.arange(3), self._networks - 1)

    def _renamed(self, error: SingularError) -> SingularError:
        """The bus in the middle of a tie stands for that tie."""
        buses = np.array(error.buses, int)
        if (buses >= self._count).any():
            ties = self._ties[buses[buses >= self._count] - self._count]
            return SingularError("an element closes a loop of no impedance", ties)
        return error

    def _as_blocks(self, values: Complexes) -> Complexes:
        values = values[..., : self._count]
        if self._balanced_in:
            values = balanced_planes(values[self._network_of_sequence], self._balanced_in)
        return values.transpose(2, 0, 1)

    def column(self, bus: int) -> Complexes:
        shape = (1, self._networks) if self._balanced_in else (3, 3)
        unit = np.zeros((*shape, self._factors.count), complex)
        unit[..., bus] = 1 if self._balanced_in else np.eye(3)
        solved = self._factors.solve(unit)
        return self._as_blocks(solved[0] if self._balanced_in else solved)

    @cached_property
    def _diagonal(self) -> Complexes:
        try:
            return self._as_blocks(self._factors.diagonal())
        except SingularError as error:
            raise self._renamed(error) from None

    def diagonal(self) -> Complexes:
        return self._diagonal

    def solve(self, injections: Complexes) -> Complexes:
        frame, count = self._balanced_in, self._count
        if not frame:
            vectors = np.zeros((3, 1, self._factors.count), complex)
            vectors[:, 0, :count] = injections.T
            return self._factors.solve(vectors)[:, 0, :count].T
        # Where two sequences share a network, they are two columns of it.
        places = np.arange(3) - self._network_of_sequence, self._network_of_sequence
        vectors = np.zeros((4 - self._networks, self._networks, self._factors.count), complex)
        vectors[places[0], places[1], :count] = (
            to_sequences(injections) if frame == "abc" else injections
        ).T
        solved = self._factors.solve(vectors)[places[0], places[1], :count].T
        return to_phases(solved) if frame == "abc" else solved
