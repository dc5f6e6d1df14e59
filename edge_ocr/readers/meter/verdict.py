"""A matched counter becomes a Reading."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.matching.places import BLANK
from edge_ocr.readers.meter.carry import Decoded, decode_display, decode_drums, positions, turns
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.options import Options
from edge_ocr.readers.verdict import first_difference, with_decimals
from edge_ocr.reading import Glyph, Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.vision.quads import box_round
from edge_ocr.vision.visibility import glaring

PROFILE = "meter"

CLEAR_POINT = 1.5
"""Log odds, for or against, short of which a decimal point is in doubt."""

CLUTTER = 1.0
"""The log odds of a numeral that clutter gets, for there are so many that it might be."""

MAX_ALTERNATIVES = 4


def reading_of(counter: Counter, options: Options, shape: tuple[int, ...]) -> Reading:
    chances, count = turns(counter.odds), len(counter.cells)
    decoded = decode_display(chances) if counter.is_display else decode_drums(chances)
    standing = positions(chances)
    real = 1 / (1 + np.exp(np.maximum(counter.odds[:, BLANK], 0) - counter.evidence + CLUTTER))
    confidence = decoded.confidence * float(real.prod())
    decimals, point_doubt = _decimals(counter, options)
    numbers = {f"{value:0{count}}": chance for value, chance in decoded.values.items()}
    best = next(iter(numbers))
    if count == 1 and counter.odds[0, BLANK] > counter.evidence[0] + 1:
        best, standing = "0", [0.0]
        reason: str | None = "the place is blank"
    else:
        reason = counter.doubt or point_doubt
    if (glare := glaring(counter.patches)) is not None:
        reason = f"there is glare over digit {glare + 1}; move the light, or tilt the camera"
    elif reason is None and real.prod() < options.least_confidence:
        reason = f"digit {int(real.argmin()) + 1} is not legible"

    details: dict[str, object] = {"display": "lcd" if counter.is_display else "drum"}
    if reason is None and confidence < options.least_confidence:
        reason = _doubt(decoded, count, chances)
        details["alternatives"] = [
            {"text": with_decimals(number, decimals), "confidence": round(chance, 4)}
            for number, chance in list(numbers.items())[:MAX_ALTERNATIVES]
        ]
    glyphs = tuple(
        Glyph(
            to_native(numeral, counter.script),
            float(real[at]) * sum(c for number, c in numbers.items() if number[at] == numeral),
            box_round(counter.cells[at], shape),
            float(numeral) if counter.is_display else standing[at],
            counter.patches[at],
        )
        for at, numeral in enumerate(best)
    )
    text = with_decimals(best, decimals)
    native = to_native(text, counter.script)
    reading = Reading(
        PROFILE, Status.ACCEPTED, None, text, native, counter.script, confidence, glyphs
    )
    return replace(reading.rejected(reason) if reason else reading, details=details)


def _decimals(counter: Counter, options: Options) -> tuple[int, str | None]:
    count = len(counter.cells)
    if options.decimals is not None:
        few = count <= options.decimals and counter.is_display
        return options.decimals, f"only {count} digits were found" if few else None
    likely = counter.points > -CLEAR_POINT
    if not likely.any():
        is_lone = count == 1 and counter.is_display and options.digits is None
        return 0, "only one digit was found" if is_lone else None
    best = float(counter.points.max())
    clear = best > CLEAR_POINT and (counter.points > best - 2 * CLEAR_POINT).sum() == 1
    decimals = count - 1 - int(counter.points.argmax()) if best > 0 else 0
    return decimals, None if clear else "the decimal point is in doubt; give the number of decimals"


def _doubt(decoded: Decoded, count: int, chances: Floats) -> str:
    best, *others = decoded.values
    rival = next(
        (other for other in others if abs(other - best) > 1), others[0] if others else best
    )
    one, other = f"{best:0{count}}", f"{rival:0{count}}"
    if one == other:
        return f"digit {int(chances.max(axis=1).argmin()) + 1} is not legible"
    place = first_difference(one, other)
    return f"digit {place + 1} may be {one[place]} or {other[place]}"
