"""Runs decks against their golden listings, and reports the agreement with 1978."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ..validate.verify import verify
from . import BAD_INPUT, DIFFERENT, DONE
from .common import add_deck_options, deck_options, emit

EXAMPLES = """\
  legacy-sc verify               the decks that come with the program
  legacy-sc verify archive/      each NAME.deck there against NAME.lst
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", metavar="DIR", help="default: the decks that we ship")
    add_deck_options(parser)


def execute(arguments: Namespace) -> int:
    result = verify(arguments.folder, **deck_options(arguments))
    emit(f"{line}\n" for line in (*result.verdicts, result.published) if line)
    if any(verdict.status == "error" for verdict in result.verdicts):
        return BAD_INPUT
    return DONE if result.passed else DIFFERENT
