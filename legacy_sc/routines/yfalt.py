"""YFALT: the admittance matrix of a fault through impedances."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes
from ..network.faults import OPEN, Legs
from ..network.frames import Frame, blocks_in


def yfalt(legs: Legs, frame: Frame) -> Complexes | None:
    """Y_F = diag(y_a, y_b, y_c) − y yᵀ / (y_a + y_b + y_c + y_g), the star point eliminated.

    None where Y_F is infinite, or so nearly that it would lose digits: a leg is solid or the
    legs resonate. BOLFAL solves such a fault.
    """
    if any(abs(leg) < 1e-4 for leg in legs):
        return None
    y = np.array([0 if leg == OPEN else 1 / leg for leg in legs], complex)
    if abs(y.sum()) <= 1e-4 * np.abs(y).sum():
        return None
    return blocks_in(frame, np.diag(y[:3]) - np.outer(y[:3], y[:3]) / y.sum(), "abc")
