"""The six impedances that a distance relay measures."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes
from ..network.faults import OPEN

LOOPS = ("ag", "bg", "cg", "ab", "bc", "ca")

# A loop current below this, in p.u., is round-off.
_NO_CURRENT = 1e-9


def loop_impedances(
    voltages: Complexes,
    currents: Complexes,
    z1: Complexes,
    z0: Complexes,
    induced: Complexes | float = 0.0,
) -> Complexes:
    """(..., 6) from (..., 3) phases and the line's Z1 and Z0; infinite where no current flows.

    Z_ag = V_a / (I_a + m I0 + induced / Z1), with m = (Z0 − Z1) / Z1 and, for mutual compensation,
    induced = Σ Z0m I0 of the coupled lines. Z_ab = (V_a − V_b) / (I_a − I_b).
    """
    compensation = ((z0 - z1) * currents.mean(axis=-1) + induced) / z1
    drops = np.concatenate([voltages, voltages - np.roll(voltages, -1, axis=-1)], axis=-1)
    flows = np.concatenate(
        [currents + np.asarray(compensation)[..., None], currents - np.roll(currents, -1, axis=-1)],
        axis=-1,
    )
    flowing = np.abs(flows) > _NO_CURRENT
    return np.where(flowing, drops / np.where(flowing, flows, 1), OPEN)
