"""Phases abc and symmetrical components 012.

Sequence values carry today's scaling: abc = T·012 with T = [[1,1,1],[1,a²,a],[1,a,a²]]. The 1978
program's T is this one over √3. Impedance matrices are the same under both, and its sequence
phasors are √3 times ours, which only its listing shows.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from ..arrays import Complexes
from ..errors import LegacyScError

Frame = Literal["abc", "012"]

A = complex(-0.5, 3**0.5 / 2)
T = np.array([[1, 1, 1], [1, A.conjugate(), A], [1, A, A.conjugate()]])
T_INVERSE = T.conj() / 3


def to_phases(phasors: Complexes, frame: Frame = "012") -> Complexes:
    """(..., 3) phasors of `frame`, as phases a, b, c."""
    if frame not in ("abc", "012"):
        raise LegacyScError(f"the frame is {frame!r}; use 'abc' or '012'")
    return phasors if frame == "abc" else np.asarray(phasors @ T)


def to_sequences(phasors: Complexes) -> Complexes:
    """(..., 3) phases a, b, c as zero, positive and negative sequence."""
    return np.asarray(phasors @ T_INVERSE)


def blocks_in(wanted: Frame, blocks: Complexes, frame: Frame) -> Complexes:
    """(..., 3, 3) impedances or admittances of `frame`, in the frame wanted."""
    if wanted == frame:
        return blocks
    left, right = (T, T_INVERSE) if wanted == "abc" else (T_INVERSE, T)
    # vec(L Z R) = (L ⊗ Rᵀ) vec(Z): one product of long matrices instead of many of small ones.
    return np.asarray(blocks.reshape(-1, 9) @ np.kron(left, right.T).T).reshape(blocks.shape)


def unit_source(frame: Frame) -> Complexes:
    """A balanced voltage of 1 p.u.: (1, a², a) in phases."""
    return T[1].copy() if frame == "abc" else np.array([0, 1, 0], complex)


# Row s holds the entries of the phase matrix that is 1 in sequence s and 0 in the others.
_PROJECTIONS = np.einsum("is,sj->sij", T, T_INVERSE).reshape(3, 9)


def sequence_values(planes: Complexes, frame: Frame) -> Complexes:
    """The diagonal in sequences, (3, count), of (3, 3, count) matrices of `frame`."""
    flat = planes.reshape(9, -1)
    return flat[::4] if frame == "012" else np.asarray(_PROJECTIONS.conj() @ flat)


def balanced_planes(values: Complexes, frame: Frame) -> Complexes:
    """The (3, 3, count) matrices of `frame` that have these (3, count) sequence values."""
    weights = np.eye(9)[:, ::4] if frame == "012" else _PROJECTIONS.T
    return np.asarray(weights @ values).reshape(3, 3, -1)
