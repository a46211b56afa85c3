"""Runs a folder of decks against their golden listings."""

from __future__ import annotations

import os
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..api import run
from ..errors import DeckError, Place, printable
from ..progress import counted
from .published import Agreement, agreement


class Verdict(NamedTuple):
    deck: str
    status: Literal["same", "differs", "error"]
    detail: str = ""

    def __str__(self) -> str:
        return printable(f"{self.status:8}{self.deck}{': ' * bool(self.detail)}{self.detail}")


class Verification(NamedTuple):
    """A verdict for each deck. `published` is there when the folder holds the runs of 1978."""

    verdicts: tuple[Verdict, ...]
    published: Agreement | None

    @property
    def passed(self) -> bool:
        agrees = not (self.published and self.published.failures)
        return agrees and all(verdict.status == "same" for verdict in self.verdicts)


def _shipped() -> Path:
    """The folder of decks/ and golden/: the installed package, or the checkout around it."""
    package = Path(__file__).parent.parent
    return package if (package / "decks").is_dir() else package.parent


def _verdict(name: str, listing: str, golden: Path) -> Verdict:
    if not golden.is_file():
        return Verdict(name, "error", f"there is no listing {golden.name}")
    expected = golden.read_bytes().decode(errors="replace")
    for number, (ours, theirs) in enumerate(
        zip_longest(*(t.split("\n") for t in (listing, expected)))
    ):
        if ours != theirs:
            return Verdict(name, "differs", f"first at line {number + 1} of {golden.name}")
    return Verdict(name, "same")


def verify(folder: str | os.PathLike[str] | None = None, **options: Any) -> Verification:
    """Runs each NAME.deck against NAME.lst; with no folder, the decks that we ship."""
    root = _shipped() if folder is None else Path(folder)
    decks, golden = (root / n if (root / n).is_dir() else root for n in ("decks", "golden"))
    paths = sorted(decks.glob("*.deck"))
    if not paths:
        remedy = "Give a folder with each deck as NAME.deck and its listing as NAME.lst."
        raise DeckError.at(Place(str(root)), "no deck is found here", remedy)
    verdicts, listings = [], {}
    for path in counted(paths, "decks", len(paths)):
        try:
            listings[path.stem] = run(path, **options).listing()
            verdicts.append(_verdict(path.name, listings[path.stem], golden / f"{path.stem}.lst"))
        except DeckError as error:
            verdicts.append(Verdict(path.name, "error", str(error.errors[0]).partition("\n")[0]))
    table = golden / "published" / "published.csv"
    has_table = folder is None or table.is_file()
    return Verification(tuple(verdicts), agreement(table, listings) if has_table else None)
