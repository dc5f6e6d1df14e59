"""Glyphs become vectors, in batches."""
