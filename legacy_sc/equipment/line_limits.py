"""The numbers that a line calculation accepts."""

from __future__ import annotations

from collections.abc import Collection

from ..errors import LegacyScError

# Far outside any real line, and near enough that no product overflows.
_SMALLEST, _LARGEST = 1e-18, 1e13


def within(what: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise LegacyScError(
            f"{what} is {value:g} {unit}".rstrip() + f"; give a number from {low:g} to {high:g}"
        )


def positive(what: str, value: float, unit: str = "", or_zero: bool = False) -> None:
    if or_zero and value == 0:
        return
    if not value > 0:
        wanted = "zero or more" if or_zero else "a number above zero"
        raise LegacyScError(f"{what} is {value:g} {unit}".rstrip() + f"; give {wanted}")
    within(what, value, _SMALLEST, _LARGEST, unit)


def whole(what: str, value: int, most: int) -> None:
    if value not in range(1, most + 1):
        raise LegacyScError(f"{what} is {value}; give a whole number from 1 to {most}")


def one_of(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise LegacyScError(f"{what} is {value!r}; use one of {', '.join(choices)}")
