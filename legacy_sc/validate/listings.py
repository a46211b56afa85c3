"""From a listing's file, however it was saved, to its named numbers."""

from __future__ import annotations

import re

from ..errors import DeckError, Place, Problems
from ..fortran.media import load, read_text, source_name, split_records
from ..programs.options import Source
from . import reader1978
from .printout import Printout

#: A reader for each listing format. The one that places most rows has the file.
_READERS = (reader1978.read,)

_PRINT_POSITIONS = 132
_DOUBLE_SPACED_HEAD = re.compile(r"0[ 0-9]*[A-Z]{4}")


def _without_carriage_control(lines: list[str]) -> list[str]:
    """Column 1 must go, or its 0 and 1 would be read as buses."""
    printed = [line for line in lines if line.strip()]
    controlled = sum(line[0] in " 01+-" for line in printed)
    if controlled >= 0.8 * len(printed) and any(map(_DOUBLE_SPACED_HEAD.match, printed)):
        return [line[1:] if line[:1] in " 01+-" else line for line in lines]
    return lines


def read_listing(listing: Source, encoding: str | None, problems: Problems) -> Printout:
    source = source_name(listing)
    text = read_text(load(listing), source, encoding, problems)
    block = len(text.partition("\n")[0])
    bare = block % _PRINT_POSITIONS == 0 and (block % (_PRINT_POSITIONS + 1) or text[:1] != "1")
    lines = split_records(text, source, problems, _PRINT_POSITIONS + (not bare))
    lines = _without_carriage_control(lines)
    printout = max((read(lines) for read in _READERS), key=lambda found: found.row_count)
    if not printout.row_count:
        raise DeckError.at(
            Place(source),
            "no number of a listing can be placed in this file, so nothing is compared",
            "Give a printout as text, with its headings. For a deck, give what `run` prints.",
        )
    return printout
