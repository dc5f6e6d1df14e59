"""Let a meter's history choose between the values that a doubtful frame allows."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from itertools import compress, takewhile

from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native

MIN_CHANCE = 0.05
"""History never makes a value out of one that the picture all but rules out."""
THRESHOLD = 0.95
CLEAR = 0.9
LIKELY = 0.5
"""The least confidence of a place that history does not know, and of the last place."""


def settled(reading: Reading, is_possible: Callable[[Decimal], bool]) -> Reading:
    """A rejected `reading`, accepted if the meter's history answers all that was in doubt."""
    reading = _by_its_alternatives(reading, is_possible)
    return reading if reading.accepted else _by_its_known_places(reading, is_possible)


def _by_its_known_places(reading: Reading, is_possible: Callable[[Decimal], bool]) -> Reading:
    """Accept its best guess if only its leading places were in doubt, which history knows.

    A place is known if the counter could not be one step higher or lower there.
    """
    if (
        reading.is_ruled_out
        or not reading.glyphs
        or not is_possible(value := Decimal(reading.text))
    ):
        return reading
    last_place = Decimal(10) ** -len(reading.text.partition(".")[2])
    steps = (last_place * 10**place for place in reversed(range(len(reading.glyphs))))
    is_known = [not (is_possible(value + step) or is_possible(value - step)) for step in steps]
    known = [glyph.confidence for glyph in compress(reading.glyphs, takewhile(bool, is_known))]
    # The last wheel is often between two numerals, and either will do.
    others = [glyph.confidence for glyph in reading.glyphs[len(known) : -1]]
    is_the_doubt = known and MIN_CHANCE < min(known) < min(others, default=1)
    if not is_the_doubt or min(others, default=1) < CLEAR or reading.glyphs[-1].confidence < LIKELY:
        return reading
    return accepted_as(reading, reading.text, min(others, default=reading.glyphs[-1].confidence))


def _by_its_alternatives(reading: Reading, is_possible: Callable[[Decimal], bool]) -> Reading:
    """Accept it if one alternative is all that is left once the impossible ones go.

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
