"""The lines of an item of mail, and a closer look at each number in them that may be a PIN."""

import math
from collections.abc import Sequence
from dataclasses import replace

from edge_ocr.arrays import Grey
from edge_ocr.matching.signs import ROW_HEIGHT
from edge_ocr.readers.cutting import Cut, is_cut_amiss
from edge_ocr.readers.numbers.lines import Line, LineReader
from edge_ocr.readers.pin.fields import Field, fields_in
from edge_ocr.readers.rows import read_rows, settle
from edge_ocr.vision.row import Row

# In heights.
SHORT = 2.0
CLEARANCE = 3.6
"""What is read on either side of a PIN, to see that it is no part of a longer number."""
MOST_WRITING = 300
"""The length of all the rows that are read, which bounds the time on a cluttered frame."""


class ItemReader(LineReader):
    """The rules for any row on an item: it is cut again, turned over, unless it is upright."""

    overhang = 1.3

    def lines_in(self, picture: Grey, zoom: float = 1) -> list[Line]:
        """Each the right way up. The longest is read first, and tells how the rest may lie."""
        rows = []
        length_left = float(MOST_WRITING)
        for row in self.rows(picture, zoom):
            if length_left > 0:
                length_left -= row.length / row.height + 2 * self.overhang
                rows.append(row)
        rows.sort(key=lambda row: -row.length)
        lines: list[Line] = []
        for batch in (rows[:1], rows[1:]):
            angle = lines[0].cut.row.angle if lines else 0
            lines += read_rows(picture, [_lying_as(row, angle) for row in batch], self)
        return [line for line in lines if len(line.characters) > 1]

    def worth_reading(self, lines: Sequence[Line]) -> Sequence[Line]:
        return lines

    def second_cuts(self, line: Line, among: Sequence[Line]) -> Sequence[Cut]:
        if line.uprightness >= len(line.characters) / 4:
            return []
        return [self.first_cut(line.cut.picture, line.cut.row.turned_over())]

    def combined(self, first: Line, seconds: Sequence[Line]) -> Sequence[Line]:
        return [max(first, *seconds, key=lambda line: line.uprightness)]

    def second_opinion(self, lines: Sequence[Line]) -> Sequence[Line]:
        """Only the numbers that may be PINs get one, from a `FieldReader`."""
        return lines


class FieldReader(LineReader):
    """The rules for one number: it is cut again by itself, unless it is in full view already."""

    overhang = CLEARANCE
    second_filters = "line"

    def closely(self, line: Line, field: Field) -> list[tuple[Line, Field]]:
        """The field as it is after a closer look, which may find that it is not there."""
        x, y = line.cut.point(*field.middle).tolist()
        lines = settle([replace(line, sought=(x, y))], self)
        return [(one, same) for one in lines for same in _sought_in(one)]

    def worth_reading(self, lines: Sequence[Line]) -> Sequence[Line]:
        return lines

    def second_cuts(self, line: Line, among: Sequence[Line]) -> Sequence[Cut]:
        cut = line.cut
        marks = _sought_in(line)[0].marks
        row = cut.row_through(marks)
        start = max(marks[0].left - ROW_HEIGHT, cut.ends[0])
        end = min(marks[-1].right + ROW_HEIGHT, cut.ends[1])
        is_in_full_view = start >= 0 and end <= cut.length and not is_cut_amiss(cut.row, row)
        return [] if is_in_full_view else [self.first_cut(cut.picture, row)]

    def combined(self, first: Line, seconds: Sequence[Line]) -> Sequence[Line]:
        return [replace(line, sought=first.sought) for line in seconds]

    def second_opinion(self, lines: Sequence[Line]) -> Sequence[Line]:
        return [
            self.confirmed(line, [mark for field in _sought_in(line) for mark in field.marks])
            for line in lines
        ]


def _lying_as(row: Row, angle: float) -> Row:
    """The same way up as a line at this angle. A word as short as "To" has no angle of its own."""
    if row.length < SHORT * row.height:
        return replace(row, angle=angle, length=SHORT * row.height)
    return row.turned_over() if math.cos(row.angle - angle) < 0 else row


def _sought_in(line: Line) -> list[Field]:
    """The field that lies at the place that is sought, if there is one."""
    assert line.sought is not None
    x, _ = line.cut.in_strip(*line.sought)
    return [
        one for one in fields_in(line.characters) if one.marks[0].left < x < one.marks[-1].right
    ]
