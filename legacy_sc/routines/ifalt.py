"""IFALT: the current into a fault of known admittance."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, times
from ..network.primitive import inverses


def ifalt(y_fault: Complexes, z_pp: Complexes, prefault: Complexes) -> Complexes:
    """I = Y_F (1 + Z_pp Y_F)⁻¹ E, for (buses, 3, 3) blocks. It is NaN where there is no inverse."""
    inverse, singular = inverses(np.eye(3) + z_pp @ y_fault)
    current = times(y_fault, times(inverse, prefault))
    current[singular] = np.nan
    return current
