"""Fault levels at every bus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Complexes, Reals
from ..errors import LegacyScError, Message
from ..network.blocks import as_planes
from ..network.faults import OPEN, legs_of
from ..network.frames import sequence_values, to_phases
from ..network.model import Network
from .solver import Solver, fault_currents

DEFAULT_TYPES = ("abcg", "ag")


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each type of fault at each bus in turn, in per unit. Rows follow `network.buses`."""

    network: Network = field(repr=False)
    types: tuple[str, ...]
    zf: complex
    zg: complex
    #: (types, buses, 3): into the fault, in phases; infinite where nothing limits it.
    currents: Complexes = field(repr=False)
    #: (buses, 3): the driving-point Z0, Z1 and Z2. Z0 is infinite in a zone with no ground.
    impedances: Complexes = field(repr=False)
    warnings: tuple[Message, ...] = ()

    @property
    def ground_currents(self) -> Complexes:
        """(types, buses): 3 I0."""
        grounded = np.array(["g" in name for name in self.types])[:, None]
        return np.where(grounded & np.isfinite(self.impedances[:, 0]), self.currents.sum(axis=2), 0)

    @property
    def x_over_r(self) -> Reals:
        """X1 / R1 at each bus; infinite where there is no resistance."""
        z1 = self.impedances[:, 1]
        has_resistance = np.abs(z1.real) > 1e-10 * np.abs(z1)
        return np.where(has_resistance, z1.imag / np.where(has_resistance, z1.real, 1), np.inf)

    @property
    def ka(self) -> Reals:
        """(types, buses): the largest phase current; NaN where there is no base."""
        return np.asarray(np.abs(self.currents).max(axis=2) * self.network.base_ka)

    @property
    def mva(self) -> Reals:
        """(types, buses): √3 times the base voltage times the largest phase current."""
        return np.asarray(np.abs(self.currents).max(axis=2) * (self.network.base_mva or np.nan))


def sweep(solver: Solver, types: Sequence[str], zf: complex = 0, zg: complex = 0) -> Sweep:
    network, frame = solver.network, solver.network.known_frame()
    if not types:
        raise LegacyScError("name at least one fault type")
    stars = [legs_of(name, zf, zg) for name in types]
    prefault, z_pp = solver.prefault, solver.zbus.diagonal()
    currents = np.empty((len(types), len(z_pp), 3), complex)
    for in_phases, legs in zip(currents, stars, strict=True):
        in_phases[:] = to_phases(
            fault_currents(legs, frame, z_pp, prefault, solver.floating), frame
        )
        in_phases[np.isnan(in_phases[:, 0])] = OPEN
        in_phases[:, np.isinf(legs[:3])] = 0
    impedances = sequence_values(as_planes(z_pp), frame).T.copy()
    impedances[solver.floating, 0] = OPEN
    return Sweep(network, tuple(types), complex(zf), complex(zg), currents, impedances)
