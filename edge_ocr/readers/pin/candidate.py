"""Read one field as a PIN."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import DASH, GAP, PUNCTUATION
from edge_ocr.readers.numbers.doubts import doubt_about, runs_off
from edge_ocr.readers.numbers.guesses import NO_NUMERAL, Guess, Numerals, Place, guesses, shares
from edge_ocr.readers.numbers.lines import Line, LineReader
from edge_ocr.readers.pin.codes import PinList, place_of
from edge_ocr.readers.pin.fields import Field, stray_beside
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native

PROFILE = "pin"
LENGTH = 6

UNLIKELY = 0.05
"""What a code that starts with 0 or is not listed counts for: it settles a near tie, no more."""
NO_PIN = 1e-4
"""Marks that are less likely than this to be six numerals are some other number."""
PLAIN = 0.85
"""With less chance than this of which marks are its numerals, a field is read again."""
MAX_ALTERNATIVES = 3


@dataclass(frozen=True)
class Candidate:
    reading: Reading
    line: Line
    merit: float
    """The chance that it is a number of six numerals, whichever they are."""


def candidate_in(
    line: Line, field: Field, reader: LineReader, listed: PinList | None, least: float
) -> Candidate | None:
    """None if the field is some other number. `least` is the confidence to accept."""
    own = replace(line, marks=line.marks[field.start : field.end])
    if math.prod(max(mark.numeral_chance, 1 - mark.numeral_chance) for mark in own.marks) < PLAIN:
        own = reader.reread(own)
    marks, left, right = (
        reader.checked(own).marks,
        line.marks[field.first].left,
        line.marks[field.last].right,
    )
    places = [
        Place(mark, PUNCTUATION + NO_NUMERAL * (not left < mark.middle[0] < right))
        for mark in marks
    ]
    found = guesses(places, reader.scripts, Numerals(LENGTH))
    if not found or found[0].chance < NO_PIN:
        return None
    six, found = sum(guess.chance for guess in found), _weighed(found, listed)
    guess = found[0]
    if len(partings := _partings(guess, marks)) > 1:  # a date
        return None
    confidence = shares(found)[guess.text] * guess.soundness
    details: dict[str, Any] = place_of(guess.text, listed)
    reason = None
    if confidence < least:
        is_six = six > min(confidence / six, 0.9)
        reason = doubt_about(found) if is_six else "it may not have six numerals"
    elif guess.text[0] == "0":
        reason = "no PIN starts with 0"
    elif listed is not None and guess.text not in listed:
        reason = "it is not in the list of PINs"
    elif any(place != LENGTH // 2 and sign != DASH for place, sign in partings.items()):
        reason = "a point or comma parts it as it would an amount"
    elif stray_beside(field, line):
        reason = "a mark beside it may be one more numeral"
    if reason := reason or runs_off(guess, line.cut):
        details |= _to_ask(found, listed)
    reading = Reading(
        PROFILE,
        Status.REJECTED if reason else Status.ACCEPTED,
        reason,
        guess.text,
        to_native(guess.text, guess.script),
        guess.script,
        confidence,
        guess.glyphs(line.cut),
        details=details,
    )
    return Candidate(reading, line, six * guess.soundness)


def _is_valid(text: str, listed: PinList | None) -> bool:
    return text[0] != "0" and (listed is None or text in listed)


def _weighed(found: Sequence[Guess], listed: PinList | None) -> list[Guess]:
    """With the chance of the unlikely ones passed to the rest. Best first."""
    weights = [guess.chance * (1 if _is_valid(guess.text, listed) else UNLIKELY) for guess in found]
    scale = sum(guess.chance for guess in found) / sum(weights)
    weighed = [replace(g, chance=weight * scale) for g, weight in zip(found, weights, strict=True)]
    return sorted(weighed, key=lambda guess: -guess.chance)


def _partings(guess: Guess, marks: Sequence[Mark]) -> dict[int, str]:
    """The punctuation among its numerals, by how many of them stand before it."""
    places = [marks.index(numeral.mark) for numeral in guess.numerals]
    return {
        before: mark.sign
        for before, (left, right) in enumerate(pairwise(places), 1)
        for mark in marks[left + 1 : right]
        if mark.sign != GAP
    }


def _to_ask(found: Sequence[Guess], listed: PinList | None) -> dict[str, Any]:
    """What a kiosk needs to ask the customer. The doubtful place counts from 1."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    oddness = [numeral.mark.chance_of(GAP, *NO_NUMERAL) for numeral in best.numerals]
    place = oddness.index(max(oddness))
    if rival is not None and rival.chance > max(oddness) * best.chance:
        place = first_difference(best.text, rival.text)
    alternatives = [
        {"text": text, "confidence": round(chance, 4)}
        for text, chance in shares(found).items()
        if _is_valid(text, listed)
    ]
    return {"alternatives": alternatives[:MAX_ALTERNATIVES], "doubtful_place": place + 1}
