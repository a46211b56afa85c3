"""The mho circle through the origin, and the stretches of a line that it covers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Complexes, Integers, Reals
from ...network.faults import OPEN
from .relay import Relay

#: Each is a start and a stop, as shares of a line.
Stretches = tuple[tuple[float, float], ...]

POSITIONS = np.arange(201) / 200
#: The rows of POSITIONS at each tenth of the line.
ROWS_OF_TENTHS = slice(None, None, 20)

# A reach copied from paper has few digits, and its own boundary must count as inside.
_SLACK = 1e-4


def ground_loop(relay: Relay) -> Complexes:
    """Z_ag in primary ohms. With no voltage left, only a fault in front is seen."""
    z = relay.loops()[:, 0]
    is_blind = ~np.isfinite(z) | ((np.abs(z) < 1e-9) & (relay.direction() != 1))
    return np.where(is_blind, OPEN, np.where(is_blind, 0, z) * relay.base_ohms)


def depth(seen: Complexes, reach: complex) -> Reals:
    """|Zr| / 2 − |Z − Zr / 2|, which is not negative where the zone operates."""
    return np.asarray(abs(reach) / 2 * (1 + _SLACK) - np.abs(seen - reach / 2))


def lowest_zone(seen: Complexes, reaches: Sequence[complex]) -> Integers:
    """From 1; 0 where none operates."""
    inside = np.array([depth(seen, reach) >= 0 for reach in reaches])
    return np.asarray((inside.argmax(axis=0) + 1) * inside.any(axis=0))


def stretches(depths: Reals) -> Stretches:
    """Where the depths at POSITIONS are not negative. Each edge is interpolated."""
    inside = depths >= 0
    edges = [0.0] * bool(inside[0])
    for k in np.flatnonzero(inside[:-1] != inside[1:]).tolist():
        a, b = depths[k : k + 2].tolist()
        share = a / (a - b) if np.isfinite([a, b]).all() else float(inside[k + 1])
        edges.append(float(POSITIONS[k] + share * POSITIONS[1]))
    edges += [1.0] * bool(inside[-1])
    # The slack alone makes slivers, at the origin above all.
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return tuple((start, stop) for start, stop in pairs if stop - start > 5 * _SLACK)


def overlap(backup: Complexes, zone2: complex, primary: Complexes, zone1: complex) -> Stretches:
    """Where the backup's zone 2 sees a fault that the primary's zone 1 does not clear."""
    return stretches(np.minimum(depth(backup, zone2), -depth(primary, zone1)))
