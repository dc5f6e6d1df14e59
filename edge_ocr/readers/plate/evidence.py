"""What the judge is told of a candidate: whether it looks like a plate, and is seen whole."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import quantiles
from edge_ocr.matching.finder import KINDS
from edge_ocr.matching.line import Mark
from edge_ocr.matching.plates import PLATE_SIGNS
from edge_ocr.matching.signs import BLOT, GAP, LETTER, ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.judge import Measurement, log_odds
from edge_ocr.readers.plate.formats import STATES
from edge_ocr.readers.plate.lines import Line
from edge_ocr.readers.plate.mark import NEVER, Registration
from edge_ocr.scripts import to_ascii
from edge_ocr.vision.row import Row

UNSURE = "unsure_character", "a character is in doubt"
HIDDEN = "partly_hidden", "a part of the plate may be hidden"
CUT_OFF = "cut_off", "the plate may run off the edge of the picture"
LETTERING = "maybe_lettering", "it may be other lettering, and no plate"

_wanted, _right = (partial(Measurement, about=about) for about in ("wanted", "right"))

MEASUREMENTS = {
    # Whether it is a plate: how it looks to the finder, and what it says with no format.
    "plate_kind": _wanted(1, *LETTERING),
    "row": _wanted(1),
    "light_on_dark": _wanted(0),
    "too_few": _wanted(-1),
    "too_many": _wanted(-1),
    "mixed": _wanted(1),
    "word": _wanted(-1, *LETTERING),
    "numerals_only": _wanted(-1, *LETTERING),
    "state_code": _wanted(1),
    "blots": _wanted(0),
    "selectivity": _wanted(1, *LETTERING),
    # Whether it is legible.
    "fits": Measurement(0),
    "coarse": Measurement(0),
    "two_rows": Measurement(0),
    "clarity": Measurement(1, *UNSURE),
    "decoder": _right(1, *UNSURE),
    "faintest": _right(1, *UNSURE),
    "changes": _right(-1, *UNSURE),
    "rarity": _right(-1, "rare_format", "few marks have this form, so a part may be missing"),
    # Whether there may be more of it.
    "hidden": _right(-1, *HIDDEN),
    "hidden_at_a_break": _right(-1, *HIDDEN),
    "space": _right(-1, *HIDDEN),
    "edge": _right(-1, *HIDDEN),
    "post": _right(-1, *HIDDEN),
    "no_room": _right(-1, *CUT_OFF),
    "clipped": _right(-1, *CUT_OFF),
}

ROOM = 0.6
"""Pitches of the plate that must be seen past an end where the mark could go on."""
EDGE = 0.22
"""A change of this share of the plate's contrast ends the plate, or hides it."""


def plate_chance(row: Row) -> float:
    """The finder's, that it is on a plate and is no other lettering."""
    return row.chance * row.kinds[KINDS.index("plate")]


def evidence_of(one: Registration) -> dict[str, float]:
    row = max((line.cut.row for line in one.lines), key=plate_chance)
    marks = [mark for line in one.lines for mark in line.characters]
    signs = ["a" if mark.sign == LETTER else mark.sign[0] for mark in marks if mark.sign != BLOT]
    seen = to_ascii("".join(signs))
    clarity = sum(line.legible for line in one.lines) / max(len(seen), 1)
    evidence = {
        "plate_kind": log_odds(plate_chance(row) / row.chance),
        "row": log_odds(row.chance),
        "light_on_dark": row.light,
        "coarse": 10 / max(line.row.height for line in one.lines),
        "two_rows": len(one.lines) > 1,
        "clarity": min(clarity, 1),
        "too_few": 1 / (1 + len(marks)),
        "too_many": math.log(max(len(marks) / 10, 1)),
        "mixed": clarity * bool(re.search("[2-9].*[2-9]", seen) and re.search("[A-Z]", seen)),
        "word": clarity * bool(re.search(r"[A-Za]{4}|^\D[\D01]{2,}$", seen)),
        "numerals_only": clarity * bool(re.fullmatch(r"\d{6,}", seen)),
        "state_code": clarity * (one.formats.is_indian and seen[:2] in STATES.split()),
        "blots": math.log1p(sum(mark.sign == BLOT for mark in marks)),
    }
    if one.form:
        faintest = min(mark.chances[PLATE_SIGNS.index(sign)] for mark, sign in one.signs.items())
        evidence |= {
            "fits": 1,
            "selectivity": one.fit * one.form.selectivity,
            "decoder": -math.log(1 - one.chances[one.text]),
            "faintest": log_odds(faintest),
            "changes": math.log1p(sum(line.changes for line in one.lines)),
            "rarity": one.form.rarity,
        }
        for name, value in _signs_of_more(one):
            evidence[name] = max(value, evidence.get(name, 0))
    return evidence


