"""FORMAT statements, parsed and executed by `fortranformat`."""

from __future__ import annotations

import sys
from functools import lru_cache
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any, NamedTuple

WIDEST_INTEGER = 18  # any such number fits 64 bits

_PRIVATE_NAME = f"{__name__}._fortranformat"


def _load(name: str) -> Any:
    """A class of fortranformat, from a private instance of the package.

    Its `__init__` imports `importlib.metadata` to learn its own version, which takes a third as
    long as importing NumPy, so it is not run. A private instance also has its own `config`: no
    other code in the process can change how our cards are read.
    """
    if _PRIVATE_NAME not in sys.modules:
        spec = PathFinder.find_spec("fortranformat")
        if spec is None or not spec.submodule_search_locations:
            return getattr(import_module("fortranformat"), name)
        package = ModuleType(_PRIVATE_NAME)
        package.__path__ = list(spec.submodule_search_locations)
        sys.modules[_PRIVATE_NAME] = package
    return getattr(import_module(f"{_PRIVATE_NAME}.{name}"), name)


RecordReader = _load("FortranRecordReader")
# Parsing the FORMATs is a tenth of a small deck's whole run, so each is parsed once.
writer_of = lru_cache(256)(_load("FortranRecordWriter"))


class Slot(NamedTuple):
    """Where one value stands in a record: `record[start:stop]`."""

    kind: str  # I, F or A
    start: int
    stop: int
    decimals: int

    @property
    def width(self) -> int:
        return self.stop - self.start

    @property
    def descriptor(self) -> str:
        return f"F{self.width}.{self.decimals}" if self.kind == "F" else f"{self.kind}{self.width}"


def slots_of(statement: str) -> tuple[Slot, ...]:
    """The fields of a one-record FORMAT. On input, E and D read exactly as F does."""
    slots = []
    position = 0
    for descriptor in writer_of(statement)._eds:
        kind = type(descriptor).__name__
        if kind in ("X", "TR"):
            position += descriptor.num_chars
        elif kind == "T":
            position = descriptor.num_chars - 1
        elif kind == "QuotedString":
            position += len(descriptor.char_string)
        elif kind == "I" and (descriptor.width or 0) > WIDEST_INTEGER:
            raise ValueError(f"no integer field wider than I{WIDEST_INTEGER} can be used")
        elif kind in ("I", "F", "E", "D", "A") and descriptor.width:
            decimals = getattr(descriptor, "decimal_places", 0)
            for _ in range(descriptor.repeat or 1):
                stop = position + descriptor.width
                slots.append(Slot("F" if kind in "ED" else kind, position, stop, decimals))
                position = stop
        else:
            raise ValueError(f"only Iw, Fw.d, Ew.d, Aw, nX and Tn can be used, not {kind}")
    return tuple(slots)
