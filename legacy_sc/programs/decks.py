"""From a file in any format that we read to its jobs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ..errors import DeckError, Message, Place, Problems
from ..fortran.cards import cut_into_cards
from ..fortran.media import load, read_text, source_name
from ..fortran.reader import CardReader
from .job import Job
from .options import Options, Source
from .y1978.stream import check_first_counts, read_jobs


class Reading(NamedTuple):
    """What a file holds: jobs that can run, jobs that cannot, and the warnings of the former."""

    jobs: list[Job | DeckError]
    warnings: list[Message]
    reader: CardReader | None = None


def _card_reader(data: bytes, source: str, options: Options, problems: Problems) -> CardReader:
    cards = cut_into_cards(read_text(data, source, options.encoding, problems), source, problems)
    return CardReader(cards, problems, options.blanks)


def _preview(source: str, options: Options, start: bytes) -> None:
    """Refuses a long file by its first counts, so that it never has to be held in memory."""
    try:
        reader = _card_reader(start, source, options, Problems())
    except DeckError:
        return  # the cut may have gone through a character
    for run in reader.cards.data_runs(reader.problems)[:1]:
        check_first_counts(reader, run)


def _card_jobs(reader: CardReader, options: Options, reading: Reading) -> Iterator[Job | DeckError]:
    problems = reader.problems
    runs = reader.cards.data_runs(problems)
    if problems.error_count:
        raise DeckError(problems.take())
    reading.warnings.extend(problems.take())
    for run in runs:
        for job in read_jobs(reader, run, options):
            reading.warnings.extend(problems.take())
            yield job


def read_file(deck: Source, options: Options) -> Reading:
    """Bad input raises nothing here: it is among the jobs, so that the good ones can still run."""
    options, source, problems = options.checked(), source_name(deck), Problems()
    reading = Reading([], [])
    try:
        preview = partial(_preview, source, options)
        reader = _card_reader(load(deck, preview), source, options, problems)
        reading = reading._replace(reader=reader)
        for job in _card_jobs(reader, options, reading):
            reading.jobs.append(job)
    except DeckError as error:
        reading.jobs.append(error)
    reading.warnings.extend(problems.take())
    if not reading.jobs:
        remedy = (
            "A 1978 deck starts with its index card: the counts NB, NL and NS, and the options."
        )
        reading.jobs.append(DeckError.at(Place(source), "the file holds no job", remedy))
    return reading
