"""The commands for overhead lines."""

from . import line_constants, line_corridor, line_performance

CALCULATORS = [
    *line_corridor.CALCULATORS,
    *line_constants.CALCULATORS,
    *line_performance.CALCULATORS,
]
