"""Calculations on a network, whichever deck it came from."""
