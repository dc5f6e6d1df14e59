"""Whether a photo bears a typed value out.

This is easier than reading it blind. A slip seldom lands on a value that the photo could be taken
for, so a value that is merely likely is enough, as long as no value near it is likelier.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import cv2

from edge_ocr.audit.cells import written
from edge_ocr.audit.values import Corners, Known, Photo, Value
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.sources.images import load_with_chroma

LIKELY = 0.5
"""The least chance, by the photo alone, of a typed value that agrees."""
MIN_SUPPORT, MIN_NUMERALS = 0.03, 4
"""Less will do if it matches this many numerals exactly, which is seldom an accident."""
MIN_SHARE = 0.6
"""And its least share of the chance of all the values that a slip could have come from."""
SLIP = 1000
"""Units. Most slips are smaller."""
MIN_CHANCE_TO_DIFFER = 0.7
"""The least chance of a reading that a typed value is said to differ from."""
MAX_SUPPORT = 0.005
"""And the most chance that such a typed value may have."""
CLEAR_POINT = 0.6
"""The chance above which the point's place is taken to be known."""
LEGIBLE = 0.15
"""With less chance than this, what was read may not be the counter at all."""
THUMBNAIL = (12, 12)


class Verdict(StrEnum):
    AGREES = "agrees"
    DIFFERS = "differs"
    UNSURE = "unsure"
    MISSING = "missing"


class Claim(NamedTuple):
    """What a row of the sheet says."""

    photo: Path
    digest: bytes = b""
    """Of the photo's file."""
    typed: float | None = None
    known: Known = Known()
    tolerance: int = 1


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    reason: str
    read: str = ""
    confidence: float = 0.0
    """The chance that `read` is right in its whole units, by the photo alone."""
    support: float = 0.0
    """The same, for the typed value."""
    excess: float = 0.0
    """Units by which a typed value that differs is too high."""
    corners: Corners = ()
    thumbnail: bytes = b""


def examine(claim: Claim) -> Finding:
    try:
        picture, chroma = load_with_chroma(claim.photo)
    except ImageError as error:
        return Finding(Verdict.MISSING, f"the photo is unusable: {error}")
    try:
        finding = finding_on(claim, Photo(picture, chroma, claim.known))
    except ConfigError as error:
        finding = Finding(Verdict.UNSURE, str(error))
    except Exception as error:  # one odd photo must not end a night's work
        finding = Finding(Verdict.UNSURE, f"the reader failed: {error!r}")
    thumbnail = cv2.resize(picture, THUMBNAIL, interpolation=cv2.INTER_AREA)
    return replace(finding, thumbnail=thumbnail.tobytes())


def borne_out(claim: Claim, numbers: Iterable[float | None]) -> list[float]:
    """Those of `numbers` that the photo may well show, wherever its point is."""
    try:
        values = Photo(*load_with_chroma(claim.photo), claim.known).values
    except Exception:  # `examine` will name the cause
        return []
    likely = [value.units for value in values if value.chance > MIN_SUPPORT]
    return [one for one in numbers if one and any(_is_near(units, one, 0) for units in likely)]


def finding_on(claim: Claim, photo: Photo) -> Finding:
    """A closer look may bear a value out. It may miss the counter, so it cannot refute one."""
    first = judged(claim, photo.values)
    if first.verdict is not Verdict.UNSURE or claim.typed is None:
        return first
    second = judged(claim, photo.values_on_two_looks)
    return second if second.verdict is Verdict.AGREES else first


def judged(claim: Claim, values: Sequence[Value]) -> Finding:
    if not values:
        return Finding(Verdict.UNSURE, "no counter was found in the photo")

    def chance_of(units: float, tolerance: int = claim.tolerance) -> float:
        return min(sum(_weight(one) for one in values if _is_near(one.units, units, tolerance)), 1)

    def finding(verdict: Verdict, value: Value, reason: str, excess: float = 0) -> Finding:
        reason = "; ".join(filter(None, (reason, _against_previous(claim))))
        is_counter = chance_of(value.units, SLIP) > LEGIBLE and not _may_be_a_serial(value, claim)
        corners = value.corners if is_counter else ()
        chance = chance_of(value.units)
        return Finding(verdict, reason, value.text, chance, support, excess, corners)

    best, typed = max(values, key=_weight), -2 * SLIP if claim.typed is None else claim.typed
    fitting = [one for one in values if _is_near(one.units, typed, claim.tolerance)]
    support, own = chance_of(typed), max(fitting, key=_weight, default=None)
    is_exact = own and len(own.numerals) >= MIN_NUMERALS and chance_of(typed, 0) >= MIN_SUPPORT
    is_likely = is_exact or support >= LIKELY
    if own and is_likely and support >= MIN_SHARE * chance_of(typed, SLIP):
        if own.point > CLEAR_POINT:
            return finding(Verdict.AGREES, own, "")
        best = own
    is_clear = (
        best.point > CLEAR_POINT and chance_of(best.units) >= MIN_CHANCE_TO_DIFFER * best.point
    )
    if is_clear and support <= MAX_SUPPORT and not _may_be_a_serial(best, claim):
        excess = round(typed - int(best.units), 3)
        reason = f"the typed value is {written(abs(excess))} too {'high' if excess > 0 else 'low'}"
        return finding(Verdict.DIFFERS, best, reason, excess)
    if any(one.numerals == best.numerals and one.point <= CLEAR_POINT for one in fitting):
        reason = "the numerals agree, but the place of the decimal point cannot be told"
    elif chance_of(best.units) < LEGIBLE:
        reason = "the counter is not legible"
    elif support > MAX_SUPPORT:
        reason = "the photo may show the typed value, or another"
    else:
        reason = "the photo seems to show another value, but that is not certain"
    return finding(Verdict.UNSURE, best, reason)


def _weight(value: Value) -> float:
    return value.chance * value.point


def _is_near(units: float, typed: float, tolerance: int) -> bool:
    """Decimals may have been dropped, or rounded."""
    return abs(int(units) - int(typed)) <= tolerance or abs(units - typed) <= 0.5


def _may_be_a_serial(value: Value, claim: Claim) -> bool:
    """A meter's serial number is longer than its reading, and often more legible."""
    is_longer = value.units > 30 * (claim.typed or 0)
    return is_longer and value.units >= 1e6 and claim.known.digits is None


def _against_previous(claim: Claim) -> str:
    typed, previous = claim.typed, claim.known.previous
    if typed is None or previous is None or typed > previous:
        return ""
    return (
        f"the typed value is {'the same as' if typed == previous else 'below'} the previous reading"
    )
