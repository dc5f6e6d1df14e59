"""The values that a photo may show, each with its chance."""

from functools import cache
from typing import NamedTuple

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.readers.verdict import with_decimals
from edge_ocr.reading import Box
from edge_ocr.vision.quads import quad_of

Corners = tuple[tuple[float, float], ...]


class Value(NamedTuple):
    numerals: str
    decimals: int
    chance: float
    """That the meter shows these numerals."""
    point: float
    """The chance that it has this many decimals, if it does."""
    corners: Corners
    """Of the counter in the photo, clockwise from its own top left."""

    @property
    def text(self) -> str:
        return with_decimals(self.numerals, self.decimals)

    @property
    def units(self) -> float:
        return int(self.numerals) / 10**self.decimals


def values_in(
    picture: Grey, chroma: Chroma | None, digits: int | None, decimals: int | None
) -> list[Value]:
    reading = _reader(digits, decimals).read(picture, chroma)
    if not reading.glyphs:
        return []
    numerals, seen = reading.text.replace(".", "").lstrip("-"), len(reading.text.partition(".")[2])
    corners = tuple(map(tuple, quad_of(Box.around(g.box for g in reading.glyphs)).tolist()))
    others = range(min(len(numerals), 4)) if decimals is None else ()
    points = dict.fromkeys(others, 0.025) | {seen: 0.92}
    chance = reading.confidence if reading.accepted else min(reading.confidence, 0.8)
    return [Value(numerals, count, chance, point, corners) for count, point in points.items()]


@cache
def _reader(digits: int | None, decimals: int | None) -> Reader:
    return Reader(Options(profile="meter", digits=digits, decimals=decimals))
