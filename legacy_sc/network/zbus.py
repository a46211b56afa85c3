"""What the fault routines ask of Z-bus, whichever engine provides it."""

from __future__ import annotations

from typing import Protocol

from ..arrays import Complexes


class ZBus(Protocol):
    """Z-bus in the network's own frame.

    It is always finite: each zone that floats in zero sequence is grounded at one bus. Currents
    with no zero-sequence sum in a zone then give the true voltages, up to its null vector.
    """

    def column(self, bus: int) -> Complexes:
        """(buses, 3, 3): Z_ij for every i, with j = `bus`."""

    def diagonal(self) -> Complexes:
        """(buses, 3, 3): Z_ii."""

    def solve(self, injections: Complexes) -> Complexes:
        """(buses, 3): Z-bus times these currents."""
