"""A counter's places, and what the matchers make of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edge_ocr.arrays import Floats, Grey
from edge_ocr.readers.judge import Evidence
from edge_ocr.vision.quads import Quad

EVEN = 0.5
"""The chance above which a thing is taken to be so."""


class Doubt(NamedTuple):
    """Why a reading cannot be accepted, however sure its numerals are."""

    reason: str
    code: str


@dataclass(frozen=True, eq=False)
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
    """(places - 1,): the chance that the decimals begin after each place."""
    script: str
    minus: float = 0.0
    """The chance that it shows a minus sign."""
    surplus: int = 0
    """Places on the right that are seen, and not asked for."""
    doubt: Doubt | None = None
    evidence: Evidence = field(default_factory=dict)
    """What was measured of its row. There is none if its cells were given."""
