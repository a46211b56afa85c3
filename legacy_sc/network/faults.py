"""A shunt fault: a star of four legs, from phases a, b, c and from ground to a common point."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

from ..errors import LegacyScError

#: In the order of the 1978 type numbers, 1 to 11.
FAULT_TYPES = ("abcg", "abc", "ab", "bc", "ca", "abg", "bcg", "cag", "ag", "bg", "cg")

OPEN = complex("inf")

Legs = tuple[complex, complex, complex, complex]


def legs_of(fault_type: str, zf: complex = 0, zg: complex = 0) -> Legs:
    """Zf in each faulted phase and Zg to ground; a leg that the type leaves out is open."""
    if fault_type not in FAULT_TYPES:
        raise LegacyScError(f"unknown fault type '{fault_type}'; use {', '.join(FAULT_TYPES)}")
    if not (cmath.isfinite(zf) and cmath.isfinite(zg)):
        raise LegacyScError("a fault impedance must be a finite number")
    a, b, c = (complex(zf) if phase in fault_type else OPEN for phase in "abc")
    return a, b, c, complex(zg) if "g" in fault_type else OPEN


@dataclass(frozen=True)
class Fault:
    """A fault to apply. `legs` are the impedances of a, b, c and ground; infinity is open."""

    bus: str
    type: str
    legs: Legs
