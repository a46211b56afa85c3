"""Options that the calculators for machines share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, _ActionsContainer
from typing import Any

from .units import quantity

CONNECTIONS = ("wye", "delta")


def need(parser: _ActionsContainer, flag: str, unit: str, text: str, **more: Any) -> None:
    """A quantity, which is required unless it has a default."""
    shown = f"{text} ({unit})".replace("%", "%%")
    required = "default" not in more
    parser.add_argument(
        flag, type=quantity(unit), required=required, metavar="N", help=shown, **more
    )


def add_connection(parser: ArgumentParser) -> None:
    parser.add_argument("--connection", choices=CONNECTIONS, required=True)


def taken(arguments: Namespace, names: str) -> dict[str, Any]:
    """The options that a function takes under the same names."""
    return {name: getattr(arguments, name) for name in names.split()}
