"""The judge chooses among a meter's candidates, and its choice becomes a Reading."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.readers import trace
from edge_ocr.readers.judge import RIVAL, Measurement, shipped_judge
from edge_ocr.readers.meter.candidate import Candidate
from edge_ocr.readers.meter.carry import peak_share, positions
from edge_ocr.readers.meter.counter import Doubt
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Glyph, Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.vision.quads import box_round, size_of

PROFILE = "meter"
MAX_ALTERNATIVES = 4

_UNCLEAR = Measurement(1, "unclear_digit", "digit {unclear} {choice}")
_PLACES = Measurement(1, "unclear_places", "it may have other places; give its box and digits")
_ELSE = Measurement(1, "not_a_counter", "this may not be the counter; give its box")
MEASUREMENTS = {
    "matchers": Measurement(1),
    "misfit": Measurement(-1),
    "legible": Measurement(1, "occluded", "digit {hidden} is not legible; something may cover it"),
    "upright": Measurement(1, "upside_down", "it may lie upside down; turn the picture"),
    **dict.fromkeys(("decoder", "repeated", "numerals"), _UNCLEAR),
    **dict.fromkeys(("turned_over", "display"), Measurement(0)),
    **dict.fromkeys(("layout", "point"), _PLACES),
    "missing": _PLACES._replace(sign=-1),
    **dict.fromkeys(("presence", "finder", "size"), _ELSE),
    **dict.fromkeys(("crowded", "surplus", "few"), _ELSE._replace(sign=-1)),
}
"""docs/reading-meters.md says what each measures."""


def reading_of(
    candidates: Sequence[Candidate], least: float, shape: tuple[int, ...], model_set: ModelSet
) -> Reading:
    """Of the likeliest of one or more candidates. `least` is the confidence that is accepted."""
    best, judge, against = candidates[0], model_set.judge, "matchers"
    confidence = math.prod(best.chances.values())
    if best.counter and best.counter.evidence:
        verdict = judge.verdict(candidates)
        best = candidates[verdict.index]
        trace.note(trace.Weighed(best.text, verdict.costs))
        # However like a counter it is, nothing makes up for a digit that the matchers doubt.
        confidence = min(verdict.confidence, best.chances["decoder"], best.chances["legible"])
        against = verdict.against[0] if confidence == verdict.confidence else against
        confidence = model_set.calibration.applied_to(confidence)
    of_dials = shipped_judge("dial").chance_right(best.dials.evidence) if best.dials else 1
    reading, doubt = described(best, confidence * of_dials, shape), best.doubt
    rivals = (one for one in candidates if not one.doubt and _are_apart(one, best))
    if doubt is None and any(judge.chance_right(one.evidence) > least for one in rivals):
        doubt = Doubt("there is more than one counter; give the box of one", "two_counters")
    if doubt or reading.confidence >= least:
        return reading.rejected(*doubt) if doubt else reading
    if best.dials and of_dials < confidence:
        dial = (peak_share(best.dials.turns) * best.dials.legible).argmin() + 1
        doubt = Doubt(f"dial {dial} is not clear", "unclear_dial")
    else:
        doubt = _cause(best, against)
    if doubt.code in ("unclear_digit", "unclear_dial"):
        reading.details["alternatives"] = [
            {"text": best.written(value), "confidence": round(chance, 4)}
            for value, chance in list(best.decoded.values.items())[:MAX_ALTERNATIVES]
        ]
    return reading.doubted(*doubt)


def described(best: Candidate, confidence: float, shape: tuple[int, ...]) -> Reading:
    counter, parts, text = best.counter, best.parts, best.text
    script, is_display = (counter.script, counter.is_display) if counter else ("latin", False)
    numbers = {best.numerals(value): chance for value, chance in best.decoded.values.items()}
    places = [
        place
        for part in parts
        for place in zip(part.cells, part.patches, part.legible, positions(part.turns), strict=True)
    ]
    glyphs = tuple(
        Glyph(
            to_native(numeral, script),
            float(legible) * sum(c for number, c in numbers.items() if number[at] == numeral),
            box_round(cell, shape),
            float(numeral) if is_display else position,
            patch,
        )
        for at, numeral in enumerate(next(iter(numbers)))
        for cell, patch, legible, position in [places[at]]
    )
    kind = "dial" if counter is None else "lcd" if is_display else "drum"
    details = {"display": kind} | ({"dials": len(best.dials.cells)} if best.dials else {})
    native = to_native(text, script)
    reading = Reading(PROFILE, Status.ACCEPTED, None, text, native, script, confidence, glyphs)
    return replace(reading, details=details)


def _cause(best: Candidate, against: str) -> Doubt:
    """The measurement that counts most against it, in words."""
    if against == RIVAL or not MEASUREMENTS[against].reason:
        against = min(best.chances, key=best.chances.__getitem__)
    value, *others = best.decoded.values
    rival = next((other for other in others if abs(other - value) > 1), (others or [value])[0])
    one, other = best.numerals(value), best.numerals(rival)
    at, (_, code, words, _) = first_difference(one, other), MEASUREMENTS[against]
    choice = "is not legible" if one == other else f"may be {one[at]} or {other[at]}"
    hidden = best.parts[0].legible.argmin() + 1
    return Doubt(words.format(unclear=at + 1, choice=choice, hidden=hidden), code)


def _are_apart(one: Candidate, other: Candidate) -> bool:
    cells = one.parts[0].cells, other.parts[0].cells
    middles = [np.mean(own, axis=1) for own in cells]
    return bool(
        np.linalg.norm(middles[0][:, None] - middles[1], axis=2).min() > size_of(cells[1][0])[1]
    )