def _signs_of_more(one: Registration) -> Iterator[tuple[str, float]]:
    """Mud, a post or the picture's edge can leave a shorter mark, which is somebody else's."""
    firsts, count = {character.places[0].mark for character in one.characters}, 0

    def odds_of_more() -> float:
        return math.exp(-one.formats.cost_of_more(one.text, count))

    for line in one.lines:
        if not (taken := [mark for mark in line.marks if mark in one.signs]):
            continue
        spaces = {b: (b.left - a.right) / line.pitch for a, b in pairwise(taken)}
        yield from _at_an_end(line, taken[0].left, -1, odds_of_more())
        for mark in line.marks:
            if mark not in one.signs:
                is_outside = not taken[0].left < mark.left < taken[-1].left
                is_at_a_break = is_outside and 0 < count < len(one.text)
                name = "hidden_at_a_break" if is_at_a_break else "hidden"
                yield name, math.log1p(10 * _odds_of_a_blot(mark) * odds_of_more())
            elif spaces.get(mark, 0) > 1:
                yield "space", math.log1p(odds_of_more())
            count += mark in firsts
        yield from _at_an_end(line, taken[-1].right, 1, odds_of_more())


def _odds_of_a_blot(mark: Mark) -> float:
    return float(
        mark.chances[PLATE_SIGNS.index(BLOT)] / (mark.chances[PLATE_SIGNS.index(GAP)] + 1e-3)
    )


def _at_an_end(line: Line, end: float, side: int, odds: float) -> Iterator[tuple[str, float]]:
    """`odds` are those that the format gives for one more character there."""
    room, chance = side * (line.cut.ends[side > 0] - end) / line.pitch, odds / (1 + odds)
    yield "clipped", -room
    yield "no_room", chance * (room < ROOM)
    if 10 * chance > 1 and (length := _edge_length(line, end, side)):
        yield "edge", math.log(odds)
        yield "post", chance * (2 * length - 1)


def _edge_length(line: Line, end: float, side: int) -> float:
    """0 if the plate goes on past `end`. Else the share of four heights along which an edge runs.

    A plate's own edge does not run so far, and a post's does.
    """
    width, far = round(ROOM * line.pitch) + 4, 2 * ROW_HEIGHT + 4
    start, middle, half = end if side > 0 else end - width, STRIP_HEIGHT // 2, ROW_HEIGHT // 2
    part = line.cut.part(start, middle - far, width, 2 * far, 1)[0][:, ::side].astype(np.float32)
    first, last = max(round(line.characters[0].left), 0), round(line.characters[-1].right)
    band = line.strip[middle - half : middle + half, first : max(last, first + 1)]
    ink, paper = quantiles(band, 0.1, 0.85)
    level, step = part[far - half : far + half, 2:].mean(axis=0), EDGE * (paper - ink)
    if np.abs(level - paper).max() <= step:
        return 0
    return float((np.abs(part[:, 3:] - part[:, :-3]).max(axis=1) > step / 2).mean()) + NEVER
