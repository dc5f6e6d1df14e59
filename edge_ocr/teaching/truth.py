"""The released name of `learning.glyph_labels`."""

from edge_ocr.learning.glyph_labels import labelled_glyphs

__all__ = ["labelled_glyphs"]
