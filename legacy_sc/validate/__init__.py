"""Proof: listings against golden ones, and against the printouts of the past."""
