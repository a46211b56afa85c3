"""The calculators for transformers, generators and loads."""

from . import generators, loads, transformers

CALCULATORS = [*transformers.CALCULATORS, *generators.CALCULATORS, *loads.CALCULATORS]
