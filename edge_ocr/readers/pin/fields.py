"""The numbers among a line's words, and what stands in and beside each."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from edge_ocr.arrays import median
from edge_ocr.matching.finder import NEAR
from edge_ocr.matching.keywords import ABROAD, LETTERS, PHONE
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import (
    BLOT,
    COLON,
    COMMA,
    DASH,
    GAP,
    POINT,
    ROW_HEIGHT,
    SLASH,
    STRIP_HEIGHT,
)
from edge_ocr.readers.numbers.evidence import against

STRUCK_OUT = against("struck_out", "it may be struck out")
MEASUREMENTS = {
    "struck": STRUCK_OUT,
    "slash": against("not_a_pin", "it may have a slash in it, as a door number has"),
    "parted": against("not_a_pin", "it is parted as an amount or a date would be"),
    "phone": against("not_a_pin", "the word before it may mark a phone or other number"),
    "stray": against("not_six", "a mark beside it may be one more numeral"),
    "joined": against("not_a_pin", "it may be a part of a longer code"),
    "followed": against("not_a_pin", "words follow it, as they would a door number"),
    "digipin": against("not_a_pin", "it may be a part of a DIGIPIN"),
}


class Field(NamedTuple):
    """A whole number in a line."""

    marks: Sequence[Mark]
    """Its numerals, and any character between them that may be one."""
    reach: float
    """The gap that would end it, in the strip's pixels."""

    @property
    def struck(self) -> float:
        """The chance that it is struck out, which the line matcher sees as blots."""
        return sum(mark.chance_of(BLOT) for mark in self.marks) / len(self.marks)

    @property
    def middle(self) -> tuple[float, float]:
        return (self.marks[0].left + self.marks[-1].right) / 2, STRIP_HEIGHT / 2

    def surroundings(self, marks: Sequence[Mark]) -> list[Mark]:
        """Of a line's marks: its own, and those up to the next character each way, if near."""
        first, last = marks.index(self.marks[0]), marks.index(self.marks[-1])
        before, after = self._beside(marks[first::-1]), self._beside(marks[last:])
        return [*before[::-1], *marks[first : last + 1], *after]

    def _beside(self, outwards: Sequence[Mark]) -> list[Mark]:
        near = [*takewhile(lambda mark: _gap(outwards[0], mark) < self.reach, outwards[1:])]
        return near[: next((at + 1 for at, mark in enumerate(near) if mark.is_character), None)]


def fields_in(characters: Sequence[Mark]) -> Iterator[Field]:
    """Neither a space nor one odd mark ends a number, so no part of a phone number is a field."""
    numerals = [
        at for at, m in enumerate(characters) if m.numeral_chance > m.chance_of(*LETTERS, BLOT)
    ]
    gaps = [_gap(characters[left], characters[right]) for left, right in pairwise(numerals)]
    reach = max(NEAR * ROW_HEIGHT, 1.6 * median(gaps) if len(gaps) > 3 else 0)  # as in wide boxes
    runs: list[list[int]] = []
    for at in numerals:
        is_next = runs and at - runs[-1][-1] <= 2
        if is_next and all(_gap(*p) < reach for p in pairwise(characters[runs[-1][-1] : at + 1])):
            runs[-1].append(at)
        else:
            runs.append([at])
    return (Field(characters[run[0] : run[-1] + 1], reach) for run in runs)


def phone_label(marks: Sequence[Mark], left: float) -> float:
    """The chance that a word such as "Ph" stands before `left`, with no number between."""
    before = [mark for mark in reversed(marks) if mark.right < left + 1]
    numerals = (
        at for at, pair in enumerate(pairwise(before)) if all(m.sign.isdigit() for m in pair)
    )
    return keyword_chance(before[: next(numerals, None)], PHONE)


def keyword_chance(marks: Sequence[Mark], keyword: str) -> float:
    """The mean chance of its likeliest run of letters, as long as the shortest such word."""
    length = 5 if keyword == ABROAD else 2
    chances = [mark.chance_of(keyword) for mark in marks if mark.is_character]
    runs = (chances[start : start + length] for start in range(len(chances)))
    return max(map(sum, runs), default=0) / length


def context_of(numerals: Sequence[Mark], text: str, marks: Sequence[Mark]) -> dict[str, float]:
    """What the other marks of a line say of these numerals in it."""
    first, last, middle = numerals[0], numerals[-1], len(numerals) // 2
    before = [mark for mark in reversed(marks) if mark.middle[0] < first.left]
    after = [mark for mark in marks if mark.middle[0] > last.right]
    inside = [mark for mark in marks if first.left <= mark.middle[0] <= last.right]
    halves = numerals[middle - 1].middle[0], numerals[middle].middle[0]
    partings = [m for m in inside if not halves[0] < m.middle[0] < halves[1]]
    usual = median([_gap(*pair) for pair in pairwise(numerals)])
    stray, joined = map(max, _neighbour(first, before, usual), _neighbour(last, after, usual))
    letters = [mark for mark in after if mark.sign in LETTERS]
    is_followed = bool(letters) and _gap(last, letters[0]) < 2 * ROW_HEIGHT
    return {
        "slash": max(mark.chance_of(SLASH) for mark in (*before[:1], *inside, *after[:1])),
        "parted": max(mark.chance_of(POINT, COMMA, DASH, COLON) for mark in partings),
        "stray": stray,
        "joined": joined,
        "followed": float(is_followed),
        "digipin": max(joined, is_followed) * {*text}.isdisjoint("01"),
    }


def _neighbour(end: Mark, outwards: Sequence[Mark], usual: float) -> tuple[float, float]:
    """How nearly a character stands where the next numeral would: one alone, and one in a word."""
    seen = [mark for mark in outwards if mark.sign != GAP]
    if not seen or not seen[0].is_character:
        return 0, 0
    distance = (_gap(end, seen[0]) - usual) / ROW_HEIGHT + seen[0].chance_of(BLOT) / 2
    nearness = min(max(1.5 - 4 * distance, 0), 1)
    is_lone = len(seen) == 1 or _gap(seen[0], seen[1]) > ROW_HEIGHT
    return (nearness, 0) if is_lone else (0, nearness)


def _gap(one: Mark, other: Mark) -> float:
    return max(other.left - one.right, one.left - other.right)
