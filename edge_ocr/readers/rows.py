"""The one path by which every profile reads a row: cut, match, cut again, second opinion.

A profile supplies the rules: how to cut, when to cut again, and whose second opinion to ask.
A picture that is still refused then takes the same path in more views, which are in `views.py`.
"""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from edge_ocr.arrays import Grey
from edge_ocr.matching.line import LineMatcher, Mark
from edge_ocr.readers import trace
from edge_ocr.readers.cutting import Cut
from edge_ocr.vision.row import Row

LineT = TypeVar("LineT")
ResultT_co = TypeVar("ResultT_co", covariant=True)
ResultT = TypeVar("ResultT")


class RowRules(Protocol[LineT, ResultT_co]):
    """What a profile decides at each step. A *line* is a strip with the marks that are in it."""

    matcher: LineMatcher

    def first_cut(self, picture: Grey, row: Row) -> Cut: ...

    def strip(self, cut: Cut, is_second_cut: bool) -> Grey:
        return cut.strip()

    def line_of(self, cut: Cut, strip: Grey, marks: Sequence[Mark]) -> LineT: ...

    def worth_reading(self, lines: Sequence[LineT]) -> Sequence[LineT]:
        """Those first cuts that may show what is sought."""
        return lines

    def second_cuts(self, line: LineT, among: Sequence[LineT]) -> Sequence[Cut]:
        """How to cut a line again, if what was read in it leaves a doubt."""

    def combined(self, first: LineT, seconds: Sequence[LineT]) -> Sequence[LineT]:
        """What to keep of a line that was cut again."""
        return seconds

    def second_opinion(self, lines: Sequence[LineT]) -> Sequence[ResultT_co]:
        """What the lines show, once another matcher has looked at their doubtful marks."""


def read_rows(picture: Grey, rows: Sequence[Row], rules: RowRules[LineT, ResultT]) -> list[ResultT]:
    first_cuts = [rules.first_cut(picture, row) for row in rows]
    return settle(match(first_cuts, rules), rules)


def match(
    cuts: Sequence[Cut], rules: RowRules[LineT, object], are_second_cuts: bool = False
) -> list[LineT]:
    """A line for each cut. Their strips pass through the line matcher together."""
    strips = [rules.strip(cut, are_second_cuts) for cut in cuts]
    lines = []
    for cut, strip, marks in zip(cuts, strips, rules.matcher.marks_of(strips), strict=True):
        trace.note(trace.Matched(strip, marks, are_second_cuts))
        lines.append(rules.line_of(cut, strip, marks))
    return lines


def settle(lines: Sequence[LineT], rules: RowRules[LineT, ResultT]) -> list[ResultT]:
    """Take lines that have been matched once along the rest of the path."""
    lines = rules.worth_reading(lines)
    cuts_of_lines = [rules.second_cuts(line, lines) for line in lines]
    every_cut = [cut for cuts in cuts_of_lines for cut in cuts]
    matched_again = iter(match(every_cut, rules, are_second_cuts=True))
    kept: list[LineT] = []
    for line, cuts in zip(lines, cuts_of_lines, strict=True):
        seconds = [next(matched_again) for _ in cuts]
        kept += rules.combined(line, seconds) if seconds else [line]
    return list(rules.second_opinion(kept))
