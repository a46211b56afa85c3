"""The old machine: card media, field reading, number printing and carriage control."""
