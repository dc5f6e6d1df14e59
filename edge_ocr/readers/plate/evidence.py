"""What the judge is told of a candidate: whether it looks like a plate, and is seen whole."""

import math
import re
from functools import partial

from edge_ocr.matching.finder import KINDS
from edge_ocr.matching.signs import BLOT, GAP, LETTER
from edge_ocr.readers.judge import Measurement, log_odds
from edge_ocr.readers.plate.formats import STATES, Written
from edge_ocr.readers.plate.lines import chance_of
from edge_ocr.readers.plate.mark import DEEPEST, Registration
from edge_ocr.readers.plate.occlusion import chance_cut_off, odds_hidden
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
    "contrast": _wanted(0),
    "legible": _wanted(1),
    "too_many": _wanted(-1),
    "mixed": _wanted(1),
    "word": _wanted(-1, *LETTERING),
    "numerals_only": _wanted(-1, *LETTERING),
    "state_code": _wanted(1),
    "blots": _wanted(0),
    "selectivity": _wanted(1, *LETTERING),
    # Whether it is legible.
    "fits": Measurement(0),
    "two_rows": Measurement(0),
    "clarity": Measurement(1, *UNSURE),
    "decoder": _right(1),
    "margin": _right(1, *UNSURE),
    "faint": _right(-1, *UNSURE),
    "changes": Measurement(-1, *UNSURE),
    "rarity": _right(-1, "rare_format", "few marks have this form, so a part may be missing"),
    # Whether there may be more of it.
    "hidden": _right(-1, *HIDDEN),
    "cut_off": _right(-1, *CUT_OFF),
}

ENOUGH = 8
"""More legible characters than these say no more for a plate."""
SLIGHT = 0.01
"""A chance that hardly counts. Measurements that are logs of a chance level off here."""


def plate_chance(row: Row) -> float:
    """The finder's, that it is on a plate and is no other lettering."""
    return row.chance * row.kinds[KINDS.index("plate")]


def evidence_of(one: Registration) -> dict[str, float]:
    line = max(one.lines, key=lambda each: plate_chance(each.cut.row))
    row, marks = line.cut.row, [mark for each in one.lines for mark in each.characters]
    signs = ["a" if mark.sign == LETTER else mark.sign[0] for mark in marks if mark.sign != BLOT]
    seen = to_ascii("".join(signs))
    clarity = sum(each.legible for each in one.lines) / max(len(seen), 1)
    is_state = one.formats.is_indian and seen[:2] in STATES.split()
    evidence = {
        "plate_kind": log_odds(plate_chance(row)),
        "contrast": math.log1p(line.strip.std()),
        "changes": math.log1p(sum(each.changes for each in one.lines)),
        "two_rows": len(one.lines) > 1,
        "clarity": min(clarity, 1),
        "legible": min(clarity * len(seen), ENOUGH),
        "too_many": math.log(max(len(marks) / 10, 1)),
        "mixed": clarity * bool(re.search("[2-9].*[2-9]", seen) and re.search("[A-Z]", seen)),
        "word": clarity * bool(re.search(r"[A-Za]{4}|^\D[\D01]{2,}$", seen)),
        "numerals_only": clarity * bool(re.fullmatch(r"\d{6,}", seen)),
        "state_code": clarity * (is_state and not seen[2:3].isupper()),
        "blots": math.log1p(sum(mark.sign == BLOT for mark in marks)),
    }
    return evidence | (_of_its_mark(one, one.form) if one.form else {})


def _of_its_mark(one: Registration, form: Written) -> dict[str, float]:
    chance, hidden = one.chances[one.text], odds_hidden(one)
    unsought = math.exp(-DEEPEST - one.score)  # the most odds that a rival has, if none was found
    return {
        "fits": 1,
        "selectivity": one.fit * form.selectivity,
        "decoder": -math.log(1 - chance / (1 + hidden)),
        "margin": -math.log(one.fit / chance - 1 + unsought),
        "faint": math.log(SLIGHT + sum(chance_of(mark, BLOT, GAP) for mark in one.signs)),
        "rarity": form.rarity,
        "hidden": math.log1p(hidden / SLIGHT),
        "cut_off": chance_cut_off(one),
    }
