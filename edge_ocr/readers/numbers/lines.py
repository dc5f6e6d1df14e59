"""Rows become lines of marks, which the line matcher names and the glyph matcher checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.line import LineMatcher, Mark, merged
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.second_look import SHIPPED, fused, numeral_log_odds
from edge_ocr.matching.signs import GAP, NUMERAL_COUNT, PUNCTUATION, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.numbers.inks import inks_of
from edge_ocr.scripts import NUMERALS
from edge_ocr.vision.row import Row

MIN_CHECKED, MAX_CHECKED = 0.02, 0.9995
"""The glyph matcher checks a mark that is likelier than the first to be a character, unless the
line matcher is as sure of it as the second."""


@dataclass(frozen=True, eq=False)
class Line:
    cut: Cut
    strip: Grey
    marks: Sequence[Mark]
    has_own_shapes: bool = False
    """Whether a user's model read it, because the shipped ones do not know its shapes."""

    @cached_property
    def characters(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.is_character]

    @cached_property
    def uprightness(self) -> float:
        """How many more of its characters stand upright than upside down."""
        return sum(1 - 2 * mark.chance_of(TURNED) for mark in self.characters)


class LineReader:
    """Raises ModelError unless `model` is a glyph matcher's, with numerals of `script`.

    `filters` names the line matcher: "mail" knows keywords better, and "line" knows amounts better.
    """

    def __init__(
        self, model: Model, script: str, filters: str = "line", model_set: ModelSet | None = None
    ) -> None:
        self.scripts, self._model = _scripts_for(model, script), model
        self._finder = model_set.finder if model_set else shipped_filters("finder")
        self._matcher = LineMatcher(model_set.matcher if model_set else shipped_filters(filters))
        self._is_trained = not is_shipped(model, "numerals")

    def rows(self, picture: Grey) -> list[Row]:
        return find_rows(picture, self._finder)

    def line(self, picture: Grey, row: Row, overhang: float) -> Line:
        return self.lines(picture, [row], overhang)[0]

    def lines(self, picture: Grey, rows: Sequence[Row], overhang: float) -> list[Line]:
        """As the line matcher reads them, but for shapes that only a user's model knows."""
        cuts = [Cut.of(picture, row, overhang) for row in rows]
        strips = [cut.strip() for cut in cuts]
        lines = [*map(Line, cuts, strips, self._matcher.marks_of(strips))]
        if not self._is_trained:
            return lines
        from edge_ocr.readers.numbers.own_shapes import own_marks

        found = [own_marks(line.cut, line.marks, self._model) for line in lines]
        return [
            replace(line, marks=marks, has_own_shapes=True) if marks else line
            for line, marks in zip(lines, found, strict=True)
        ]

    def with_second_matcher(self, line: Line) -> Line:
        """A line that the matcher for mail has read, combined with what the other reads there."""
        others = self._second_matcher.marks_of([line.strip])[0]
        return replace(line, marks=merged(line.marks, others))

    @cached_property
    def _second_matcher(self) -> LineMatcher:
        return LineMatcher(shipped_filters("line"))

    def checked(self, line: Line) -> Line:
        """With the glyph matcher's opinion of each mark that is the size of a character."""
        tall = [mark for mark in line.marks if 1 - mark.chance_of(GAP, *PUNCTUATION) > MIN_CHECKED]
        if line.has_own_shapes or not tall:
            return line
        seen = dict(zip(tall, inks_of(line.cut, tall), strict=True))
        if unsure := [mark for mark in tall if mark.chances.max() < MAX_CHECKED]:
            odds = numeral_log_odds(self._model, [seen[mark].ink for mark in unsure])
            chances = np.array([mark.chances for mark in unsure], float)
            chances[:, :NUMERAL_COUNT] = fused(chances[:, :NUMERAL_COUNT], odds, SHIPPED)
            seen |= {m: replace(seen[m], chances=c) for m, c in zip(unsure, chances, strict=True)}
        return replace(line, marks=[seen.get(mark, mark) for mark in line.marks])


def _scripts_for(model: Model, script: str) -> list[str]:
    if profile := {"cell": "meter", "strip": "plate", "span": "text"}.get(model.recipe.framing):
        raise ModelError(f"the model is for the {profile} profile")
    known = [name for name in NUMERALS if script in ("auto", name) and model.classes_of(name)]
    if not known:
        raise ModelError(f"the model has no {'' if script == 'auto' else script + ' '}numerals")
    return known
