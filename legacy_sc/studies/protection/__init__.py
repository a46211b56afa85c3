"""Faults along a line, and the relays that see them."""
