from .answer import Calculator

CALCULATORS: list[Calculator] = []
