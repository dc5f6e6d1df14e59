"""The numbers among a line's words."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from edge_ocr.matching.model import Model
from edge_ocr.readers.decoder import Count
from edge_ocr.readers.lattice import Lattice, is_low, lattice_from, match_marks
from edge_ocr.readers.numerals import guesses
from edge_ocr.reading import Box
from edge_ocr.vision.pieces import Atom
from edge_ocr.vision.strip import GLYPH_HEIGHT, Strip

# In glyph heights.
WORD_GAP = 0.3
NUMBER_GAP = 2.6
"""Numerals nearer than this belong to one number, so that no part of a phone number is a PIN."""
NARROWEST_PIN, WIDEST_PIN = 1.8, 16.0

LIKE_A_NUMERAL = 0.5
"""Log odds."""
CUT_ALLOWANCE = 1.8
"""Nats for each glyph height of a word, that reading it as numerals may cost."""
MOSTLY = 0.6
LEAST_APART, MOST_APART = 3, 8
"""Marks that are numerals as they stand, in a field worth decoding."""


@dataclass(frozen=True)
class Field:
    """A run of numerals, with none beside it."""

    strip: Strip
    box: Box
    lattice: Lattice
    is_whole_line: bool


@dataclass
class _Word:
    marks: list[Atom]
    box: Box


class Line:
    """A strip's words. Only its whole marks are matched, until a field is asked for."""

    def __init__(self, strip: Strip, model: Model, scripts: Sequence[str]) -> None:
        self.strip, self._model, self._scripts = strip, model, scripts
        self._matched = matched = match_marks(strip, model)
        classes = [index for script in scripts for index in model.classes_of(script)]
        self._numerals = {
            m for m, odds in matched.odds.items() if odds[classes].max() > LIKE_A_NUMERAL
        }
        self._words = _words(matched.marks)
        self._is_number: dict[int, bool] = {}

    def plain_fields(self) -> Iterator[Field]:
        """Those in which several numerals stand apart."""
        if self.strip.boxed and self._words:
            yield from self._field(0, len(self._words))
            return
        end = 0
        for seed in range(len(self._words)):
            if seed >= end and self._share(seed) >= MOSTLY:
                start, end = self._grown(seed, lambda at: self._share(at) >= MOSTLY)
                if LEAST_APART <= self._count(start, end) <= MOST_APART:
                    start, end = self._grown(seed, self._continues)
                    yield from self._field(start, end)

    def last_field(self) -> Iterator[Field]:
        """Numerals that touch look like none until they are cut, which takes time. So that is
        tried only at the end of a line, where a PIN would stand."""
        last = len(self._words) - 1
        if last >= 0 and not self.strip.boxed and self._continues(last):
            yield from self._field(*self._grown(last, self._continues))

    def whole_field(self) -> Iterator[Field]:
        if self._words:
            yield from self._field(0, len(self._words))

    def _field(self, start: int, end: int) -> Iterator[Field]:
        box = Box.around(word.box for word in self._words[start:end])
        fits = self.strip.boxed or NARROWEST_PIN < box.width / GLYPH_HEIGHT < WIDEST_PIN
        if fits and self._count(start, end) <= MOST_APART:
            yield Field(self.strip, box, self._lattice(box), end - start == len(self._words))

    def _grown(self, seed: int, belongs: Callable[[int], bool]) -> tuple[int, int]:
        def is_near(left: int) -> bool:
            gap = self._words[left + 1].box.x - self._words[left].box.right
            return gap < NUMBER_GAP * GLYPH_HEIGHT

        start, end = seed, seed + 1
        while start and is_near(start - 1) and belongs(start - 1):
            start -= 1
        while end < len(self._words) and is_near(end - 1) and belongs(end):
            end += 1
        return start, end

    def _continues(self, at: int) -> bool:
        if at not in self._is_number:
            word = self._words[at]
            self._is_number[at] = (
                self._share(at) >= MOSTLY or self._is_a_slip(at) or self._cuts_well(word)
            )
        return self._is_number[at]

    def _is_a_slip(self, at: int) -> bool:
        """One badly written numeral does not end a number, as the word "To" does."""
        word = self._words[at]
        if len(word.marks) > 2 or word.box.width > 1.6 * GLYPH_HEIGHT:
            return False
        is_inside = (
            0 < at < len(self._words) - 1 and min(map(self._share, (at - 1, at + 1))) >= MOSTLY
        )
        return is_inside or (
            len(word.marks) == 1 and self._matched.odds[word.marks[0]][:-1].max() > -4
        )

    def _cuts_well(self, word: _Word) -> bool:
        # A narrow mark that is no numeral is a letter; only a wide one may be two that touch.
        others = [mark for mark in word.marks if mark not in self._numerals]
        letters = sum(mark.box.width < GLYPH_HEIGHT for mark in others)
        if letters > 1 + len(word.marks) // 4 or word.box.width > WIDEST_PIN * GLYPH_HEIGHT:
            return False
        if any(self._is_a_capital(mark) for mark in others):
            return False
        least = -1 - CUT_ALLOWANCE * word.box.width / GLYPH_HEIGHT
        return bool(guesses(self._lattice(word.box), self._model, self._scripts, Count(), 1, least))

    def _is_a_capital(self, mark: Atom) -> bool:
        width, height = mark.box.width / GLYPH_HEIGHT, mark.box.height / GLYPH_HEIGHT
        return 0.55 < width < 1.1 and height > 0.85 and self._matched.odds[mark][:-1].max() < -8

    def _share(self, at: int) -> float:
        marks = self._words[at].marks
        numerals = sum(mark.box.width for mark in marks if mark in self._numerals)
        return numerals / sum(mark.box.width for mark in marks)

    def _count(self, start: int, end: int) -> int:
        return sum(mark in self._numerals for word in self._words[start:end] for mark in word.marks)

    def _lattice(self, box: Box) -> Lattice:
        return lattice_from(self._matched.within(box.x - 2, box.right + 2), self._model)


def _words(marks: Sequence[Atom]) -> list[_Word]:
    words: list[_Word] = []
    for mark in sorted((mark for mark in marks if not is_low(mark)), key=lambda mark: mark.box.x):
        if not words or mark.box.x - words[-1].box.right > WORD_GAP * GLYPH_HEIGHT:
            words.append(_Word([], mark.box))
        words[-1].marks.append(mark)
        words[-1].box = words[-1].box.joined(mark.box)
    return words
