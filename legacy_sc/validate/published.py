"""The agreement of our listings with the numbers printed in 1978, as published.csv holds them."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ..programs.y1978.fault_pages import TITLES

Key = tuple[str, str, str, str]

# How many units of the last printed place a number of each status may be off.
_UNITS_ALLOWED = {"exact": 0, "last-digit": 1}
_REAL = re.compile(r"-?[0-9]+\.[0-9]+")


class Agreement(NamedTuple):
    """Counts by the status in published.csv, and each number that is not reproduced."""

    published: Counter[str]
    reproduced: Counter[str]
    failures: tuple[str, ...]

    def __str__(self) -> str:
        others = ", ".join(f"{n} {s}" for s, n in self.published.items() if s not in _UNITS_ALLOWED)
        return "\n".join(
            [
                *self.failures,
                f"1978 runs: {self.reproduced['exact']:,} of {self.published['exact']:,} exact "
                f"numbers reproduced; {self.reproduced['last-digit']} of "
                f"{self.published['last-digit']} last-digit numbers within one unit",
                f"not judged: {others}",
            ]
        )


def _numbers(listing: str) -> Iterator[tuple[Key, str]]:
    """The results on one of our listings, in order, under the names that published.csv uses."""
    page, quantity, column, phases = "Z-BARRA", "", "", iter("")
    for line in listing.splitlines():
        reals, whole = _REAL.findall(line), re.findall("[0-9]+", line)
        if "CALCULO DE" in line:
            page = line.split()[-1]
        elif "FALLA EN LA BARRA" in line:
            title = line.partition("FALLA EN")[0].strip()
            page, quantity = f"type {TITLES.index(title) + 1} at bus {whole[0]}", "fault current"
        elif line.startswith("BARRA"):
            quantity = (
                f"voltage {whole[0]}" if len(whole) == 1 else f"current {whole[0]}-{whole[1]}"
            )
        elif "GRADOS" in line:
            components = "012" if "(0,1,2)" in line else "ABC"
            for k, number in enumerate(reals):
                yield (page, quantity, components[k // 2], ("magnitude", "angle")[k % 2]), number
        elif "PAGINA" in line:
            column = whole[0]
        elif column and len(reals) == 6:
            if line[:29].strip():
                quantity, phases = f"row {whole[0]} column {column}", iter("ABC")
            row = next(phases)
            for k, number in enumerate(reals):
                yield (page, quantity, row + "ABC"[k // 2], ("real", "imaginary")[k % 2]), number


def agreement(table: Path, listings: Mapping[str, str]) -> Agreement:
    """Each published number must stand on its run's listing, after the one before it."""
    published: Counter[str] = Counter()
    reproduced: Counter[str] = Counter()
    failures = []
    remaining = {run: _numbers(listing) for run, listing in listings.items()}
    with table.open(newline="", encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            key = (row["page"], row["quantity"], row["component"], row["part"])
            status, scanned = row["status"], row["scanned"]
            ours = next((text for at, text in remaining.get(row["run"], ()) if at == key), None)
            published[status] += 1
            if status not in _UNITS_ALLOWED:
                continue
            unit = 10.0 ** -max(len(text.partition(".")[2]) for text in (scanned, ours or ""))
            if ours and round(abs(float(ours) - float(scanned)) / unit) <= _UNITS_ALLOWED[status]:
                reproduced[status] += 1
            else:
                place = f"{row['run']}, {', '.join(key)}"
                failures.append(
                    f"{place}: {scanned} in 1978, and here {ours or 'not in its place'}"
                )
    return Agreement(published, reproduced, tuple(failures))
