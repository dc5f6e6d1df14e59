"""Let a meter's history choose between the values that a doubtful frame allows."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native

MIN_CHANCE = 0.05
"""History never makes a value out of one that the picture all but rules out."""
THRESHOLD = 0.95


def settled(reading: Reading, is_possible: Callable[[Decimal], bool]) -> Reading:
    """`reading`, accepted if one alternative is all that is left once the impossible ones go.

    The chance that is not listed counts against it, because the true value may be there.
    """
    chances = {one["text"]: one["confidence"] for one in reading.alternatives}
    possible = {text: chance for text, chance in chances.items() if is_possible(Decimal(text))}
    text = max(possible, key=possible.__getitem__, default="")
    if len(possible) == len(chances) or possible.get(text, 0) < MIN_CHANCE:
        return reading
    share = possible[text] / (sum(possible.values()) + max(1 - sum(chances.values()), 0))
    return accepted_as(reading, text, share) if share >= THRESHOLD else reading


def accepted_as(reading: Reading, text: str, confidence: float) -> Reading:
    """With one of its alternatives in place of its best guess."""
    native = to_native(text, reading.script or "latin")
    numerals = native.replace(".", "")[-len(reading.glyphs) :]
    return replace(
        reading,
        status=Status.ACCEPTED,
        reason=None,
        text=text,
        native=native,
        confidence=confidence,
        glyphs=tuple(
            replace(g, char=char) for g, char in zip(reading.glyphs, numerals, strict=False)
        ),
        details={**reading.details, "settled": True},
    )
