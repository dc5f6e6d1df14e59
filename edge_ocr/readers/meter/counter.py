"""A counter's places, and what the matchers make of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from edge_ocr.arrays import Floats, Grey
from edge_ocr.vision.quads import Quad


@dataclass(frozen=True)
class Counter:
    cells: Sequence[Quad]
    patches: Sequence[Grey]
    """Each cell's picture, as the glyph matcher sees it and a lesson keeps it."""
    turns: Floats
    """(places, TENTHS): the chance that each stands at each tenth, taken by itself."""
    legible: Floats
    """(places,): the chance that each is a numeral at all, with nothing over it."""
    is_display: bool
    points: Floats
    """(places - 1,): the chance of a decimal point after each place."""
    script: str
    whole: float = 1.0
    """The chance that these are all its places, the right way up."""
    minus: float = 0.0
    """The chance that it shows a minus sign."""
    surplus: int = 0
    """Places on the right that are seen, and not asked for."""
    doubt: str | None = None
    """Why it cannot be accepted, however sure its numerals are."""
