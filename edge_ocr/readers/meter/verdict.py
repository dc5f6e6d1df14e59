"""A matched counter, its dials, or both become a Reading."""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.readers.meter.carry import (
    Decoded,
    decode_display,
    decode_drums,
    peak_share,
    positions,
    settings_of,
)
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.dials import Dials
from edge_ocr.readers.meter.gearing import decode_dials
from edge_ocr.readers.meter.places import PLAINLY
from edge_ocr.readers.options import Options
from edge_ocr.readers.verdict import first_difference, with_decimals
from edge_ocr.reading import Glyph, Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.vision.quads import box_round
from edge_ocr.vision.visibility import glaring

PROFILE = "meter"

MAX_ALTERNATIVES = 4


def reading_of(
    counter: Counter | None, dials: Dials | None, options: Options, shape: tuple[int, ...]
) -> Reading:
    """At least one of `counter` and `dials` is given."""
    parts = [part for part in (counter, dials) if part is not None]
    turns, legible = np.vstack([p.turns for p in parts]), np.hstack([p.legible for p in parts])
    cells, patches = [c for p in parts for c in p.cells], [one for p in parts for one in p.patches]
    decoded, standing = _decoded(counter, dials), positions(turns)
    decimals, point_doubt = _decimals(counter, dials, options)
    sign = "-" if counter and counter.minus > 0.5 else ""
    numbers = {f"{value:0{len(cells)}}": chance for value, chance in decoded.values.items()}
    whole = counter.whole if counter else 1
    confidence = decoded.confidence * float(legible.prod()) * whole

    least, is_display = options.least_confidence, bool(counter and counter.is_display)
    kind = "dial" if counter is None else "lcd" if is_display else "drum"
    details: dict[str, object] = {"display": kind} | ({"dials": len(dials.cells)} if dials else {})
    reason = _glare(counter) or (counter and (counter.doubt or _sign_doubt(counter))) or point_doubt
    if reason is None and legible.prod() < least:
        reason = f"digit {int(legible.argmin()) + 1} is not legible; something may lie over it"
    elif reason is None and whole * legible.prod() < least:
        reason = "it may have other places, or lie upside down; give the counter's box and digits"
    elif reason is None and confidence < least:
        reason = _doubt(decoded, len(cells), turns)
        details["alternatives"] = [
            {"text": sign + with_decimals(number, decimals), "confidence": round(chance, 4)}
            for number, chance in list(numbers.items())[:MAX_ALTERNATIVES]
        ]
    best, script = next(iter(numbers)), counter.script if counter else "latin"
    glyphs = tuple(
        Glyph(
            to_native(numeral, script),
            float(legible[at]) * sum(c for number, c in numbers.items() if number[at] == numeral),
            box_round(cells[at], shape),
            float(numeral) if is_display else standing[at],
            patches[at],
        )
        for at, numeral in enumerate(best)
    )
    text = sign + with_decimals(best, decimals)
    reading = Reading(
        PROFILE, Status.ACCEPTED, None, text, to_native(text, script), script, confidence, glyphs
    )
    return replace(reading.rejected(reason) if reason else reading, details=details)


def is_sure(counter: Counter, options: Options) -> bool:
    """Whether it was cut out well enough that seeking further would not help."""
    chance = counter.whole * counter.legible.prod() * peak_share(counter.turns).prod()
    has_doubt = counter.doubt or _decimals(counter, None, options)[1]
    return not has_doubt and chance >= options.least_confidence


def _decoded(counter: Counter | None, dials: Dials | None) -> Decoded:
    if dials is not None:
        places = len(dials.cells) + (len(counter.cells) if counter else 0)
        return decode_dials(dials.turns, settings_of(counter.turns) if counter else None, places)
    assert counter is not None
    return decode_display(counter.turns) if counter.is_display else decode_drums(counter.turns)


def _glare(counter: Counter | None) -> str | None:
    if counter is None or (place := glaring(counter.patches)) is None:
        return None
    return f"there is glare over digit {place + 1}; move the light, or tilt the camera"


def _sign_doubt(counter: Counter) -> str | None:
    return "it may show a minus sign" if 1 - PLAINLY < counter.minus < PLAINLY else None


def _decimals(
    counter: Counter | None, dials: Dials | None, options: Options
) -> tuple[int, str | None]:
    """Unless told otherwise, the dials that follow a counter are its decimals."""
    given = options.decimals
    if counter is None or dials is not None:
        return given if given is not None else len(dials.cells) if counter and dials else 0, None
    count, points = len(counter.cells), counter.points
    best = float(points.max(initial=0))
    seen = count - 1 - int(points.argmax()) if best > 0.5 else 0
    if given is not None:
        if count < given + counter.is_display:
            return given, f"only {count} digits were found"
        if best > PLAINLY and (not 0 < given < count or points[-given] < 0.5):
            return given, f"the display shows {seen} decimals, and decimals is {given}"
        return given, None
    if count == 1 and counter.is_display and options.digits is None:
        return 0, "only one digit was found"
    is_clear = best < 1 - PLAINLY or (best > PLAINLY and (points > 1 - PLAINLY).sum() == 1)
    return seen, None if is_clear else "the decimal point is in doubt; give the number of decimals"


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
