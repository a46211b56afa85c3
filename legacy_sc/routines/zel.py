"""ZEL: the uncoupled equivalent circuit of Y-EQ."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Flags, largest
from ..network.blocks import inverses

_SINGULAR_DETERMINANT = 1e-14


def admittances_of(y_eq: Complexes) -> Complexes:
    """The circuit's elements: Σ_k Y_jk from bus j to the reference, and −Y_jk between j and k."""
    y = -y_eq
    y[range(len(y)), range(len(y))] = y_eq.sum(axis=1)
    return y


def singular_in_1978(y: Complexes) -> Flags:
    """The original's test, √(det(Re)² + det(Im)²) < 1e-14, which is not the determinant's size."""
    parts = np.stack([y.real, y.imag])
    # A determinant that is zero but for round-off must be zero on every machine.
    noise = 1e-12 * np.abs(y).max(axis=(-2, -1)) * np.abs(parts).max(axis=(-2, -1)) ** 2
    determinants = np.linalg.det(parts)
    determinants[np.abs(determinants) < noise] = 0
    return np.asarray(np.hypot(*determinants) < _SINGULAR_DETERMINANT)


def zel(y_eq: Complexes, largest_z_eq: float = 0.0) -> Complexes:
    """The impedance of each element. One that is absent has an infinite diagonal, and else 0."""
    y = admittances_of(y_eq)
    z, singular = inverses(y)
    # Inverting Z-EQ leaves round-off of about ε |Z| |Y|², which an "open" sequence makes large.
    noise = largest(y_eq) * np.clip(1e-15 * largest_z_eq * largest(y_eq), 1e-13, 1e-9)
    is_round_off = np.abs(z).max(axis=(2, 3)) * noise > 1
    z[singular | is_round_off] = np.diag([complex(np.inf, np.inf)] * 3)
    return z
