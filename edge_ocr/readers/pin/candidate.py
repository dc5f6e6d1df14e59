"""Read one field as a PIN."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from edge_ocr.matching.model import Model
from edge_ocr.readers.decoder import Count
from edge_ocr.readers.lines import in_picture
from edge_ocr.readers.numerals import Guess, guesses, shares
from edge_ocr.readers.pin.codes import PinList, place_of
from edge_ocr.readers.pin.fields import Field
from edge_ocr.readers.punctuation import marks_and_bodies
from edge_ocr.readers.verdict import cut_off, doubt_about, first_difference
from edge_ocr.reading import Reading, Status
from edge_ocr.vision.strip import GLYPH_HEIGHT

PROFILE = "pin"
LENGTH = 6

# In nats.
UNLIKELY = 3.0
"""Against a code that starts with 0 or is not listed: enough for a near tie, and no more."""
OTHER_LENGTH = 4.0
"""Against a number of five or seven numerals, in a place where a PIN is expected."""
HOPELESS = -20.0
NO_PIN = 14.0
"""A reading of another length that leads by this much is some other number."""

TRUST = 0.25
"""The power to which doubt that a piece is a numeral counts, once there are just six of them."""

MAX_GUESSES, MAX_ALTERNATIVES = 5, 3


@dataclass(frozen=True)
class Candidate:
    reading: Reading
    guess: Guess
    field: Field

    @property
    def merit(self) -> float:
        return self.guess.evidence + 2 * self.guess.score


def candidate_in(
    field: Field, model: Model, scripts: Sequence[str], listed: PinList | None, least: float
) -> Candidate | None:
    """None if the field is some other number. `least` is the confidence to accept."""
    free = guesses(field.lattice, model, scripts, Count(), MAX_GUESSES, HOPELESS)
    if not free or abs(len(free[0].glyphs) - LENGTH) > 2:
        return None
    found = [guess for guess in free if len(guess.text) == LENGTH]
    if len(found) < len(free):
        found = guesses(
            field.lattice,
            model,
            scripts,
            Count(LENGTH),
            MAX_GUESSES,
            max(free[0].score - NO_PIN, HOPELESS),
        )
    if not found or _is_a_date(found[0]):
        return None
    found = sorted((_weighed(guess, listed) for guess in found), key=lambda guess: -guess.score)
    guess, chances = found[0], shares(found)
    others = [other.score - OTHER_LENGTH for other in free if len(other.text) != LENGTH]
    is_six = 1 / (1 + sum(math.exp(min(score - guess.score, 50)) for score in others))
    confidence = chances[guess.text] * is_six * guess.soundness**TRUST

    glyphs = in_picture(guess.glyphs, field.strip)
    details: dict[str, Any] = place_of(guess.text, listed)
    reason = None
    if confidence < least:
        reason = (
            doubt_about(found)
            if is_six > chances[guess.text] * guess.soundness
            else "it may not have six numerals"
        )
    elif guess.text[0] == "0":
        reason = "no PIN starts with 0"
    elif listed is not None and guess.text not in listed:
        reason = "it is not in the list of PINs"
    reason = reason or cut_off([glyph.box for glyph in glyphs], field.strip.picture_shape)
    if reason:
        details |= _to_ask(found, listed)
    status = Status.REJECTED if reason else Status.ACCEPTED
    reading = Reading(
        PROFILE,
        status,
        reason,
        guess.text,
        guess.native,
        guess.script,
        confidence,
        glyphs,
        details=details,
    )
    return Candidate(reading, guess, field)


def _is_valid(text: str, listed: PinList | None) -> bool:
    return text[0] != "0" and (listed is None or text in listed)


def _weighed(guess: Guess, listed: PinList | None) -> Guess:
    return guess if _is_valid(guess.text, listed) else replace(guess, score=guess.score - UNLIKELY)


def _to_ask(found: Sequence[Guess], listed: PinList | None) -> dict[str, Any]:
    """What a kiosk needs to ask the customer. The doubtful place counts from 1."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    weakest = min(best.glyphs, key=lambda glyph: glyph.confidence)
    place = best.glyphs.index(weakest)
    if (
        rival is not None
        and rival.score - best.score > math.log(max(1 - weakest.confidence, 1e-9)) - 1
    ):
        place = first_difference(best.text, rival.text)
    alternatives = [
        {"text": text, "confidence": round(chance, 4)}
        for text, chance in shares(found).items()
        if _is_valid(text, listed)
    ]
    return {"alternatives": alternatives[:MAX_ALTERNATIVES], "doubtful_place": place + 1}


def _is_a_date(guess: Guess) -> bool:
    """Whether something parts the numerals in pairs, as in 18-12-26."""
    marks, boxes = marks_and_bodies(guess)
    gaps = [(left.right, right.x) for left, right in pairwise(boxes)]
    parted = [any(start < mark.middle < end for mark in marks) for start, end in gaps]
    widths = [end - start for start, end in gaps]
    return parted[1] and parted[3] and min(widths[1::2]) > min(widths[::2]) + 0.1 * GLYPH_HEIGHT
