"""One picture becomes one Reading, with no I/O."""
