"""A row becomes a line of marks, which the line matcher names."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.filterfile import FilterModel, shipped_filters
from edge_ocr.matching.line import LineMatcher, Mark, merged
from edge_ocr.matching.plates import PLATE_SIGNS, USUAL_PITCH
from edge_ocr.matching.signs import BLOT, GAP, ROW_HEIGHT
from edge_ocr.readers.cutting import Cut, is_cut_amiss
from edge_ocr.readers.rows import RowRules, match, read_rows
from edge_ocr.reading import Box
from edge_ocr.vision.quads import box_round, tilted
from edge_ocr.vision.row import Row

OVERHANG = 1.9
"""Heights that are looked at past each end of a row, in case one more character stands there."""
WIDEST_SPACE = 3.2 * ROW_HEIGHT
"""Within a mark, in a strip's pixels."""
STRETCH = 1.15
"""Of a first cut, because most plates' characters are narrow."""
NUMBER = 4
"""Numerals at the end of the usual mark."""
PLAIN = 0.97
"""A line whose marks are all this sure needs no second cut and no second opinion."""


@dataclass(frozen=True, eq=False)
class Line:
    cut: Cut
    strip: Grey
    marks: Sequence[Mark]
    changes: int = 0
    """If it was cut twice: how many characters the two cuts read differently."""

    @cached_property
    def chances(self) -> Floats:
        """(marks, signs)."""
        return np.array([mark.chances for mark in self.marks]).reshape(-1, len(PLATE_SIGNS))

    @cached_property
    def characters(self) -> list[Mark]:
        """The marks that are more likely a character, seen or hidden, than nothing."""
        return [mark for mark in self.marks if mark.sign != GAP]

    @cached_property
    def legible(self) -> float:
        """About how many characters could be named."""
        return float(self.chances[:, :-2].max(axis=1).sum())

    @cached_property
    def row(self) -> Row:
        """Where its characters lie."""
        shown = [mark for mark in self.characters if mark.sign != BLOT]
        return self.cut.row_through(shown) if len(shown) > 1 else self.cut.row

    @cached_property
    def pitch(self) -> float:
        """From one character to the next, in the strip's pixels."""
        if len(self.characters) < 2:
            return USUAL_PITCH
        return (self.characters[-1].right - self.characters[0].left) / len(self.characters)

    @property
    def box(self) -> Box:
        row = self.row
        corners = tilted(np.array([row.x, row.y]), row.length, row.height, row.angle)
        return box_round(corners, self.cut.picture.shape)

    @property
    def is_lettering(self) -> bool:
        """Whether about half of it, and more than one character, can be named."""
        return 2 * self.legible > max(len(self.characters), 2) + 0.5

    @cached_property
    def is_plain(self) -> bool:
        return bool((self.chances.max(axis=1) > PLAIN).all())


class LineReader(RowRules[Line, Line]):
    """The rules for a plate's row: any that leaves a doubt is cut once more.

    `checked` gives a line with the glyph matcher's opinion of it.
    """

    def __init__(
        self, matcher: FilterModel | None = None, checked: Callable[[Line], Line] | None = None
    ) -> None:
        self.matcher = LineMatcher(matcher or shipped_filters("plate"))
        self._checked = checked

    def read(self, picture: Grey, rows: Sequence[Row]) -> list[Line]:
        return read_rows(picture, rows, self)

    def first_cut(self, picture: Grey, row: Row) -> Cut:
        return Cut.of(picture, row, OVERHANG, STRETCH)

    def line_of(self, cut: Cut, strip: Grey, marks: Sequence[Mark]) -> Line:
        return Line(cut, strip, _longest_run(marks))

    def second_cuts(self, line: Line, among: Sequence[Line]) -> Sequence[Cut]:
        return [_second_cut(line)] if _is_doubtful(line) else []

    def combined(self, first: Line, seconds: Sequence[Line]) -> Sequence[Line]:
        return [_combined(first, seconds[0])]

    def second_opinion(self, lines: Sequence[Line]) -> Sequence[Line]:
        return [*map(self._checked, lines)] if self._checked else lines

    def with_narrow_series(self, line: Line) -> Line:
        """An auto-rickshaw's series is squeezed in before its number, and shows when stretched."""
        if line.is_plain or len(line.characters) < NUMBER:
            return line
        cut = Cut.of(line.cut.picture, line.row, OVERHANG, 2 * STRETCH)
        (wide,) = self.second_opinion(match([cut], self, are_second_cuts=True))
        number = line.characters[-NUMBER].left + 1
        theirs = [line.cut.own(mark, wide.cut) for mark in wide.marks]
        series = [m for m in theirs if number - line.cut.wider * ROW_HEIGHT < m.middle[0] < number]
        own = [mark for mark in line.marks if mark.middle[0] < number]
        if _letters_in(series) <= _letters_in(own):
            return line
        return replace(line, marks=[*series, *line.marks[len(own) :]])


def chance_of(mark: Mark, *signs: str) -> float:
    return sum(float(mark.chances[PLATE_SIGNS.index(sign)]) for sign in signs)


def _letters_in(marks: Sequence[Mark]) -> float:
    return sum(float(mark.chances.max()) ** 2 for mark in marks if mark.sign.isupper())


def _longest_run(marks: Sequence[Mark]) -> list[Mark]:
    """The most characters that no wide space parts, and the faint marks about them."""
    runs: list[list[Mark]] = []
    for mark in (mark for mark in marks if mark.sign != GAP):
        if not runs or mark.left - runs[-1][-1].right > WIDEST_SPACE:
            runs.append([])
        runs[-1].append(mark)
    if not (run := max(runs, key=len, default=None)):
        return []
    start, end = run[0].left - WIDEST_SPACE, run[-1].right + WIDEST_SPACE
    return [mark for mark in marks if start < mark.left and mark.right < end]


def _is_doubtful(line: Line) -> bool:
    if line.is_lettering:
        return not (line.is_plain and _fits(line))
    return line.cut.row.chance > PLAIN


def _fits(line: Line) -> bool:
    """Whether its strip is level with its characters, and shows a place more at each end."""
    cut, first, last = line.cut, line.characters[0], line.characters[-1]
    start = max(first.left - line.pitch, cut.ends[0])
    end = min(last.right + line.pitch, cut.ends[1])
    return start >= 0 and end <= cut.length and not is_cut_amiss(cut.row, line.row)


def _second_cut(line: Line) -> Cut:
    """By where its own characters lie. If it shows none, the finder may have mistaken its ink."""
    if not line.is_lettering:
        return replace(line.cut, row=replace(line.cut.row, light=not line.cut.row.light))
    pitch = line.pitch / line.cut.wider * line.cut.row.height / line.row.height
    stretch = min(max(STRETCH * USUAL_PITCH / pitch, 0.5), 2)
    return Cut.of(line.cut.picture, line.row, OVERHANG / stretch, stretch)


def _combined(first: Line, second: Line) -> Line:
    if not first.is_lettering:
        return second if second.is_lettering and second.legible > first.legible + 1 else first
    one, other = (Counter(mark.sign for mark in line.characters) for line in (first, second))
    changes = max((one - other).total(), (other - one).total())
    if _fits(first):  # two cuts that were both well placed are one opinion
        earlier = [second.cut.own(mark, first.cut) for mark in first.marks]
        return replace(second, marks=merged(second.marks, earlier), changes=changes)
    return replace(second if second.legible > first.legible - 1 else first, changes=changes)
