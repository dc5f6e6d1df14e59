"""The small marks between numerals: a decimal point, or something that forbids a plain number."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Ink, median
from edge_ocr.readers.lattice import is_low
from edge_ocr.readers.numerals import Guess
from edge_ocr.reading import Box
from edge_ocr.vision.ink import SOLID, solid, stroke_width
from edge_ocr.vision.pieces import Atom
from edge_ocr.vision.strip import GLYPH_HEIGHT, Strip

# A mark's area, in squares of the stroke's width.
SMALLEST_MARK = 0.3
CLEAR_POINT = 0.5

# In glyph heights.
POINT_HEIGHTS = (-0.12, 0.34)
"""Of a point's centre above the baseline."""
ROOM = 0.1
"""How much wider than the others a gap is, when a mark was written in it on purpose."""
SIGN_REACH = 0.8


@dataclass(frozen=True)
class Punctuation:
    point: int | None = None
    """How many numerals stand before the decimal point."""
    doubt: str | None = None
    """Why the point, or the lack of one, cannot be trusted."""
    objection: str | None = None
    """Why this is not a plain number at all."""


def punctuation_of(guess: Guess, strip: Strip) -> Punctuation:
    """Judge the small marks by their size and their place among the glyphs."""
    marks, boxes = marks_and_bodies(guess)
    stroke = stroke_width(solid(strip.ink[guess.box.slices]))
    marks = [mark for mark in marks if mark.area >= SMALLEST_MARK * stroke**2]
    gaps = [right.x - left.right for left, right in pairwise(boxes)]
    points, doubt = [], None
    for mark in marks:
        place = sum(box.x + box.width / 2 < mark.middle for box in boxes)
        beside = boxes[max(place - 1, 0) : place + 1]
        if any(box.x + 1 < mark.middle < box.right - 1 and _level(box, mark.box) for box in beside):
            continue
        baseline = (median([b.bottom for b in boxes]) + max(b.bottom for b in beside)) / 2
        rise = (baseline - mark.box.y - mark.box.height / 2) / GLYPH_HEIGHT
        low = POINT_HEIGHTS[0] - 0.1 < rise < POINT_HEIGHTS[1]
        is_dash = mark.box.width > 1.7 * mark.box.height and mark.box.width > 0.2 * GLYPH_HEIGHT
        loose = mark in guess.skipped
        clear = mark.area >= CLEAR_POINT * stroke**2
        if place == len(boxes) or boxes[0].x - mark.box.right > SIGN_REACH * GLYPH_HEIGHT:
            continue
        if is_dash and 0.15 < rise < 0.75:
            return Punctuation(objection="a dash or minus sign stands among the numerals")
        if place == 0:
            if low and clear and boxes[0].x - mark.box.right < 0.4 * GLYPH_HEIGHT:
                doubt = "a mark before the first numeral may be a decimal point"
            continue
        others = gaps[: place - 1] + gaps[place:]
        roomy = gaps[place - 1] > (median(others) if others else 0) + ROOM * GLYPH_HEIGHT
        if not low:
            if roomy and clear and loose and 0 < rise < 0.8:
                return Punctuation(objection="a colon or raised dot stands among the numerals")
        elif mark.box.height > 1.3 * mark.box.width + 1 or rise < POINT_HEIGHTS[0]:
            if roomy:
                doubt = f"the mark after numeral {place} may be a comma or a decimal point"
        elif roomy and clear and loose:
            points.append(place)
        elif (roomy or clear) and (loose or roomy):
            doubt = f"the mark after numeral {place} may be a speck or a decimal point"
    for place, box in enumerate(boxes if not points else [], 1):
        ink = strip.ink[box.slices]
        if place < len(boxes) and _ends_in_a_dot(ink, stroke):
            doubt = f"a decimal point may be touching the end of numeral {place}"
        if place > 1 and _ends_in_a_dot(ink[:, ::-1], stroke):
            doubt = f"a decimal point may be touching the start of numeral {place}"
    if len(set(points)) > 1:
        doubt = "there is more than one decimal point"
    return Punctuation(points[0] if points else None, doubt)


def marks_and_bodies(guess: Guess) -> tuple[list[Atom], list[Box]]:
    """The small marks, also those read as part of a glyph, and each glyph's box without them."""
    marks, boxes = list(guess.skipped), []
    for atoms in guess.parts:
        body = [atom for atom in atoms if atom.whole or not _is_small(atom)] or atoms
        marks += [atom for atom in atoms if atom not in body]
        boxes.append(Box.around(atom.box for atom in body))
    return marks, boxes


def _is_small(atom: Atom) -> bool:
    is_comma_sized = atom.box.height < 0.5 * GLYPH_HEIGHT and atom.box.width < 0.3 * GLYPH_HEIGHT
    return is_low(atom) or is_comma_sized


def _ends_in_a_dot(ink: Ink, stroke: float) -> bool:
    """Whether a low blob, on a narrow neck, juts out from the right of a glyph."""
    jut = int((ink[: int(0.65 * len(ink)) + 1, ::-1].max(axis=0) > SOLID).argmax())
    if not max(4, stroke) <= jut <= 5 * stroke:
        return False
    thickness = ink[:, : -jut - 2 : -1].sum(axis=0)[: round(2.6 * stroke) + 1] / 255
    fattest = np.maximum.accumulate(thickness)
    return bool(((abs(fattest / stroke - 1.4) < 0.45) & (thickness < 0.6 * fattest)).any())


def _level(glyph: Box, mark: Box) -> bool:
    """Whether `mark` is high enough to be a part of `glyph`, not a point tucked under it."""
    return mark.y + mark.height / 2 < glyph.bottom - 0.25 * glyph.height or (
        glyph.x + 0.25 * glyph.width < mark.x + mark.width / 2 < glyph.right - 0.25 * glyph.width
    )


def with_point(text: str, place: int | None) -> str:
    return text if place is None or place >= len(text) else f"{text[:place]}.{text[place:]}"


def with_decimals(number: str, decimals: int) -> str:
    padded = number.zfill(decimals + 1)
    return with_point(padded, len(padded) - decimals)
