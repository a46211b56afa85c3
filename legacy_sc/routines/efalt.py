"""EFALT: the bus voltages during a fault."""

from __future__ import annotations

from ..arrays import Complexes, times


def efalt(prefault: Complexes, z_column: Complexes, current: Complexes) -> Complexes:
    """V_i = E_i − Z_ip I, for the fault current I at bus p."""
    return prefault - times(z_column, current)
