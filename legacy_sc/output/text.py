"""Values as JSON and CSV hold them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays import Complexes

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_NEEDS_QUOTES = re.compile(r'[,";\r\n\t]|^ | $')


def pairs(phasors: Complexes) -> Any:
    """Nested lists in which each phasor is [re, im], or None where it is not finite."""
    parts = np.stack([phasors.real, phasors.imag], axis=-1) + 0.0
    if np.isfinite(parts).all():
        return parts.tolist()
    boxed = np.empty(phasors.shape, object)
    for at in np.ndindex(phasors.shape):
        boxed[at] = parts[at].tolist() if np.isfinite(parts[at]).all() else None
    return boxed.tolist()


def json_pieces(value: Any) -> Iterator[str]:
    """JSON in pieces. An iterator, in a dictionary or another, is a list made as it is written."""
    if isinstance(value, Iterator):
        yield "["
        for k, item in enumerate(value):
            yield ",\n" if k else "\n"
            yield from json_pieces(item)
        yield "]"
    elif isinstance(value, dict) and any(isinstance(item, Iterator) for item in value.values()):
        for k, (key, item) in enumerate(value.items()):
            yield f"{', ' if k else '{'}{json.dumps(key)}: "
            yield from json_pieces(item)
        yield "}"
    else:
        yield json.dumps(value, allow_nan=False)


def json_document(kind: str, jobs: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield from json_pieces({"format": f"legacy-sc-{kind}", "version": 1, "jobs": iter(jobs)})
    yield "\n"


def cell(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text, never as a formula."""
    if text.lstrip()[:1] in ("=", "+", "-", "@") and not _PLAIN_NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
