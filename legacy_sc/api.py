"""The library's entry points for decks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .errors import DeckError, LegacyScError, Message, SingularError
from .fortran.printer import apply_carriage_control
from .network.diagnosis import describe
from .network.faults import Fault, legs_of
from .network.model import Network
from .network.results import FaultResult
from .programs.decks import read_file
from .programs.job import Job, JobResult
from .programs.options import Options, Source
from .studies.solver import Solver

FORMATS = ("listing", "asa", "json", "csv")


def rendered(results: Iterable[JobResult], form: str) -> Iterator[str]:
    """The results in one of FORMATS, in pieces."""
    if form in ("json", "csv"):
        from .output.results import as_csv, as_json

        return as_json(results) if form == "json" else as_csv(results)
    records = (piece for result in results for piece in result._records())
    return records if form == "asa" else map(apply_carriage_control, records)


class Deck(NamedTuple):
    """The jobs of a file."""

    jobs: tuple[Job, ...]
    warnings: tuple[Message, ...]


class Run(NamedTuple):
    """The results of a file's jobs."""

    jobs: tuple[JobResult, ...]
    warnings: tuple[Message, ...]

    def listing(self) -> str:
        """The printout as on paper, with form feeds between the pages."""
        return "".join(rendered(self.jobs, "listing"))

    def asa(self) -> str:
        """The printout with its carriage control in column 1."""
        return "".join(rendered(self.jobs, "asa"))

    def json(self) -> str:
        return "".join(rendered(self.jobs, "json"))

    def csv(self) -> str:
        return "".join(rendered(self.jobs, "csv"))


def read(deck: Source, **options: Any) -> Deck:
    """Reads and checks a deck: a path, "-" for standard input, or the bytes of a file.

    The options are those of the command line: `encoding`, `blanks`, `frame`, `dialect`, `layout`,
    `phase_shift` and `mutuals`.
    Raises DeckError, with every problem found, if any job of the file is bad.
    """
    reading = read_file(deck, Options(**options))
    if bad := [job for job in reading.jobs if isinstance(job, DeckError)]:
        messages = [*reading.warnings, *(message for error in bad for message in error.messages)]
        raise DeckError(messages, bad[0].printout)
    return Deck(tuple(job for job in reading.jobs if isinstance(job, Job)), tuple(reading.warnings))


def run(deck: Source, **options: Any) -> Run:
    """Reads a deck as `read` does, and runs it. No file is written: a tape is among the results."""
    jobs, warnings = read(deck, **options)
    results = tuple(job.solve() for job in jobs)
    return Run(results, (*warnings, *(w for result in results for w in result._warnings)))


def fault(
    network: Network, bus: str | int, type: str = "abcg", zf: complex = 0, zg: complex = 0
) -> FaultResult:
    """One fault, with `zf` in each faulted phase and `zg` from their common point to ground."""
    wanted = Fault(network.buses[network.bus_row(bus)], type, legs_of(type, zf, zg))
    try:
        return Solver(network).fault(wanted)
    except SingularError as error:
        raise LegacyScError(f"the network is singular; {describe(error, network)}") from None
