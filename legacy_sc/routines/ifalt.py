"""IFALT: the current into a fault of known admittance."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, times
from ..network.blocks import before_each, inverses


def ifalt(y_fault: Complexes, z_pp: Complexes, prefault: Complexes) -> Complexes:
    """I = Y_F (1 + Z_pp Y_F)⁻¹ E, for (buses, 3, 3) blocks. It is NaN where there is no inverse."""
    z_times_y = before_each(y_fault.T, z_pp.swapaxes(1, 2)).swapaxes(1, 2)
    inverse, singular = inverses(np.eye(3) + z_times_y)
    current = times(inverse, prefault) @ y_fault.T
    current[singular] = np.nan
    return current
