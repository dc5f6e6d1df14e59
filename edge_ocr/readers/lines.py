"""The lines of a picture that may be numerals, each ready to decode."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from edge_ocr.arrays import Grey
from edge_ocr.matching.model import Model
from edge_ocr.readers.lattice import Lattice, lattice_from, match_marks
from edge_ocr.reading import Glyph
from edge_ocr.vision.ink import is_dark_on_light
from edge_ocr.vision.rows import Row
from edge_ocr.vision.rules import writing_in
from edge_ocr.vision.strip import Strip


@dataclass(frozen=True)
class Line:
    row: Row
    strip: Strip
    lattice: Lattice


def line_at(picture: Grey, row: Row, model: Model) -> Line:
    row, strip, _ = writing_in(picture, row)
    return Line(row, strip, lattice_from(match_marks(strip, model), model))


def in_picture(glyphs: Sequence[Glyph], strip: Strip) -> tuple[Glyph, ...]:
    return tuple(replace(glyph, box=strip.in_picture(glyph.box)) for glyph in glyphs)


def both_polarities(picture: Grey) -> Iterator[Grey]:
    """`picture` and its negative, with the one that seems dark on light first."""
    first = picture if is_dark_on_light(picture) else ~picture
    yield first
    yield ~first
