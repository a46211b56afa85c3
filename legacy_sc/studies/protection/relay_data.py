"""What the user says about one relay."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RelayData:
    """The keys of a relay in a relay file, with their defaults."""

    #: FROM,TO[,CIRCUIT]: the relay is at FROM.
    line: str
    name: str
    ct: float | None = None
    vt: float | None = None

    #: Existing reaches, in primary ohms.
    zones: tuple[complex, ...] = ()
    method: str = "auto"
    reach1: float = 0.8
    reach2: float = 1.2
    rf: float = 10.0
    step: float = 0.02
    p2: float = 0.5
    p3: float = 0.8

    curve: str = "U1"
    tap: float | None = None
    dial: float | None = None
    sensitivity: float = 0.3
    time: float = 0.5
    polarisation: str = "negative_sequence"
    sources_out: tuple[str, ...] = ()
