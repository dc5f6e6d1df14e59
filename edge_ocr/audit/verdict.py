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
from edge_ocr.audit.values import Corners, Value, values_in
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.sources.images import load_with_chroma

MIN_SUPPORT = 0.1
"""The least chance, by the photo alone, of a typed value that agrees."""
MIN_SHARE = 0.6
"""And its least share of the chance of all the values that a slip could have come from."""
SLIP = 1000
"""Units. Most slips are smaller."""
SURE = 0.9
"""The least chance of a reading that a typed value is said to differ from."""
MAX_SUPPORT = 0.005
"""And the most chance that such a typed value may have."""
UNLIKELY_USE = 0.02
"""The weight of a value that is below the previous reading, or several times as large."""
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
    previous: float | None = None
    digits: int | None = None
    decimals: int | None = None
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
        finding = judged(claim, values_in(picture, chroma, claim.digits, claim.decimals))
    except ConfigError as error:
        finding = Finding(Verdict.UNSURE, str(error))
    except Exception as error:  # one odd photo must not end a night's work
        finding = Finding(Verdict.UNSURE, f"the reader failed: {error!r}")
    thumbnail = cv2.resize(picture, THUMBNAIL, interpolation=cv2.INTER_AREA)
    return replace(finding, thumbnail=thumbnail.tobytes())


def borne_out(claim: Claim, numbers: Iterable[float | None]) -> list[float]:
    """Those of `numbers` that the photo may well show, wherever its point is."""
    try:
        values = values_in(*load_with_chroma(claim.photo), claim.digits, claim.decimals)
    except ImageError:
        return []
    likely = [value.units for value in values if value.chance > MIN_SUPPORT]
    return [one for one in numbers if one and any(_is_near(units, one, 0) for units in likely)]


def judged(claim: Claim, values: Sequence[Value]) -> Finding:
    if not (values := _in_view_of(claim.previous, values)):
        return Finding(Verdict.UNSURE, "no counter was found in the photo")

    def chance_of(units: float, tolerance: int = claim.tolerance) -> float:
        return min(sum(_weight(one) for one in values if _is_near(one.units, units, tolerance)), 1)

    def finding(verdict: Verdict, value: Value, reason: str, excess: float = 0) -> Finding:
        reason = "; ".join(filter(None, (reason, _against_previous(claim))))
        chance = chance_of(value.units)
        return Finding(verdict, reason, value.text, chance, support, excess, value.corners)

    best, typed = max(values, key=_weight), -SLIP if claim.typed is None else claim.typed
    fitting = [one for one in values if _is_near(one.units, typed, claim.tolerance)]
    support, own = chance_of(typed), max(fitting, key=_weight, default=None)
    if own and support >= max(MIN_SUPPORT, MIN_SHARE * chance_of(typed, SLIP)) and own.point > 0.5:
        return finding(Verdict.AGREES, own, "")
    if support <= MAX_SUPPORT and chance_of(best.units) >= SURE:
        excess = round(typed - int(best.units), 3)
        way = "high" if excess > 0 else "low"
        reason = f"the typed value is {written(abs(excess))} too {way}"
        return finding(Verdict.DIFFERS, best, reason, excess)
    if any(one.numerals == best.numerals and one.point < SURE for one in fitting):
        reason = "the numerals agree, but the place of the decimal point cannot be told"
    elif support >= MIN_SUPPORT:
        reason = "the photo may show the typed value, or another"
    else:
        reason = "the photo seems to show another value, but is not clear enough to be sure"
    return finding(Verdict.UNSURE, best, reason)


def _weight(value: Value) -> float:
    return value.chance * value.point


def _is_near(units: float, typed: float, tolerance: int) -> bool:
    """Decimals may have been dropped, or rounded."""
    return abs(int(units) - int(typed)) <= tolerance or abs(units - typed) <= 0.5


def _in_view_of(previous: float | None, values: Sequence[Value]) -> Sequence[Value]:
    """A previous reading tells where the point is likely to be."""
    if not previous:
        return values
    weighed = [
        one.point * (1 if previous - 1 <= one.units <= 3 * previous + 100 else UNLIKELY_USE)
        for one in values
    ]
    totals: dict[tuple[str, Corners], float] = {}
    for one, weight in zip(values, weighed, strict=True):
        totals[one.numerals, one.corners] = totals.get((one.numerals, one.corners), 0) + weight
    return [
        one._replace(point=weight / totals[one.numerals, one.corners])
        for one, weight in zip(values, weighed, strict=True)
    ]


def _against_previous(claim: Claim) -> str:
    if claim.typed is None or claim.previous is None or claim.typed > claim.previous:
        return ""
    how = "the same as" if claim.typed == claim.previous else "below"
    return f"the typed value is {how} the previous reading"
