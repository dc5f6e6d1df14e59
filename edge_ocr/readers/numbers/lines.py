"""Rows become lines of marks, which the line matcher names and the glyph matcher checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.keywords import LINE_SIGNS
from edge_ocr.matching.line import LineMatcher, Mark, merged
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.second_look import SHIPPED, fused, numeral_log_odds
from edge_ocr.matching.signs import GAP, NUMERAL_COUNT, PUNCTUATION, TURNED
from edge_ocr.readers import trace
from edge_ocr.readers.cutting import Cut, is_cut_amiss
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.numbers.inks import inks_of
from edge_ocr.readers.rows import RowRules, match
from edge_ocr.scripts import NUMERALS
from edge_ocr.vision.row import Row

UNLIKELY = 0.1
"""A mark with less chance than this of being a numeral is taken for none."""
NO_DOUBT = 0.999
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
    sought: tuple[float, float] | None = None
    """Where in the picture the number is that it was cut for, if it holds others too."""

    @cached_property
    def characters(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.is_character]

    @cached_property
    def uprightness(self) -> float:
        """How many more of its characters stand upright than upside down."""
        return sum(1 - 2 * mark.chance_of(TURNED) for mark in self.characters)


class LineReader(RowRules[Line, Line]):
    """The rules for a row of writing: it is cut again if its characters lie off their strip.

    Raises ModelError unless `model` is a glyph matcher's, with numerals of `script`.
    Without a `model_set`, `filters` names the shipped line matcher.
    """

    overhang = 2.6
    """Heights that are read past each end of a row."""
    second_filters = "mail"

    def __init__(
        self, model: Model, script: str, filters: str = "line", model_set: ModelSet | None = None
    ) -> None:
        self.scripts = _scripts_for(model, script)
        self._model = model
        self._is_trained = not is_shipped(model, "numerals")
        self._finder = model_set.finder if model_set else shipped_filters("finder")
        matcher = model_set.matcher if model_set else shipped_filters(filters)
        self._is_learned = bool(model_set and model_set.is_learned)
        self.matcher = LineMatcher(matcher, LINE_SIGNS)

    def rows(self, picture: Grey, zoom: float = 1) -> list[Row]:
        rows = find_rows(picture, self._finder, zoom=zoom)
        trace.note(trace.Searched(picture, rows))
        return rows

    def line(self, picture: Grey, row: Row, overhang: float) -> Line:
        """One cut, with no second opinion."""
        return match([Cut.of(picture, row, overhang)], self)[0]

    def first_cut(self, picture: Grey, row: Row) -> Cut:
        return Cut.of(picture, row, self.overhang)

    def line_of(self, cut: Cut, strip: Grey, marks: Sequence[Mark]) -> Line:
        """As the line matcher read it, but for shapes that only a user's model knows."""
        if self._is_trained:
            from edge_ocr.readers.numbers.own_shapes import own_marks

            if own := own_marks(cut, marks, self._model):
                return Line(cut, strip, own, has_own_shapes=True)
        return Line(cut, strip, marks)

    def worth_reading(self, lines: Sequence[Line]) -> Sequence[Line]:
        return [line for line in lines if any(m.numeral_chance > UNLIKELY for m in line.marks)]

    def second_cuts(self, line: Line, among: Sequence[Line]) -> Sequence[Cut]:
        if not line.characters:
            return []
        better = line.cut.row_through(line.characters)
        is_amiss = is_cut_amiss(line.cut.row, better)
        return [self.first_cut(line.cut.picture, better)] if is_amiss else []

    def second_opinion(self, lines: Sequence[Line]) -> Sequence[Line]:
        return [self.checked(self.confirmed(line, line.marks)) for line in lines]

    def confirmed(self, line: Line, marks: Sequence[Mark]) -> Line:
        """If any of these marks is in doubt, a second line matcher reads the strip too.

        The matchers for writing and for mail seldom make the same mistake. One that was fitted to
        a user's site knows better than either, and is not questioned.
        """
        is_sure = all(mark.chances.max() > NO_DOUBT for mark in marks)
        if is_sure or line.has_own_shapes or self._second_matcher is None:
            return line
        return replace(line, marks=merged(line.marks, self._second_matcher.marks(line.strip)))

    @cached_property
    def _second_matcher(self) -> LineMatcher | None:
        if self._is_learned:
            return None
        return LineMatcher(shipped_filters(self.second_filters), LINE_SIGNS)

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
