"""Arguments and output that several commands share."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from .. import progress
from ..programs.options import CHOICES, Options


def add_deck_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the deck")
    group.add_argument(
        "--encoding", help="the file's encoding, such as cp850 (default: found by content)"
    )
    group.add_argument(
        "--blanks",
        choices=CHOICES["blanks"],
        default="zero",
        help="blanks after a digit are zeros, as in FORTRAN IV (default), or are ignored",
    )
    group.add_argument(
        "--frame",
        choices=CHOICES["frame"],
        help="whether a deck with IPROG 0 holds phases or sequences",
    )
    group.add_argument(
        "--dialect", choices=CHOICES["dialect"], help="the deck format (default: found by content)"
    )
    group.add_argument(
        "--layout", metavar="FILE", help="your own card layouts; `legacy-sc layout` prints ours"
    )
    group.add_argument(
        "--no-phase-shift",
        dest="phase_shift",
        action="store_false",
        help="ignore the clock numbers of transformers, as older studies did",
    )
    group.add_argument(
        "--no-mutuals",
        dest="mutuals",
        action="store_false",
        help="ignore mutual coupling, as older studies did",
    )


def deck_options(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in Options._fields}


def add_output_option(parser: ArgumentParser, text: str = "write to this file") -> None:
    parser.add_argument("-o", "--output", metavar="PATH", help=f"{text} (default: standard output)")


def chosen_format(arguments: Namespace, formats: Sequence[str]) -> str:
    """--format, or else the suffix of the output file, or else the first."""
    suffix = (arguments.output or "").rpartition(".")[2].lower()
    return str(arguments.format or (suffix if suffix in formats else formats[0]))


def emit(pieces: Iterable[str], path: str | None = None, inputs: Iterable[object] = ()) -> None:
    """Writes UTF-8 with line feeds, whatever the system and the locale."""
    if path not in (None, "-"):
        from ..output.files import refuse_to_overwrite, write_whole

        refuse_to_overwrite(str(path), inputs)
        write_whole(str(path), pieces)
        return
    on_terminal = sys.stdout.isatty()
    for piece in pieces:
        if on_terminal:
            progress.clear()
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(piece.encode(errors="replace"))
        else:
            sys.stdout.write(piece)
        if on_terminal:
            sys.stdout.flush()
    sys.stdout.flush()
