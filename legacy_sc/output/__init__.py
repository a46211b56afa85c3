"""Results as tables, JSON and CSV, and files that are written whole or not at all."""
