"""The released name of `learning.glyphs`."""

from edge_ocr.learning.glyphs import adapted

__all__ = ["adapted"]
