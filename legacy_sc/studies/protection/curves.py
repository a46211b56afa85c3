"""Inverse-time curves: t = dial (a + b / (M^p − 1)), with M the current over the pickup."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Reals


class Curve(NamedTuple):
    title: str
    a: float
    b: float
    p: float
    #: The dials that relays usually offer.
    dials: tuple[float, float]

    def time(self, multiples: Reals | float, dial: float = 1.0) -> Reals:
        """In seconds; infinite at or below pickup."""
        excess = np.asarray(multiples, float) ** self.p - 1
        times = dial * (self.a + self.b / np.where(excess > 0, excess, 1))
        return np.where(excess > 0, times, np.inf)


_US, _IEC = (0.5, 15.0), (0.05, 1.0)

CURVES = {
    "U1": Curve("US moderately inverse", 0.0226, 0.0104, 0.02, _US),
    "U2": Curve("US inverse", 0.180, 5.95, 2, _US),
    "U3": Curve("US very inverse", 0.0963, 3.88, 2, _US),
    "U4": Curve("US extremely inverse", 0.0352, 5.67, 2, _US),
    "U5": Curve("US short-time inverse", 0.00262, 0.00342, 0.02, _US),
    "C1": Curve("IEC standard inverse", 0, 0.14, 0.02, _IEC),
    "C2": Curve("IEC very inverse", 0, 13.5, 1, _IEC),
    "C3": Curve("IEC extremely inverse", 0, 80, 2, _IEC),
    "C4": Curve("IEC long-time inverse", 0, 120, 1, _IEC),
    "C5": Curve("IEC short-time inverse", 0, 0.05, 0.04, _IEC),
}
