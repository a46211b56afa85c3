"""The calculations that prepare a deck. Quantities are in SI units, and matrices in per unit.

The public names are those in `__all__` of the modules `lines`, `machines` and `matrices`.
"""

from . import lines, machines, matrices

__all__ = ["lines", "machines", "matrices"]
