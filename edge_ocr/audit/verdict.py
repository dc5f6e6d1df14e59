"""Whether a photo bears a typed value out.

This is easier than reading it blind. A slip seldom lands on a value that the photo could be taken
for, so a value that is merely likely is enough, as long as no value near it is likelier.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import cv2

from edge_ocr.audit.cells import written
from edge_ocr.audit.models import Models
from edge_ocr.audit.values import Corners, Known, Photo, Value
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.sources.images import load_with_chroma

LIKELY = 0.5
"""The least chance, by the photo alone, of a typed value that agrees."""
MIN_NUMERALS = 4
MIN_SUPPORT = 0.01
"""The least chance of one that matches that many numerals exactly, which is seldom an accident."""
MIN_SHARE = 0.55
"""And its least share of the chance of all the values that a slip could have come from."""
SLIP = 1000
"""Units. Most slips are smaller."""
MIN_SHARE_OF_MISKEYED = 0.2
"""Its least share among the values that a larger slip, which is rarer, could have come from."""
WRONG_KEYS = 2
"""The most numerals that a larger slip changes, as when two are swapped."""
MIN_CHANCE_TO_DIFFER = 0.7
"""The least chance of a reading that a typed value is said to differ from."""
MAX_SUPPORT = 0.005
"""And the most chance that such a typed value may have."""
CLEAR_POINT = 0.6
"""The chance above which the point's place is taken to be known."""
VOTE = 0.03
"""The least chance of a value that speaks for a column's being that of the typed values."""
LEGIBLE = 0.15
"""With less chance than this, what was read may not be the counter at all."""
LIKENESS = 0.6
"""The share of its numerals that such a reading must also have in common with the sheet."""
THUMBNAIL = (12, 12)

_DOUBTS = {
    "no_counter": "no counter was found in the photo",
    "illegible": "the counter is not legible",
    "unclear_point": "the numerals agree, but the place of the decimal point cannot be told",
    "unclear_digit": "the photo may show the typed value, or another",
    "may_differ": "the photo seems to show another value, but that is not certain",
}
"""The reason for each `reason_code` that the photo can give to an unsure row."""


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
    models: Models = Models()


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
    code: str = ""
    """The reason, for a program."""


def examine(claim: Claim) -> Finding:
    try:
        picture, chroma = load_with_chroma(claim.photo)
    except ImageError as error:
        return Finding(Verdict.MISSING, f"the photo is unusable: {error}", code="bad_photo")
    try:
        finding = finding_on(claim, Photo(picture, chroma, claim.known, claim.models))
    except ConfigError as error:
        finding = Finding(Verdict.UNSURE, str(error), code="bad_digits")
    except Exception as error:  # one odd photo must not end a night's work
        finding = Finding(Verdict.UNSURE, f"the reader failed: {error!r}", code="reader_failed")
    thumbnail = cv2.resize(picture, THUMBNAIL, interpolation=cv2.INTER_AREA)
    return replace(finding, thumbnail=thumbnail.tobytes())


def borne_out(claim: Claim, numbers: Iterable[float | None]) -> list[float]:
    """Those of `numbers` that the photo may well show, wherever its point is."""
    try:
        values = Photo(*load_with_chroma(claim.photo), claim.known, claim.models).values
    except Exception:  # `examine` will name the cause
        return []
    # One or two numerals match too easily, unless the point is really there.
    telling = (one for one in values if one.units >= 100 or one.point > CLEAR_POINT)
    likely = [one.units for one in telling if one.chance > VOTE and len(one.numerals) > 2]
    return [one for one in numbers if one and any(_is_near(units, one, 0) for units in likely)]


def finding_on(claim: Claim, photo: Photo) -> Finding:
    """Judge a typed value. It differs only from a reading that `edge-ocr read` would accept."""
    first = judged(claim, photo.values)
    is_settled = first.verdict is Verdict.AGREES and first.support >= LIKELY
    if claim.typed is None or (is_settled and ("." in first.read or not photo.may_hide_a_point)):
        return first
    finding = judged(claim, photo.values_in_all_views)
    if finding.verdict is Verdict.DIFFERS and not _is_confirmed(finding.read, claim, photo):
        return judged(claim, photo.values_in_all_views, may_differ=False)
    return finding


