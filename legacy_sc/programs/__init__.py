"""The deck formats: a folder for each, with its cards, its pipeline and its listing."""
