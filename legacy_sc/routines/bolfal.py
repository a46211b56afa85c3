"""BOLFAL: the current into a fault that is stated as conditions on its voltage and current."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, times
from ..network.blocks import before_each, inverses
from ..network.faults import OPEN, Legs
from ..network.frames import Frame, T


def conditions(legs: Legs, frame: Frame) -> tuple[Complexes, Complexes]:
    """S and W of the three conditions S V = W I.

    In a bolted fault each row is a condition on V alone or on I alone. For b-c they are
    I_a = 0, I_b + I_c = 0 and V_c − V_b = 0.
    """
    *phases, ground = legs
    s, w = np.zeros((2, 3, 3), complex)
    closed = [k for k in range(3) if phases[k] != OPEN]
    for k in range(3):
        if k not in closed:  # I_k = 0
            w[k, k] = 1
        elif ground != OPEN:  # V_k = z_k I_k + z_g ΣI
            s[k, k], w[k, closed] = 1, ground
            w[k, k] += phases[k]
        elif k == closed[0]:  # ΣI = 0
            w[k, closed] = 1
        else:  # both legs end at the star point: V_k − V_j = z_k I_k − z_j I_j
            j = closed[0]
            s[k, k], s[k, j], w[k, k], w[k, j] = 1, -1, phases[k], -phases[j]
    return (s, w) if frame == "abc" else (s @ T, w @ T)


def bolfal(s: Complexes, w: Complexes, z_pp: Complexes, prefault: Complexes) -> Complexes:
    """Solves (W + S Z_pp) I = S E, for (buses, 3, 3) blocks. I is NaN where there is no inverse."""
    inverse, singular = inverses(w + before_each(s, z_pp))
    current = times(inverse, prefault @ s.T)
    current[singular] = np.nan
    return current
