"""Let a meter's history choose between the values that a doubtful frame allows."""

from dataclasses import replace
from decimal import Decimal

from edge_ocr.config.meter import DIP, Scale
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native

LEAST_CHANCE = 0.05
"""History never makes a value out of one that the picture all but rules out."""

CLEAR_SHARE = 0.9


def settled(
    reading: Reading, last: Decimal, reach: Decimal, scale: Scale, two_way: bool
) -> Reading:
    """`reading`, accepted if only one of its alternatives lies within `reach` of `last`."""
    lowest = -reach if two_way else -DIP * scale.step
    possible = [
        (alternative["confidence"], alternative["text"])
        for alternative in reading.details.get("alternatives", ())
        if lowest <= scale.rise(last, Decimal(alternative["text"])) <= reach
    ]
    chance, text = max(possible, default=(0, ""))
    if chance < LEAST_CHANCE:
        return reading
    share = chance / sum(c for c, _ in possible)
    if share < CLEAR_SHARE:
        return reading
    native = to_native(text, reading.script or "latin")
    numerals = native.replace(".", "")[-len(reading.glyphs) :]
    return replace(
        reading,
        status=Status.ACCEPTED,
        reason=None,
        text=text,
        native=native,
        confidence=share,
        glyphs=tuple(
            replace(g, char=char) for g, char in zip(reading.glyphs, numerals, strict=False)
        ),
        details={**reading.details, "settled": True},
    )
