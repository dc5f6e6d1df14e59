"""Draws the pictures that the finder and the line matcher learn from."""
