"""How numbers are rounded and printed, the same on every machine."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Characters, Complexes, Reals

SIGNIFICANT_DIGITS = 10

_POWERS_OF_TEN = np.array([float(f"1e{k}") for k in range(-20, 21)])
_BLANK, _MINUS, _POINT, _ZERO, _STAR = b" -.0*"


def system_370_single(values: Reals) -> Reals:
    """Each value cut to a fraction of six hexadecimal digits, as a System/370 stored it."""
    _, binary_exponent = np.frexp(values)
    shift = 24 - 4 * -(-binary_exponent // 4)
    return np.asarray(np.ldexp(np.trunc(np.ldexp(values, shift)), -shift))


def rounded_units(values: Reals, decimals: int, *, exact: bool = False) -> Reals:
    """|values| in units of the last printed place, rounded half away from zero.

    Unless `exact`, a value is first rounded to 10 significant digits, so that a tie is a tie
    whatever round-off it carries. That equals adding half a unit of the tenth digit.
    """
    units = np.minimum(np.abs(values, dtype=float), 1e19) * 10.0**decimals
    if not exact:
        digits = np.searchsorted(_POWERS_OF_TEN, np.minimum(units, 1e18), "right") - 20
        tenth_digit = _POWERS_OF_TEN[np.maximum(digits - SIGNIFICANT_DIGITS + 20, 0)]
        units = units + np.where(tenth_digit < 1, tenth_digit / 2, 0.0)
    return np.asarray(np.floor(units + 0.5))


def print_numbers(values: Array, width: int, decimals: int | None, exact: bool) -> Characters:
    """Fw.d, or Iw where `decimals` is None, for many values: (..., width) characters."""
    flat = values.ravel()
    places = decimals or 0
    units = rounded_units(flat, places, exact=exact or decimals is None)
    too_wide = ~(units < 10.0**width)
    rest: Array = np.where(too_wide, 0, units).astype(np.uint32 if width < 10 else np.uint64)
    out = np.empty((width, len(flat)), np.uint8)
    sign_due = flat < 0
    whole_end = width - 1 if decimals is None else width - places - 2
    for column in range(width - 1, -1, -1):
        if decimals is not None and column == whole_end + 1:
            out[column] = _POINT
            continue
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + _ZERO
        if column > whole_end or (column == whole_end and (column > 0 or decimals is None)):
            out[column] = digit
        else:
            # The zero before the point is optional: in the first column it gives way to a sign.
            has_digit = (rest > 0) | ((column == whole_end) & ~sign_due)
            out[column] = np.where(has_digit, digit, sign_due * np.uint8(_MINUS - _BLANK) + _BLANK)
            sign_due &= has_digit
        rest = higher
    if places > 1:
        out[width - places + 1 :, flat == 0] = _BLANK
    out[:, too_wide | sign_due | (rest > 0)] = _STAR
    return out.T.reshape(*values.shape, width)


def without_round_off(values: Complexes, noise: float | Reals) -> Complexes:
    """`values` with each real or imaginary part below `noise` made an exact zero."""
    real = np.where(np.abs(values.real) < noise, 0.0, values.real)
    return np.asarray(real + 1j * np.where(np.abs(values.imag) < noise, 0.0, values.imag))


def polar(values: Complexes, noise: float | Reals, angle_decimals: int = 2) -> Reals:
    """(..., 2) magnitudes and degrees, the angle in (-180, 180] as printed."""
    values = without_round_off(values, noise)
    degrees = np.degrees(np.arctan2(values.imag + 0.0, values.real + 0.0))
    prints_as_minus_180 = degrees <= -180 + 0.5001 * 10.0**-angle_decimals
    return np.stack([np.abs(values), np.where(prints_as_minus_180, 180.0, degrees)], axis=-1)


def signed_polar(values: Complexes, noise: float) -> Reals:
    """(..., 2) magnitudes with the sign of the real part, and degrees within ±90."""
    values = without_round_off(values, noise)
    sign = np.where(values.real < 0, -1.0, 1.0)
    return np.asarray(polar(values * sign, noise) * np.stack([sign, np.ones_like(sign)], axis=-1))
