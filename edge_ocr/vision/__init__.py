"""Pixels become glyphs: ink, rows, strips and pieces."""
