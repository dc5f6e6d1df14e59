"""One value that a picture of a meter may show, and what speaks for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from edge_ocr.readers.judge import Evidence, log_odds
from edge_ocr.readers.meter.carry import Decoded, decode_display, decode_drums, settings_of
from edge_ocr.readers.meter.counter import EVEN, Counter, Doubt
from edge_ocr.readers.meter.dials import Dials
from edge_ocr.readers.meter.gearing import decode_dials
from edge_ocr.readers.options import Options
from edge_ocr.readers.verdict import with_decimals
from edge_ocr.vision.quads import size_of
from edge_ocr.vision.visibility import glaring

CLEAR = 0.85
"""A point or a sign with more chance than this is there, and one with less than the rest is not."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """It has a counter, dials, or both."""

    counter: Counter | None
    dials: Dials | None
    decoded: Decoded
    decimals: int
    doubt: Doubt | None
    chances: dict[str, float]
    """The matchers' own chances of each thing that must hold for the counter to be read right."""
    evidence: Evidence

    @property
    def parts(self) -> list[Counter | Dials]:
        return [part for part in (self.counter, self.dials) if part is not None]

    @property
    def text(self) -> str:
        return self.written(next(iter(self.decoded.values)))

    def numerals(self, value: int) -> str:
        return f"{value:0{sum(len(part.cells) for part in self.parts)}}"

    def written(self, value: int) -> str:
        sign = "-" if self.counter and self.counter.minus > EVEN else ""
        return sign + with_decimals(self.numerals(value), self.decimals)


def of_dials(dials: Dials, options: Options) -> Candidate:
    decoded = decode_dials(dials.turns, None, len(dials.cells))
    return Candidate(None, dials, decoded, options.decimals or 0, None, {}, {})


def of_counter(counter: Counter, dials: Dials | None, options: Options) -> Candidate:
    """Unless told otherwise, the dials that follow a counter are its decimals."""
    if dials is None:
        decoded = (decode_display if counter.is_display else decode_drums)(counter.turns)
        (decimals, doubt), chance = _decimals(counter, options), decoded.confidence
    else:
        count = len(dials.cells)
        decoded = decode_dials(dials.turns, settings_of(counter.turns), len(counter.cells) + count)
        decimals = count if options.decimals is None else options.decimals
        chance = min(decoded.confidence / decode_dials(dials.turns, None, count).confidence, 1)
        seen = f"{len(counter.cells) + counter.surplus} wheels and {count} dials were found"
        doubt = Doubt(f"{seen}, and digits is {options.digits}", "digit_count")
        doubt = doubt if counter.surplus else None
    if (place := glaring(counter.patches)) is not None:
        words = f"there is glare over digit {place + 1}; move the light, or tilt the camera"
        counter = replace(counter, doubt=Doubt(words, "glare"))
    best = str(next(iter(decoded.values)))
    if 1 - CLEAR < counter.minus < CLEAR:
        doubt = Doubt("it may show a minus sign", "unclear_sign")
    elif counter.is_display and best == "8" * len(counter.cells) and len(best) > 3:
        doubt = Doubt("every segment is lit, as in the display's test", "segment_test")
    elif counter.evidence.get("surplus", 0) > 1:
        words = "it has far more places than digits, as a serial number has; give the counter's box"
        doubt = doubt or Doubt(words, "not_a_counter")
    chances = {name: counter.evidence.get(name, 1) for name in ("layout", "upright")}
    chances |= {"decoder": chance, "legible": float(counter.legible.prod())}
    evidence = {**counter.evidence, **{name: log_odds(one) for name, one in chances.items()}}
    evidence["matchers"] = log_odds(math.prod(chances.values()))
    evidence["misfit"] = bool(counter.doubt or doubt)
    if dials is None and 0 < decimals < len(counter.cells):
        evidence["point"] = float(counter.points[-decimals])
    return Candidate(counter, dials, decoded, decimals, counter.doubt or doubt, chances, evidence)


def compared(candidates: Sequence[Candidate]) -> list[Candidate]:
    """With each one's size beside the tallest."""
    heights = [size_of(one.parts[0].cells[0])[1] for one in candidates]
    return [
        replace(one, evidence={**one.evidence, "size": math.log(height / max(heights))})
        for one, height in zip(candidates, heights, strict=True)
    ]


def _decimals(counter: Counter, options: Options) -> tuple[int, Doubt | None]:
    """A display's point must bear out the number that was given."""
    given, count = options.decimals, len(counter.cells)
    points = counter.points * (counter.is_display or (given is None and options.RED_DECIMALS))
    best = float(points.max(initial=0))
    seen = count - 1 - int(points.argmax()) if best > EVEN else 0
    if given is not None:
        if count < given + counter.is_display:
            return given, Doubt(f"only {count} digits were found", "digit_count")
        if best > CLEAR and (not 0 < given < count or points[-given] < EVEN):
            words = f"the display shows {seen} decimals, and decimals is {given}"
            return seen, Doubt(words, "decimals")
        return given, None
    if count == 1 and counter.is_display and options.digits is None:
        return 0, Doubt("only one digit was found", "digit_count")
    is_clear = best < 1 - CLEAR or (best > CLEAR and (points > 1 - CLEAR).sum() == 1)
    doubt = Doubt("the decimal point is in doubt; give the number of decimals", "unclear_point")
    return seen, None if is_clear else doubt
