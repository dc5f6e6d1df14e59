"""Rows become lines of marks, which the line matcher names and the glyph matcher looks at again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.line import NO_INK, LineMatcher, Mark
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.signs import GAP, LETTER, NUMERAL_COUNT, PUNCTUATION, SIGNS, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.numbers.inks import inks_of
from edge_ocr.scripts import NUMERALS
from edge_ocr.vision.row import Row


@dataclass(frozen=True)
class Say:
    """How much the glyph matcher's opinion counts."""

    weight: float
    most: float
    """Its log odds count up to this."""
    humility: float
    """The least chance that the line matcher is taken to give any numeral."""


PLAIN = 0.9995
"""What the line matcher is this sure of, the shipped glyph matcher could not make doubtful."""

SHIPPED_SAY = Say(weight=0.4, most=10, humility=1e-5)
OWN_SAY = Say(weight=1.0, most=14, humility=0.02)
"""A model that was trained or taught knows shapes that the line matcher has never met."""


@dataclass(frozen=True)
class Line:
    cut: Cut
    marks: Sequence[Mark]

    @property
    def uprightness(self) -> float:
        """How many more of its characters stand upright than upside down."""
        return sum(1 - mark.chance_of(GAP, TURNED, TURNED) for mark in self.marks)


class LineReader:
    """Raises ModelError unless `model` is a glyph matcher's, with numerals of `script`."""

    def __init__(self, model: Model, script: str) -> None:
        self.scripts = _scripts_for(model, script)
        self._finder, self._matcher = (
            shipped_filters("finder"),
            LineMatcher(shipped_filters("line")),
        )
        self._model, self.leads = model, not is_shipped(model, "numerals")
        self._classes = [at for at, name in enumerate(model.scripts) if name]
        self._signs = [SIGNS.index(model.labels[at]) for at in self._classes]

    def rows(self, picture: Grey) -> list[Row]:
        return find_rows(picture, self._finder)

    def line(self, picture: Grey, row: Row, overhang: float) -> Line:
        """As the line matcher alone reads it, unless the glyph matcher `leads`."""
        cut = Cut.of(picture, row, overhang)
        line = Line(cut, self._matcher.marks(cut.strip()))
        return self.checked(line) if self.leads else line

    def checked(self, line: Line) -> Line:
        """With the glyph matcher's opinion of each mark that is the size of a character."""
        tall = [m for m in line.marks if m.ink is NO_INK and m.chance_of(GAP, *PUNCTUATION) < 0.98]
        if not tall:
            return line
        seen = dict(zip(tall, inks_of(line.cut, tall), strict=True))
        asked = [mark for mark in tall if self.leads or mark.chances.max() < PLAIN]
        if asked:
            odds = self._model.log_odds(self._model.distances([seen[mark].ink for mark in asked]))
            for mark, own in zip(asked, odds[:, self._classes], strict=True):
                seen[mark] = self._weighed(seen[mark], own)
        return replace(line, marks=[seen.get(mark, mark) for mark in line.marks])

    def _weighed(self, mark: Mark, odds: Floats) -> Mark:
        """Ink that the glyph matcher finds no numeral may only be ruled through: that is no say."""
        say, chances = OWN_SAY if self.leads else SHIPPED_SAY, mark.chances.astype(float)
        there = 1 - mark.chance_of(GAP, *PUNCTUATION)
        doubted = (
            [*range(NUMERAL_COUNT), SIGNS.index(LETTER)] if self.leads else slice(NUMERAL_COUNT)
        )
        chances[:NUMERAL_COUNT] += say.humility * there
        before = chances[doubted].sum()
        chances[self._signs] *= np.exp(say.weight * np.logaddexp(np.minimum(odds, say.most), 0))
        chances[doubted] *= before / chances[doubted].sum()
        return replace(mark, chances=chances / chances.sum())


def _scripts_for(model: Model, script: str) -> list[str]:
    if profile := {"cell": "meter", "strip": "plate", "span": "text"}.get(model.recipe.framing):
        raise ModelError(f"the model is for the {profile} profile")
    known = [name for name in NUMERALS if script in ("auto", name) and model.classes_of(name)]
    if not known:
        raise ModelError(f"the model has no {'' if script == 'auto' else script + ' '}numerals")
    return known
