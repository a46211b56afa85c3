"""The one network model, its faults and its results. It knows nothing of cards."""
