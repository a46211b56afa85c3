"""Checks on the quantities of a nameplate or a test sheet."""

from __future__ import annotations

import cmath
from collections.abc import Collection

from ..errors import LegacyScError

# No equipment lies outside these, and no formula overflows inside them.
_LEAST, _MOST = 1e-12, 1e15


def _refuse(name: str, value: object, remedy: str) -> LegacyScError:
    return LegacyScError(f"{name.replace('_', ' ')} cannot be {value}; give {remedy}")


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not _LEAST <= value <= _MOST:
            raise _refuse(name, f"{value:g}", "a value above zero, and check its unit")


def require_not_negative(**values: float) -> None:
    for name, value in values.items():
        if value != 0 and not _LEAST <= value <= _MOST:
            raise _refuse(name, f"{value:g}", "zero or more, and check its unit")


def require_finite(**values: complex) -> None:
    for name, value in values.items():
        if not cmath.isfinite(value) or max(abs(value.real), abs(value.imag)) > _MOST:
            raise _refuse(name, f"{value:g}", "a finite value, and check its unit")


def require_fraction(**values: float) -> None:
    for name, value in values.items():
        if not _LEAST <= value <= 1:
            raise _refuse(name, f"{value:g}", "a value above 0 and at most 1")


def require_choice(choices: Collection[object], **values: object) -> None:
    for name, value in values.items():
        if value not in choices:
            raise _refuse(name, repr(value), " or ".join(map(str, choices)))


def line_over_winding(connection: str) -> float:
    """A line voltage over the voltage of one winding."""
    require_choice(("wye", "delta"), connection=connection)
    return float(3**0.5) if connection == "wye" else 1.0
