"""Y-bus and Z-bus: building, reducing, factoring and changing them. All is in per unit."""

from ..studies.changes import add_elements, change_line, remove_line
from ..studies.elements import Elements, elements_of, ybus, zbus
from ..studies.matrix import Matrix
from ..studies.reduction import eliminate_bus, ground_bus
from ..studies.triangular import Column, Factors, Ordering, factors, reorder, zbus_column
from .matrix_files import read

__all__ = [
    "Column",
    "Elements",
    "Factors",
    "Matrix",
    "Ordering",
    "add_elements",
    "change_line",
    "elements_of",
    "eliminate_bus",
    "factors",
    "ground_bus",
    "read",
    "remove_line",
    "reorder",
    "ybus",
    "zbus",
    "zbus_column",
]
