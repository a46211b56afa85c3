"""The network: arrays with one row for each element."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Integers
from ..errors import LegacyScError
from .frames import Frame
from .graph import REFERENCE
from .primitive import NO_COUPLINGS, Couplings, Primitive


class Kind(IntEnum):
    LINE = 0
    SOURCE = 1
    CHARGING = 2


@dataclass(frozen=True, eq=False)
class Network:
    """Buses and the elements between them, in per unit.

    Element k runs from bus `p[k]` to bus `q[k]`, rows of `buses`, where -1 is the reference.
    `z[k]` is its 3×3 impedance in `frame`, which is None where the deck does not say.
    """

    buses: tuple[str, ...]
    p: Integers
    q: Integers
    z: Complexes
    circuit: Integers
    kind: Integers
    frame: Frame | None
    couplings: Couplings = NO_COUPLINGS
    reference: str = "0"

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.buses)}

    def bus_row(self, bus: str | int) -> int:
        """The row of the bus with this name or number."""
        if str(bus) not in self._rows:
            raise LegacyScError(f"the network has no bus {bus}")
        return self._rows[str(bus)]

    def bus_name(self, row: int) -> str:
        return self.reference if row == REFERENCE else self.buses[row]

    def element_name(self, row: int) -> str:
        circuit = f" circuit {self.circuit[row]}" if self.circuit[row] else ""
        return f"{self.bus_name(self.p[row])}-{self.bus_name(self.q[row])}{circuit}"

    def known_frame(self) -> Frame:
        if self.frame is None:
            raise LegacyScError(
                "a deck with IPROG 0 does not say whether its data are phases or sequences; "
                "pass --frame abc or --frame 012"
            )
        return self.frame

    @cached_property
    def primitive(self) -> Primitive:
        """The network as the routines take it."""
        on_a_bus = np.stack([self.p, self.q], axis=1) != REFERENCE
        turns = np.repeat(on_a_bus[:, :, None], 3, axis=2).astype(complex)
        return Primitive(len(self.buses), self.p, self.q, turns, self.z, self.couplings)
