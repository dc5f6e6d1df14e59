"""The model, its file, and the nearest-neighbour search."""
