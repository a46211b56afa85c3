"""The library's entry points for protection studies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .api import Subject, studying
from .arrays import Reals
from .errors import LegacyScError
from .studies.protection import slide as sliding
from .studies.protection.line_faults import LineFaults
from .studies.protection.switching import LineName, Switching

TENTHS = tuple(k / 10 for k in range(11))


def slide(
    network: Subject,
    line: LineName,
    type: str = "ag",
    at: float | Sequence[float] | Reals = TENTHS,
    zf: complex = 0,
    zg: complex = 0,
    *,
    ohms: bool = False,
    state: Switching | None = None,
    watch: Sequence[LineName] = (),
    kv: float | None = None,
    mva: float | None = None,
    **options: Any,
) -> sliding.Slide:
    """Faults at shares `at` of a line, from the bus named first. `zf` and `zg` may be in `ohms`.

    Relays are read on this line, on those in `watch`, and on all that are coupled to them.
    """
    with studying(network, kv, mva, **options) as (solver, warnings):
        study = LineFaults(solver, line, state or Switching(), watch)
        scale = float(study.network.base_ohms[study.near_bus]) if ohms else 1.0
        if np.isnan(scale):
            raise LegacyScError("an impedance in ohms needs a base; pass --kv and --mva")
        result = sliding.slide(study, np.atleast_1d(at), type, zf / scale, zg / scale)
    return replace(result, warnings=tuple(warnings))
