"""The line printer: records by FORMAT, and carriage control.

A printout travels as pieces of text that hold whole records, each with its carriage-control
character first and a line feed last.
"""

from __future__ import annotations

from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ..arrays import Array, Characters
from ..errors import printable
from .formats import Slot, slots_of, writer_of
from .numbers import print_numbers, rounded_units

NEW_PAGE = "1\n"
EMPTY_LINE = " \n"
SKIP_A_LINE = "0\n"

_SPENT = 0  # marks a trailing blank in a row of fixed width


def _check_numbers(values: Array, slot: Slot) -> None:
    if slot.kind == "A" or values.dtype.kind not in "biuf":
        raise TypeError(f"{slot.descriptor} cannot print values of type {values.dtype}")
    if slot.kind == "I" and values.dtype.kind == "f" and (values != np.floor(values)).any():
        raise TypeError(f"{slot.descriptor} can print only whole numbers")


class Records:
    """One or more records that are printed together, a FORMAT for each.

    With `exact`, reals are printed as they are, not as results that may carry round-off.
    """

    def __init__(self, *statements: str, exact: bool = False) -> None:
        self._statements = statements
        self._exact = exact

    @cached_property
    def _formats(self) -> list[tuple[Any, tuple[Slot, ...]]]:
        return [(writer_of(statement), slots_of(statement)) for statement in self._statements]

    def _typed(self, slot: Slot, value: Any) -> int | float | str:
        """The value as fortranformat must be given it: it would print anything as a number."""
        if slot.kind == "A":
            return printable(str(value)).ljust(slot.width)
        number = np.asarray(value)
        _check_numbers(number, slot)
        if slot.kind == "I":
            return int(value)
        units = float(rounded_units(number, slot.decimals, exact=self._exact))
        if np.isnan(units):
            return 10.0**slot.width
        # A tenth of a unit keeps the sign of a value that rounds to zero.
        return float(np.sign(value)) * (units or 0.1) / 10.0**slot.decimals

    def _record(self, writer: Any, slots: tuple[Slot, ...], values: list[Any]) -> str:
        typed = [self._typed(slot, value) for slot, value in zip(slots, values, strict=True)]
        record = str(writer.write(typed))
        for slot, value in zip(slots, values, strict=True):
            if slot.kind == "F" and value == 0 and slot.decimals > 1:
                blanks = slot.decimals - 1
                record = record[: slot.stop - blanks] + " " * blanks + record[slot.stop :]
            elif slot.kind == "F" and slot.decimals == 0 and -1 < value < 0:
                # In Fw.0 alone, fortranformat drops the sign of a value that rounds to zero.
                field = record[slot.start : slot.stop].replace(" 0.", "-0.")
                record = record[: slot.start] + field + record[slot.stop :]
        return record.rstrip(" ") or " "

    def _check_count(self, count: int) -> None:
        wanted = sum(len(slots) for _, slots in self._formats)
        if count != wanted:
            raise TypeError(f"{count} values for the {wanted} fields of {self._statements}")

    def write(self, *values: Any) -> str:
        """The records for one set of values, through fortranformat."""
        self._check_count(len(values))
        remaining = iter(values)
        return "".join(
            self._record(writer, slots, [next(remaining) for _ in slots]) + "\n"
            for writer, slots in self._formats
        )

    @cached_property
    def _template(self) -> tuple[Characters, list[Slot]]:
        text = ""
        placed = []
        for writer, slots in self._formats:
            start = len(text)
            placed += [s._replace(start=s.start + start, stop=s.stop + start) for s in slots]
            text += self._record(writer, slots, [1] * len(slots)) + "\n"
        return np.frombuffer(text.encode("ascii"), np.uint8), placed

    def write_many(self, table: Array) -> Characters:
        """`write` for each row of a table of numbers, as rows of characters for `text_of`."""
        self._check_count(table.shape[1])
        template, slots = self._template
        rows = np.tile(template, (len(table), 1))
        by_descriptor = sorted(range(len(slots)), key=lambda k: slots[k].descriptor)
        for _, group in groupby(by_descriptor, key=lambda k: slots[k].descriptor):
            members = list(group)
            first = slots[members[0]]
            decimals = first.decimals if first.kind == "F" else None
            values = table[:, members].T
            _check_numbers(values, first)
            printed = print_numbers(values, first.width, decimals, self._exact)
            for k, characters in zip(members, printed, strict=True):
                slot = slots[k]
                rows[:, slot.start : slot.stop] = characters
                if template[slot.stop] == ord("\n") and slot.decimals > 1:
                    rows[table[:, k] == 0, slot.stop - slot.decimals + 1 : slot.stop] = _SPENT
        return rows


def text_of(rows: Characters) -> str:
    return rows.tobytes().replace(bytes([_SPENT]), b"").decode("ascii")


def apply_carriage_control(records: str) -> str:
    """Records as paper shows them: `1` becomes a form feed and `0` an empty line."""
    spaced = f"\n{records}".replace("\n0", "\n \n ").replace("\n1", "\n \f")
    return spaced.replace("\n ", "\n")[1:]
