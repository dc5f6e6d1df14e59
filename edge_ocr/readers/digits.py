"""The `digits` profile: one line of printed or handwritten numerals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from edge_ocr.arrays import Grey, median
from edge_ocr.matching.line import Mark
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import COLON, COMMA, LETTER, POINT, PUNCTUATION, ROW_HEIGHT, SLASH
from edge_ocr.readers.cutting import is_cut_amiss
from edge_ocr.readers.numbers.doubts import doubt_about, runs_off
from edge_ocr.readers.numbers.guesses import Guess, Numerals, Place, guesses, shares
from edge_ocr.readers.numbers.lines import Line, LineReader
from edge_ocr.readers.options import Options
from edge_ocr.readers.verdict import with_decimals
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.vision.clutter import edge_share
from edge_ocr.vision.row import Row

PROFILE = "digits"

MAX_ROWS = 4
STEEPEST = math.radians(35)

# In heights.
OVERHANG = 2.6
SMALL_PRINT = 0.5
"""A row this much lower than a number is a caption or dirt, not a rival."""
WIDE_GAP = 1.1
"""More than the space in 560 001."""

OTHER_COUNT = 0.02
"""What a reading of another length counts for, when `digits` is given."""
ALONE = 0.4
"""A short number, or one of bars and rings alone, turns up by chance in any clutter. It is
believed only with this share of the picture's edges."""


@dataclass(frozen=True)
class _Candidate:
    reading: Reading
    row: Row
    evidence: float
    """About how many sure numerals it has."""


class DigitsProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._options, self._reader = options, LineReader(models[0], options.script)

    def read(self, picture: Grey) -> Reading:
        rows = [level for row in self._reader.rows(picture) if (level := _level(row))]
        rows.sort(key=lambda row: -row.length * row.height * row.chance**4)
        found: list[_Candidate] = []
        for row in rows[:MAX_ROWS]:
            if not any(_outshines(number, row) for number in found if number.evidence > 1):
                found += filter(
                    None, [_candidate(self._line(picture, row), self._reader, self._options)]
                )
        if not found:
            reason = (
                "the marks in the picture are not numerals" if rows else "no numerals were found"
            )
            return Reading(PROFILE, Status.EMPTY, reason)
        best, *others = sorted(found, key=lambda candidate: -candidate.evidence)
        if best.reading.accepted and any(_competes(other, best, self._options) for other in others):
            return best.reading.rejected("there is more than one number; give a box round the one")
        return best.reading

    def _line(self, picture: Grey, row: Row) -> Line:
        line = self._reader.line(picture, row, OVERHANG)
        bodies = [mark for mark in line.marks if mark.is_character]
        if bodies and is_cut_amiss(row, better := line.cut.row_through(bodies)):
            return self._reader.line(picture, better, OVERHANG)
        return line


def _level(row: Row) -> Row | None:
    """None for a row that runs down the picture. One or two characters have no plain direction."""
    if abs(row.angle) < STEEPEST:
        return row
    return replace(row, angle=0) if row.length < 1.8 * row.height else None


def _outshines(number: _Candidate, row: Row) -> bool:
    """Whether `row` is a part of this number, or small print beside it."""
    return number.row.holds(row) or row.height < SMALL_PRINT * number.row.height


def _competes(other: _Candidate, best: _Candidate, options: Options) -> bool:
    if _outshines(best, other.row) or other.evidence < 0.6 * len(other.reading.glyphs):
        return False
    return options.digits in (None, len(other.reading.glyphs))


def _candidate(line: Line, reader: LineReader, options: Options) -> _Candidate | None:
    if not any(mark.numeral_chance > 0.1 for mark in line.marks):
        return None
    line = reader.checked(reader.reread(line))
    marks = _without_words(line.marks)
    places = _places(marks, options)
    found, room = guesses(places, reader.scripts, Numerals()), 1.0
    if found and options.digits is not None:
        fitting = guesses(places, reader.scripts, Numerals(options.digits))
        others = sum(guess.chance for guess in found if len(guess.numerals) != options.digits)
        if fitting and fitting[0].chance > OTHER_COUNT * others:
            found, room = fitting, 1 - (1 - OTHER_COUNT) * others
    if not found:
        return None
    guess = found[0]
    confidence = min(1, shares(found)[guess.text] / room) * guess.soundness
    text = re.sub(r"[^0-9.]|^\.", "", guess.text)
    if options.decimals is not None:
        text = with_decimals(text, options.decimals)
    reason = (
        _wrong_count(len(guess.numerals), options)
        or ("there are letters beside the numerals" if len(marks) < len(line.marks) else None)
        or _not_plain(guess.text)
        or (doubt_about(found) if confidence < options.least_confidence else None)
        or _out_of_line(guess, options)
        or (_room_for_a_point(guess) if options.decimals is None else None)
        or runs_off(guess, line.cut)
    )
    glyphs = guess.glyphs(line.cut)
    reason = reason or _by_chance(text, glyphs, line.cut.picture)
    status = Status.REJECTED if reason else Status.ACCEPTED
    native = to_native(text, guess.script)
    reading = Reading(PROFILE, status, reason, text, native, guess.script, confidence, glyphs)
    return _Candidate(reading, line.cut.row, sum(glyph.confidence for glyph in glyphs))