def judged(claim: Claim, values: Sequence[Value], may_differ: bool = True) -> Finding:
    """Judge a typed value by the values that its photo may show."""
    if not values:
        return Finding(Verdict.UNSURE, _DOUBTS["no_counter"], code="no_counter")

    def chance_of(units: float, tolerance: int = claim.tolerance) -> float:
        return min(sum(_weight(one) for one in values if _is_near(one.units, units, tolerance)), 1)

    def finding(verdict: Verdict, value: Value, code: str = "", excess: float = 0) -> Finding:
        reason = _DOUBTS.get(code, "")
        if excess:
            reason = f"the typed value is {written(abs(excess))} {code.replace('_', ' ')}"
        # Other print is often more legible than the counter, so an unsure row needs a likeness.
        is_counter = verdict is not Verdict.UNSURE or _resembles(value, claim)
        return Finding(
            verdict,
            "; ".join(filter(None, (reason, _against_previous(claim)))),
            value.text,
            chance_of(value.units),
            support,
            excess,
            value.corners if is_counter and chance_of(value.units, SLIP) > LEGIBLE else (),
            code=code,
        )

    typed = -2 * SLIP if claim.typed is None else claim.typed
    best = max(values, key=_weight)
    fitting = [one for one in values if _is_near(one.units, typed, claim.tolerance)]
    own = max(fitting, key=_weight, default=None)
    support = chance_of(typed)
    is_exact = own and len(own.numerals) >= MIN_NUMERALS and chance_of(typed, 0) >= MIN_SUPPORT
    is_likely = is_exact or support >= LIKELY
    miskeyed = sum(_weight(one) for one in values if _are_keys_apart(one.units, typed))
    least = max(MIN_SHARE * chance_of(typed, SLIP), MIN_SHARE_OF_MISKEYED * miskeyed)
    if own and is_likely and support >= least:
        not_missed = support / (support + _chance_of_missed_point(typed, values))
        if min(_chance_of_point(own, values), not_missed) > CLEAR_POINT:
            return finding(Verdict.AGREES, own)
        return finding(Verdict.UNSURE, own, "unclear_point")
    point = _chance_of_point(best, values)
    is_clear = point > CLEAR_POINT and chance_of(best.units) >= MIN_CHANCE_TO_DIFFER * point
    if may_differ and is_clear and support <= MAX_SUPPORT and not _may_be_a_serial(best, claim):
        excess = round(typed - int(best.units), 3)
        return finding(Verdict.DIFFERS, best, "too_high" if excess > 0 else "too_low", excess)
    if any(one.numerals == best.numerals and one.decimals != best.decimals for one in fitting):
        return finding(Verdict.UNSURE, best, "unclear_point")
    if chance_of(best.units) < LEGIBLE:
        return finding(Verdict.UNSURE, best, "illegible")
    return finding(Verdict.UNSURE, best, "unclear_digit" if support > MAX_SUPPORT else "may_differ")


def _are_keys_apart(units: float, typed: float) -> bool:
    """Say whether a few wrong keys would turn one into the other."""
    shown, keyed = str(int(units)), str(int(typed))
    length = max(len(shown), len(keyed))
    pairs = zip(shown.zfill(length), keyed.zfill(length), strict=True)
    return sum(one != other for one, other in pairs) <= WRONG_KEYS


def _chance_of_point(value: Value, values: Sequence[Value]) -> float:
    """Give the chance of a value's decimals, among all the values that have its numerals."""
    alike = [one for one in values if int(one.numerals) == int(value.numerals)]
    own = sum(_weight(one) for one in alike if one.decimals == value.decimals)
    return own / sum(map(_weight, alike))


def _chance_of_missed_point(typed: float, values: Sequence[Value]) -> float:
    """Give the chance that the photo shows the typed numerals, with some of them after a point."""

    def has_them(value: Value) -> bool:
        without_point = (int(value.numerals) // 10**dropped for dropped in range(value.decimals))
        is_other = int(value.units) + 1 < int(typed)
        return is_other and any(abs(number - int(typed)) <= 1 for number in without_point)

    return sum(_weight(one) for one in values if has_them(one))


def _is_confirmed(text: str, claim: Claim, photo: Photo) -> bool:
    """Say whether `edge-ocr read` accepts these numerals, and also finds the typed value wrong."""
    accepted = photo.accepted
    if accepted is None or _is_near(float(accepted), claim.typed or 0, claim.tolerance):
        return False
    numerals = int(accepted.replace(".", ""))
    if photo.may_hide_a_point and _is_near(numerals, claim.typed or 0, claim.tolerance):
        return False  # a speck on a display passes for a point
    return abs(numerals - int(text.replace(".", ""))) <= 1


def _resembles(value: Value, claim: Claim) -> bool:
    """Say whether a value could be the counter that was typed, or read the time before."""
    numbers = [number for number in (claim.typed, claim.known.previous) if number is not None]
    shown = value.numerals.lstrip("0")
    likeness = (SequenceMatcher(None, shown, str(int(one))).ratio() for one in numbers)
    return max(likeness, default=0) >= LIKENESS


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
