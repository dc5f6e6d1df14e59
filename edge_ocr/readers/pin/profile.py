"""Find the PIN on an envelope, whichever way up it lies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_ocr.arrays import Grey
from edge_ocr.matching.model import Model
from edge_ocr.readers.cutting import is_cut_amiss
from edge_ocr.readers.numbers.lines import Line, LineReader
from edge_ocr.readers.options import Options
from edge_ocr.readers.pin.candidate import LENGTH, PROFILE, Candidate, candidate_in
from edge_ocr.readers.pin.codes import load_pin_list
from edge_ocr.readers.pin.fields import Field, fields_in
from edge_ocr.reading import Reading, Status
from edge_ocr.vision.row import Row

# In heights.
SHORTEST = 2.0
OVERHANG = 1.3
CLEARANCE = 3.6
"""What is looked at on either side of a PIN, to see that it is no part of a longer number."""
MOST_WRITING = 300
"""The length of all the rows that are read, which bounds the time on a cluttered frame."""

BELIEVABLE = 0.2
RIVAL = 0.6
"""The merit to be given as a guess among other writing, and to cast doubt on another PIN."""

TURNABLE = set("0125689")
"""Numerals that are numerals upside down too."""


class PinProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._reader, self._least = LineReader(models[0], options.script), options.least_confidence
        self._listed = load_pin_list(options.pin_list) if options.pin_list else None

    def read(self, picture: Grey) -> Reading:
        lines = self._lines(picture)
        found = [candidate for line in lines for candidate in self._candidates(line)]
        written = [line for line in lines if sum(mark.is_character for mark in line.marks) > 1]
        found = [one for one in found if one.merit > BELIEVABLE or len(written) == 1]
        if not found:
            if written:
                return Reading(PROFILE, Status.REJECTED, "no PIN was found")
            return Reading(PROFILE, Status.EMPTY, "there is no writing")
        best, *others = sorted(found, key=lambda candidate: -candidate.merit)
        if rival := _differing(best, others):
            return _torn(best, rival, "there is more than one PIN")
        if _may_be_turned(best, written):
            turned = self._reader.line(picture, best.line.cut.row.turned_over(), CLEARANCE)
            if rival := _differing(best, list(self._candidates(turned))):
                return _torn(best, rival, "it reads as another PIN the other way up")
        return best.reading

    def _lines(self, picture: Grey) -> list[Line]:
        """Each the right way up. The longest come first, and tell how the rest may lie."""
        lines: list[Line] = []
        for row in sorted(_affordable(self._reader.rows(picture)), key=lambda row: -row.length):
            if _support(row, lines) < 0:
                row = row.turned_over()
            line = self._reader.line(picture, row, OVERHANG)
            if line.uprightness < 0.25 * sum(mark.is_character for mark in line.marks):
                turned = self._reader.line(picture, row.turned_over(), OVERHANG)
                line = max(line, turned, key=lambda line: line.uprightness)
            lines.append(line)
        return lines

    def _candidates(self, line: Line) -> Iterator[Candidate]:
        for field in fields_in(line.marks):
            if abs(field.count - LENGTH) <= 2:
                for own, same in self._in_full_view(line, field):
                    yield from filter(
                        None, [candidate_in(own, same, self._reader, self._listed, self._least)]
                    )

    def _in_full_view(self, line: Line, field: Field) -> list[tuple[Line, Field]]:
        """The field as it is, or cut again: by itself, at its own size, with room on both sides."""
        cut, marks = line.cut, line.marks[field.first : field.last + 1]
        row = cut.row_through([mark for mark in marks if mark.is_character])
        wanted = (
            max(marks[0].left - field.reach, cut.ends[0]),
            min(marks[-1].right + field.reach, cut.ends[1]),
        )
        if wanted[0] >= 0 and wanted[1] <= cut.length and not is_cut_amiss(cut.row, row):
            return [(line, field)]
        line = self._reader.line(cut.picture, row, CLEARANCE)
        return [
            (line, same)
            for same in fields_in(line.marks)
            if line.marks[same.first].left < -line.cut.start < line.marks[same.last].right
        ]


def _affordable(rows: Sequence[Row]) -> Iterator[Row]:
    left = float(MOST_WRITING)
    for row in rows:
        if row.length > SHORTEST * row.height and left > 0:
            left -= row.length / row.height + 2 * OVERHANG
            yield row


def _support(row: Row, lines: Sequence[Line]) -> float:
    """How many more characters of these lines stand the same way up as `row` than the other."""
    return sum(line.uprightness * math.cos(line.cut.row.angle - row.angle) for line in lines)


def _may_be_turned(best: Candidate, lines: Sequence[Line]) -> bool:
    """With nothing else to go by, an item is taken to be upright, unless it lies on its side."""
    row = best.line.cut.row
    is_plain = row.is_level or _support(row, lines) > LENGTH + 3
    return not is_plain and set(best.reading.text) <= TURNABLE


def _differing(best: Candidate, others: Sequence[Candidate]) -> Candidate | None:
    rivals = (one for one in others if one.merit > RIVAL and one.reading.text[0] != "0")
    return next((one for one in rivals if one.reading.text != best.reading.text), None)


def _torn(best: Candidate, rival: Candidate, reason: str) -> Reading:
    alternatives = [{"text": one.reading.text, "confidence": 0.5} for one in (best, rival)]
    details = {**best.reading.details, "alternatives": alternatives, "doubtful_place": None}
    return replace(
        best.reading.rejected(reason), confidence=min(best.reading.confidence, 0.5), details=details
    )
