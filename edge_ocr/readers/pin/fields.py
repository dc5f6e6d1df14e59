"""The numbers among a line's words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from edge_ocr.arrays import median
from edge_ocr.matching.finder import NEAR
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import BLOT, ROW_HEIGHT
from edge_ocr.readers.numbers.lines import Line


@dataclass(frozen=True)
class Field:
    """A whole number, as places in a line's marks."""

    first: int
    last: int
    """Its first numeral and its last."""
    start: int
    end: int
    """The marks that are near enough to be more of it, up to the next character each way."""
    count: int
    """Of its numerals, and of anything between them that may be one."""
    reach: float
    """The gap that would end it, in the strip's pixels."""


def fields_in(marks: Sequence[Mark]) -> Iterator[Field]:
    """Neither a space nor one odd mark ends a number, so no part of a phone number is a field."""
    bodies = [at for at, mark in enumerate(marks) if mark.is_character]
    numerals = [at for at in bodies if marks[at].numeral_chance > 0.5 * (1 - marks[at].chances[-1])]
    gaps = [marks[right].left - marks[left].right for left, right in pairwise(numerals)]
    reach = max(NEAR * ROW_HEIGHT, 1.6 * median(gaps) if len(gaps) > 3 else 0)  # as in wide boxes
    runs: list[list[int]] = []
    for at in numerals:
        since = [body for body in bodies if runs and runs[-1][-1] <= body <= at]
        is_near = all(marks[b].left - marks[a].right < reach for a, b in pairwise(since))
        if 0 < len(since) <= 3 and is_near:
            runs[-1] += since[1:]
        else:
            runs.append([at])
    for run in runs:
        start, end = run[0], run[-1] + 1
        while start and marks[run[0]].left - marks[start - 1].right < reach:
            if (start := start - 1) in bodies:
                break
        while end < len(marks) and marks[end].left - marks[run[-1]].right < reach:
            if (end := end + 1) - 1 in bodies:
                break
        yield Field(run[0], run[-1], start, end, len(run), reach)


def stray_beside(field: Field, line: Line) -> bool:
    """Whether a character that is in no word stands as near as the next numeral would."""
    marks, cut = line.marks, line.cut
    bodies = [at for at, mark in enumerate(marks) if mark.is_character]
    own = [marks[at] for at in bodies if field.first <= at <= field.last]
    usual = max((right.left - left.right for left, right in pairwise(own)), default=0)
    for end, step in ((field.first, -1), (field.last, 1)):
        outwards = [marks[at] for at in bodies[bodies.index(end) :: step][:3]]
        gaps = [max(b.left - a.right, a.left - b.right) for a, b in pairwise(outwards)]
        if gaps and gaps[0] < usual + 0.3 * ROW_HEIGHT:
            beyond = outwards[1].middle[0] + 1.5 * step * ROW_HEIGHT
            is_unseen = not 0 < beyond < cut.length and cut.ends[0] < beyond < cut.ends[1]
            is_lone = gaps[1] > ROW_HEIGHT if len(gaps) > 1 else not is_unseen
            if is_lone and (outwards[1].sign != BLOT or gaps[0] < usual):
                return True
    return False