def _without_words(marks: Sequence[Mark]) -> Sequence[Mark]:
    """Without a word at either end. A lone letter may be an odd numeral, and stays."""
    for _ in range(2):
        word = list(takewhile(lambda mark: mark.numeral_chance < 0.1, marks))
        marks = marks[len(word) * (sum(mark.sign == LETTER for mark in word) > 1) :][::-1]
    return marks


def _places(marks: Sequence[Mark], options: Options) -> list[Place]:
    """What closes an amount, as in 250/- or 250.-, is no part of it."""
    bodies = [at for at, mark in enumerate(marks) if mark.is_character] or [0]
    settled = () if options.decimals is None else (POINT, COMMA)
    places = []
    for at, mark in enumerate(marks):
        before = marks[bodies[0]].left - mark.right
        if at > bodies[-1] or before > 0.8 * ROW_HEIGHT:
            places.append(Place(mark, PUNCTUATION))
        elif before > 0.4 * ROW_HEIGHT:
            places.append(Place(mark, (POINT, COMMA, COLON, SLASH)))
        else:
            places.append(Place(mark, settled))
    return places


def _wrong_count(count: int, options: Options) -> str | None:
    if options.digits not in (None, count):
        return f"{count} numerals were found, and digits is {options.digits}"
    if count < (options.decimals or 0):
        return f"{count} numerals were found, and decimals is {options.decimals}"
    return None


def _not_plain(text: str) -> str | None:
    objections = {
        "-": "a dash or minus sign stands among the numerals",
        "[:/]": "a colon or a slash stands among the numerals",
        ",": "a mark among the numerals may be a comma or a decimal point",
        r"^\.": "a mark before the first numeral may be a decimal point",
        r"\..*\.": "there is more than one decimal point",
    }
    return next((words for form, words in objections.items() if re.search(form, text)), None)


def _out_of_line(guess: Guess, options: Options) -> str | None:
    numerals = guess.numerals
    if len(numerals) < 2:
        return None
    for end, rest in ((numerals[0], numerals[1:]), (numerals[-1], numerals[:-1])):
        height = median([numeral.mark.height for numeral in rest])
        off = abs(end.mark.middle[1] - median([numeral.mark.middle[1] for numeral in rest]))
        is_small = end.mark.height < 0.7 * height and off > 0.18 * height
        if is_small and guess.script == "latin" and end.label != "0":
            return "a small numeral stands above or below the line"
    *others, widest = sorted(b.mark.left - a.mark.right for a, b in pairwise(numerals))
    if options.digits is None and widest > WIDE_GAP * ROW_HEIGHT + 1.5 * max(others, default=0):
        return "a wide gap may part two numbers; give a box, or the number of digits"
    return None


def _room_for_a_point(guess: Guess) -> str | None:
    """An amount's point is the first thing to fade from a till roll."""
    marks = [numeral.mark for numeral in guess.numerals]
    if len(marks) < 3 or POINT in guess.text:
        return None
    steps = [right.middle[0] - left.middle[0] for left, right in pairwise(marks)]
    gaps = [right.left - left.right for left, right in pairwise(marks)]
    if steps.pop(-2) > 1.25 * max(steps) and gaps.pop(-2) > max(gaps) + 0.15 * ROW_HEIGHT:
        return "a decimal point may have faded before the last two numerals"
    return None


def _by_chance(text: str, glyphs: Sequence[Glyph], picture: Grey) -> str | None:
    is_plain = len(glyphs) < 3 or set(text) <= {*"01."}
    if is_plain and edge_share(picture, Box.around(glyph.box for glyph in glyphs)) < ALONE:
        return "these few strokes among so many other marks may not be numerals"
    return None
