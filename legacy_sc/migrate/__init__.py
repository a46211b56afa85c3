"""Writes a study for other tools, and for the other deck format."""
