"""The content of a 1989 case, as punched."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...arrays import Array

#: A column for each field of a block's layout. A machine's second card is in its table too.
Table = dict[str, Array]

#: By the usual keywords.
FAULT_TYPES = {"L-G": "ag", "L-L": "bc", "L-L-G": "bcg", "L-L-L-G": "abcg"}


class Request(NamedTuple):
    """One card of an option block. The option and a fault's TYPE are the usual keywords."""

    option: str
    fields: dict[str, Any]


class Data(NamedTuple):
    """`locate` takes a block's name, "requests" or "base" as its section."""

    titles: tuple[str, str]
    base: float  # BASE; 0 is 100
    bus_count: int  # NK; 0 is not checked
    passive_count: int  # NL; 0 is not checked
    power_factor: float  # F; 0 is 1
    prints_data: bool
    prints_sequences: bool
    prints_phases: bool
    subtransient: bool
    machines: Table
    motors: Table
    loads: Table
    passives: Table
    mutuals: Table
    requests: tuple[Request, ...]

    @property
    def base_mva(self) -> float:
        return self.base or 100.0

    def table(self, section: str) -> Table:
        table: Table = getattr(self, section)
        return table
