"""The `digits` profile: one line of printed or handwritten numerals."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from edge_ocr.arrays import Chroma, Grey, median
from edge_ocr.matching.keywords import LETTERS
from edge_ocr.matching.line import Mark
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import (
    COLON,
    COMMA,
    POINT,
    PUNCTUATION,
    ROW_HEIGHT,
    SLASH,
)
from edge_ocr.readers.judge import RIVAL, Measurement
from edge_ocr.readers.modelset import ModelSet, model_set_of
from edge_ocr.readers.numbers import evidence
from edge_ocr.readers.numbers.evidence import Candidate, against, evidence_of, judged
from edge_ocr.readers.numbers.guesses import PUNCTUATION_PRIORS, Guess, Place, guesses, with_prior
from edge_ocr.readers.numbers.lines import UNLIKELY, Line, LineReader
from edge_ocr.readers.options import Options
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.readers.rows import read_rows
from edge_ocr.readers.verdict import with_decimals
from edge_ocr.readers.views import FAIR
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.vision.clutter import edge_share
from edge_ocr.vision.row import Row

PROFILE = "digits"

MAX_ROWS = 4
STEEPEST = math.radians(35)
SMALL_PRINT = 0.55
"""A row this much lower than the tallest is a caption or dirt."""
PLAIN_GAP = 1.0
"""A gap that is this many heights too wide parts two numbers, however clear they are."""
OTHER_COUNT = 0.02
"""The prior of a reading of another length, when `digits` is given."""

MEASUREMENTS = evidence.MEASUREMENTS | {
    RIVAL: against("several_numbers", "there is more than one number; give a box round it"),
    "small_print": Measurement(-1, about="wanted"),
    "count": Measurement(0),
    "clutter": against("clutter", "these few strokes among so many may not be numerals"),
    "gap": against(
        "wide_gap", "a gap may part two numbers, or hide a numeral; give a box, or digits"
    ),
    "room_for_point": Measurement(
        -1, "unsure_point", "a decimal point may have faded before the last two numerals", "right"
    ),
    "off_line": against("off_line", "a small numeral stands above or below the line"),
}

_NOT_PLAIN = {
    "-": "a dash or minus sign stands among the numerals",
    "[:/]": "a colon or a slash stands among the numerals",
    ",": "a mark among the numerals may be a comma or a decimal point",
    r"^\.": "a mark before the first numeral may be a decimal point",
    r"\..*\.": "there is more than one decimal point",
}
_MORE_THAN_A_NUMBER = ("cut_off", "letters", "punctuation", "several_numbers", "wide_gap")


class DigitsProfile(ProfileReader):
    def __init__(
        self, options: Options, models: Sequence[Model], model_set: ModelSet | None = None
    ) -> None:
        self._model_set = model_set or model_set_of(options)
        self._options = options
        self._reader = LineReader(models[0], options.script, model_set=self._model_set)

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        if not (candidates := self.candidates(picture, zoom)):
            return Reading(PROFILE, Status.EMPTY, "no numerals were found")
        best, reading = judged(candidates, MEASUREMENTS, self._options, self._model_set)
        return reading.rejected(*objection) if (objection := self.objection_to(best)) else reading

    def is_final(self, reading: Reading) -> bool:
        """Once a number is found, other views cut the same strip again and only gamble on it."""
        return reading.confidence > FAIR and reading.reason_code != "upside_down"

    def overrules(self, one: Reading, other: Reading) -> bool:
        """A view that overlooks what stands beside a number has not read it better."""
        return one.reason_code in _MORE_THAN_A_NUMBER and one.confidence > 0.1

    def candidates(self, picture: Grey, zoom: float = 1) -> list[Candidate]:
        """One for each row with numerals. Where `digits` suits some, those alone."""
        rows = [level for row in self._reader.rows(picture, zoom) if (level := _level(row))]
        rows = sorted(rows, key=lambda row: -row.length * row.height * row.chance**2)[:MAX_ROWS]
        rows = [row for at, row in enumerate(rows) if not any(r.holds(row) for r in rows[:at])]
        lines = read_rows(picture, rows, self._reader)
        tallest = max((line.cut.row.height for line in lines), default=0)
        found = [one for line in lines if (one := self._candidate(line, tallest))]
        return [one for one in found if len(one.found[0].numerals) == self._options.digits] or found

    def objection_to(self, candidate: Candidate) -> tuple[str, str] | None:
        """Why it is not what the options and the profile ask for, however clear it is."""
        guess, marks = candidate.found[0], candidate.line.marks
        count, digits, decimals = len(guess.numerals), self._options.digits, self._options.decimals
        if digits not in (None, count):
            return f"{count} numerals were found, and digits is {digits}", "wrong_count"
        if count < (decimals or 0):
            return f"{count} numerals were found, and decimals is {decimals}", "wrong_count"
        if len(_without_words(marks)) < len(marks):
            return "there are letters beside the numerals", "letters"
        if candidate.evidence.get("gap") == PLAIN_GAP:
            return MEASUREMENTS["gap"].reason, MEASUREMENTS["gap"].code
        broken = (words for form, words in _NOT_PLAIN.items() if re.search(form, guess.text))
        return next(((words, "punctuation") for words in broken), None)

    def _candidate(self, line: Line, tallest: float) -> Candidate | None:
        options = self._options
        small_print = float(line.cut.row.height < SMALL_PRINT * tallest)
        places = _places(_without_words(line.marks), options)
        if not places or not (found := guesses(places, self._reader.scripts)):
            return None
        if options.digits is not None:
            found = with_prior(found, lambda g: OTHER_COUNT ** (len(g.numerals) != options.digits))
        measured = evidence_of(found, line) | _shape_of(found[0], line, options)
        text = re.sub(r"[^0-9.]|^\.", "", found[0].text)
        text = text if options.decimals is None else with_decimals(text, options.decimals)
        return Candidate(text, found, line, measured | {"small_print": small_print})


def _level(row: Row) -> Row | None:
    """None for a row that runs down the picture. One or two characters have no plain direction."""
    if abs(row.angle) < STEEPEST:
        return row
    return replace(row, angle=0) if row.length < 2 * row.height else None


def _without_words(marks: Sequence[Mark]) -> Sequence[Mark]:
    """Without a word at either end. A lone letter may be an odd numeral, and stays."""
    for _ in range(2):
        word = list(takewhile(lambda mark: mark.numeral_chance < UNLIKELY, marks))
        marks = marks[len(word) * (sum(mark.sign in LETTERS for mark in word) > 1) :][::-1]
    return marks


def _places(marks: Sequence[Mark], options: Options) -> list[Place]:
    """What closes an amount, as in 250/- or 250.-, is no part of it, and nor is distant dirt."""
    bodies = [at for at, mark in enumerate(marks) if mark.is_character] or [0]
    settled = () if options.decimals is None else (POINT, COMMA)
    places = []
    for at, mark in enumerate(marks):
        before = (marks[bodies[0]].left - mark.right) / ROW_HEIGHT
        if at > bodies[-1] or before > 0.8:
            places.append(Place(mark, PUNCTUATION))
        else:
            places.append(Place(mark, (POINT, COMMA, COLON, SLASH) if before > 0.4 else settled))
    return places


def _shape_of(guess: Guess, line: Line, options: Options) -> dict[str, float]:
    """How its numerals stand to each other, and to the rest of the picture."""
    marks, cut = guess.marks, line.cut
    measured = {"count": math.log(len(marks))}
    if len(marks) <= 2 or set(guess.text) <= {*"01."}:
        measured["clutter"] = 1 - edge_share(cut.picture, Box.around(map(cut.box_of, marks)))
    if len(marks) == 1:
        return measured
    bodies = [character.mark for character in guess.characters if character.label]
    gaps = [(right.left - left.right) / ROW_HEIGHT for left, right in pairwise(bodies)]
    if options.digits is None:
        *others, widest = sorted(gaps)
        measured["gap"] = min(max(widest - max([0, *others]) - 0.3, 0), PLAIN_GAP)
    if options.decimals is None and POINT not in guess.text and len(marks) > 2:
        steps = [right.middle[0] - left.middle[0] for left, right in pairwise(marks)]
        room = min(max(steps.pop(-2) / max(1, *steps) - 1.1, 0), 0.3)
        measured["room_for_point"] = room * PUNCTUATION_PRIORS[guess.script]
    if guess.script == "latin":
        ends = (marks[0], marks[1:]), (marks[-1], marks[:-1])
        measured["off_line"] = max(_off_line(*end) for end in ends)
    return measured


def _off_line(mark: Mark, others: Sequence[Mark]) -> float:
    """How much smaller than the others it is, or how far from their middle line: the lesser."""
    height = median([other.height for other in others])
    offset = abs(mark.middle[1] - median([other.middle[1] for other in others]))
    return max(min(height - mark.height, 2 * offset) / height - 0.2, 0)
