"""The one fault calculation: YFALT and IFALT or BOLFAL, then EFALT, then ILINE."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Complexes, largest
from ..errors import SingularError
from ..network.faults import Fault, Legs
from ..network.frames import Frame, to_phases, unit_source
from ..network.model import Network
from ..network.results import BusMatrix, FaultResult
from ..network.zbus import ZBus
from ..progress import counted
from ..routines.bolfal import bolfal, conditions
from ..routines.efalt import efalt
from ..routines.ifalt import ifalt
from ..routines.iline import iline
from ..routines.yfalt import yfalt
from .dense import DenseZBus

# A current this large, in p.u., is a division by round-off.
_LARGEST_CURRENT = 1e10
_KIRCHHOFF_TOLERANCE = 1e-6

_conditions = lru_cache(64)(conditions)
_yfalt = lru_cache(64)(yfalt)


def fault_currents(legs: Legs, frame: Frame, z_pp: Complexes, prefault: Complexes) -> Complexes:
    """The current into the same fault at each of many buses; NaN where it is not finite."""
    y_fault = _yfalt(legs, frame)
    if y_fault is None:
        currents = bolfal(*_conditions(legs, frame), z_pp, prefault)
    else:
        currents = ifalt(y_fault, z_pp, prefault)
    currents[np.abs(currents).max(axis=1) > _LARGEST_CURRENT] = np.nan
    return currents


class Solver:
    """A network with its Z-bus, ready for any number of faults."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.zbus: ZBus = DenseZBus(network.primitive)

    @cached_property
    def prefault(self) -> Complexes:
        """The bus voltages before any fault, in the network's frame."""
        return np.tile(unit_source(self.network.known_frame()), (len(self.network.buses), 1))

    def matrix(self, rows: Sequence[int]) -> BusMatrix:
        """The part of Z-bus at these buses."""
        blocks = np.empty((len(rows), len(rows), 3, 3), complex)
        for k, row in enumerate(counted(rows, "columns of Z-bus", len(rows))):
            blocks[:, k] = self.zbus.column(row)[rows]
        return BusMatrix(tuple(self.network.buses[r] for r in rows), blocks, self.network.frame)

    def fault(self, fault: Fault) -> FaultResult:
        network, primitive = self.network, self.network.primitive
        frame, bus = network.known_frame(), network.bus_row(fault.bus)
        column = self.zbus.column(bus)
        current = fault_currents(fault.legs, frame, column[[bus]], self.prefault[[bus]])[0]
        if np.isnan(current).any():
            cause = f"nothing limits the current of the {fault.type} fault"
            raise SingularError(cause, buses=[bus])
        # The sources stand at the prefault voltage, so only the change drives a current.
        change = efalt(np.zeros(3, complex), column, current)
        injections = np.zeros_like(change)
        injections[bus] = -current
        currents = iline(primitive, primitive.drops(change), injections)
        mismatch = np.abs(primitive.outflow(currents) - injections).max(axis=1)
        if not mismatch.max() <= _KIRCHHOFF_TOLERANCE * max(largest(current), 1e-3):
            cause = "the network is so nearly singular that its currents break Kirchhoff's law"
            raise SingularError(cause, buses=[mismatch.argmax()])
        in_phases = to_phases(currents, frame)
        return FaultResult(
            network,
            fault.bus,
            fault.type,
            fault.legs,
            np.where(np.isinf(fault.legs[:3]), 0, to_phases(current, frame)),
            to_phases(self.prefault + change, frame),
            np.stack([in_phases, -in_phases], axis=1),
        )
