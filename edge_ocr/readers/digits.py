"""The `digits` profile: one line of printed or handwritten numerals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from edge_ocr.arrays import Grey, median
from edge_ocr.matching.model import Model
from edge_ocr.readers.decoder import Count
from edge_ocr.readers.lines import Line, both_polarities, in_picture, line_at
from edge_ocr.readers.numerals import Guess, guesses, scripts_for, shares
from edge_ocr.readers.options import Options
from edge_ocr.readers.punctuation import punctuation_of, with_decimals, with_point
from edge_ocr.readers.verdict import cut_off, doubt_about
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.vision.rows import Row, find_rows
from edge_ocr.vision.strip import GLYPH_HEIGHT

PROFILE = "digits"

MAX_ROWS = 4
SMALL_PRINT = 0.5
"""A row this much lower than a number is a caption or dirt, not a rival."""

CLEAR_LEAD = 4.0
"""Nats by which a reading of another length must win to overrule `digits`."""

CONVINCING = 14.0
"""The evidence of about two sure numerals."""

WIDE_GAP = 1.1
"""In glyph heights: more than the space in 560 001."""

ALONE = 0.6
"""A short number, or one of bars and rings alone, turns up by chance in any clutter. It is
believed only with this share of the picture's ink."""


@dataclass(frozen=True)
class _Candidate:
    reading: Reading
    line: Line
    guess: Guess


class DigitsProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._options, self._model = options, models[0]
        scripts_for(self._model, options.script)

    def read(self, picture: Grey) -> Reading:
        return _read(picture, self._model, self._options)


def _read(picture: Grey, model: Model, options: Options) -> Reading:
    views = []
    for dark_on_light in both_polarities(picture):
        rows = find_rows(dark_on_light)
        if found := _candidates(dark_on_light, rows, model, options):
            views.append((max(found, key=_evidence), found, rows))
            if _evidence(views[-1][0]) > CONVINCING or views[-1][0].reading.accepted:
                break
    if not views:
        return Reading(PROFILE, Status.EMPTY, "no numerals were found")
    best, found, rows = max(views, key=lambda view: _evidence(view[0]))
    if _evidence(best) < 0 and best.line.row.share < ALONE:
        return Reading(PROFILE, Status.EMPTY, "the marks in the picture are not numerals")
    if not best.reading.accepted:
        return best.reading
    if any(_competes(other, best, options) for other in found if other is not best):
        return best.reading.rejected("there is more than one number; give a box round the one")
    if options.digits is None and any(_adjoins(row, best) for row in rows):
        return best.reading.rejected("a mark beside the number may be one more numeral")
    return best.reading


def _evidence(candidate: _Candidate) -> float:
    return candidate.guess.evidence


def _candidates(picture: Grey, rows: list[Row], model: Model, options: Options) -> list[_Candidate]:
    found: list[_Candidate] = []
    for row in rows[:MAX_ROWS]:
        if any(_evidence(number) > 0 and _outshines(number, row) for number in found):
            continue
        if candidate := _read_line(line_at(picture, row, model), model, options):
            found.append(candidate)
    return found


def _outshines(number: _Candidate, row: Row) -> bool:
    """Whether `row` is a part of this number, or small print beside it."""
    boxes = [glyph.box for glyph in number.reading.glyphs]
    inside = any(box.x <= row.x <= box.right and box.y <= row.y <= box.bottom for box in boxes)
    return inside or row is number.line.row or row.height < SMALL_PRINT * number.line.row.height


def _competes(other: _Candidate, best: _Candidate, options: Options) -> bool:
    if _outshines(best, other.line.row) or other.guess.soundness < 0.2:
        return False
    if options.digits is not None:
        return len(other.guess.glyphs) == options.digits
    return _has_a_glyph_of_ink(other.line.row, best)


def _adjoins(row: Row, number: _Candidate) -> bool:
    gap, off_line = number.line.row.offset_of(row)
    near = -0.5 < gap < 2.5 and off_line < 1.2 and row.height < 2.5 * number.line.row.height
    return near and not _outshines(number, row) and _has_a_glyph_of_ink(row, number)


def _has_a_glyph_of_ink(row: Row, number: _Candidate) -> bool:
    return row.share > 0.3 * number.line.row.share / len(number.guess.glyphs)


def _read_line(line: Line, model: Model, options: Options) -> _Candidate | None:
    scripts = scripts_for(model, options.script)
    found = guesses(line.lattice, model, scripts, Count())
    if found and options.digits is not None:
        fitting = guesses(line.lattice, model, scripts, Count(options.digits))
        if fitting and found[0].score - fitting[0].score < CLEAR_LEAD:
            found = fitting
    if not found:
        return None
    guess = found[0]
    confidence = shares(found)[guess.text] * guess.soundness
    punctuation = punctuation_of(guess, line.strip)
    text = with_point(guess.text, punctuation.point)
    if options.decimals is not None:
        text = with_decimals(guess.text, options.decimals)
    glyphs = in_picture(guess.glyphs, line.strip)
    reason = (
        _wrong_count(len(glyphs), options)
        or punctuation.objection
        or (doubt_about(found) if confidence < options.least_confidence else None)
        or (punctuation.doubt if options.decimals is None else None)
        or _out_of_line(guess, line, options)
        or cut_off([glyph.box for glyph in glyphs], line.strip.picture_shape)
        or _by_chance(guess, line)
    )
    status = Status.REJECTED if reason else Status.ACCEPTED
    native = to_native(text, guess.script)
    reading = Reading(PROFILE, status, reason, text, native, guess.script, confidence, glyphs)
    return _Candidate(reading, line, guess)


def _wrong_count(count: int, options: Options) -> str | None:
    if options.digits not in (None, count):
        return f"{count} numerals were found, and digits is {options.digits}"
    if count < (options.decimals or 0):
        return f"{count} numerals were found, and decimals is {options.decimals}"
    return None


def _out_of_line(guess: Guess, line: Line, options: Options) -> str | None:
    boxes = [glyph.box for glyph in guess.glyphs]
    if len(boxes) < 2 or line.strip.boxed:
        return None
    for end, rest in ((boxes[0], boxes[1:]), (boxes[-1], boxes[:-1])):
        height = median([box.height for box in rest])
        off = abs(end.y + end.height / 2 - median([box.y + box.height / 2 for box in rest]))
        size = max(end.width, end.height) / height
        if guess.script == "latin" and size < (0.76 if off > 0.12 * height else 0.67):
            return "a small numeral stands above or below the line"
    *others, widest = sorted(right.x - left.right for left, right in pairwise(boxes))
    if options.digits is None and widest > WIDE_GAP * GLYPH_HEIGHT + 1.5 * max(others, default=0):
        return "a wide gap may part two numbers; give a box, or the number of digits"
    return None


def _by_chance(guess: Guess, line: Line) -> str | None:
    plain = len(guess.text) < 3 or set(guess.text) <= {"0", "1"}
    if plain and line.row.share < ALONE:
        return "these few strokes among so many other marks may not be numerals"
    return None
