"""Rows become lines of marks, which the line matcher names and the glyph matcher looks at again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.errors import ModelError
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.line import NO_INK, LineMatcher, Mark, merged, shared_chance
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped, shipped_model
from edge_ocr.matching.signs import (
    GAP,
    LETTER,
    NUMERAL_COUNT,
    PUNCTUATION,
    ROW_HEIGHT,
    SIGNS,
    STEP,
    STRIP_HEIGHT,
    TURNED,
)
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
    against_letters: float
    against_gaps: float
    """The share of that weight with which a plain numeral is no letter, and is there at all."""


SURE, CONCEIVABLE, DISSENT = 5.0, 0.002, 0.25
"""With these log odds for a numeral to which the line matcher gives this chance, the glyph matcher
dissents. Each opinion then keeps this share, which no reading is accepted with."""

CLOSER, WIDER = 1.1, 1.1
"""How much a second cut is enlarged, and then stretched along its row."""

PLAIN = 0.9995
"""What the line matcher is this sure of, the shipped glyph matcher could not make doubtful."""

SHIPPED_SAY = Say(weight=0.7, most=12, humility=1e-4, against_letters=0.2, against_gaps=0.5)
ENTANGLED_SAY = Say(weight=0.25, most=12, humility=0, against_letters=0.2, against_gaps=0.5)
OWN_SAY = Say(weight=1.0, most=14, humility=0.02, against_letters=1, against_gaps=0)
"""A model that was trained or taught knows shapes that the line matcher has never met."""
NEWS = 3.0
"""The nats by which it must know a shape better than the shipped model, to have that say."""


@dataclass(frozen=True)
class Line:
    cut: Cut
    marks: Sequence[Mark]

    @property
    def uprightness(self) -> float:
        """How many more of its characters stand upright than upside down."""
        return sum(1 - (mark.chance_of(GAP) + 2 * mark.chance_of(TURNED)) for mark in self.marks)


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
        line = Line(cut, self._marks(cut))
        return self.checked(line) if self.leads else line

    def reread(self, line: Line) -> Line:
        """With a second cut, a little larger, to bear each mark out or not."""
        cut, marks = line.cut, line.marks
        if self.leads or all(mark.chances.max() > PLAIN for mark in marks):
            return line
        row = replace(cut.row, height=cut.row.height / CLOSER)
        x, y = cut.point((marks[0].left + marks[-1].right) / 2, STRIP_HEIGHT / 2).tolist()
        length = (marks[-1].right - marks[0].left) * cut.row.height / ROW_HEIGHT
        close = Cut.of(cut.picture, replace(row, x=x, y=y, length=length), 1.5, WIDER)
        seen = [cut.own(mark, close) for mark in self._marks(close)]
        seen = [m for m in seen if marks[0].left - STEP < m.middle[0] < marks[-1].right + STEP]
        return replace(line, marks=merged(marks, seen))

    def checked(self, line: Line) -> Line:
        """With the glyph matcher's opinion of each mark that is the size of a character."""
        tall = [m for m in line.marks if m.ink is NO_INK and m.chance_of(GAP, *PUNCTUATION) < 0.98]
        if not tall:
            return line
        seen = dict(zip(tall, inks_of(line.cut, tall), strict=True))
        asked = [mark for mark in tall if self.leads or mark.chances.max() < PLAIN]
        if asked:
            inks = [seen[mark].ink for mark in asked]
            odds = self._model.log_odds(self._model.distances(inks))[:, self._classes]
            is_news = self.leads and self._is_news(inks, odds)
            for mark, own in zip(asked, odds, strict=True):
                if is_news or not self.leads or mark.numeral_chance > 0.1:
                    seen[mark] = self._weighed(seen[mark], own, is_news)
        return replace(line, marks=[seen.get(mark, mark) for mark in line.marks])

    def _is_news(self, inks: Sequence[Ink], odds: Floats) -> bool:
        """Whether a user's model knows any ink of a line far better than the shipped one does.

        A strange shape misleads the line matcher about its neighbours too, so this goes by line.
        """
        shipped = shipped_model("numerals")
        classes = [shipped.labels.index(SIGNS[self._signs[at]]) for at in odds.argmax(axis=1)]
        theirs = shipped.log_odds(shipped.distances(inks))[range(len(inks)), classes]
        mine = odds.max(axis=1)
        return bool(((mine > 0) & (theirs < np.minimum(mine - NEWS, SURE))).any())

    def _marks(self, cut: Cut) -> list[Mark]:
        """A line is upside down as a whole. In an upright one, a mark that seems so is just odd."""
        marks = self._matcher.marks(cut.strip())
        bodies = [mark.chance_of(TURNED) for mark in marks if mark.is_character]
        if len(bodies) < 3 or (turned := shared_chance(bodies)) > 0.1:
            return marks
        return [_upright(mark, turned) for mark in marks]

    def _weighed(self, mark: Mark, odds: Floats, is_news: bool) -> Mark:
        """Ink that the glyph matcher finds no numeral may only be ruled through: that is no say."""
        say = OWN_SAY if is_news else SHIPPED_SAY if mark.is_apart else ENTANGLED_SAY
        chances = mark.chances.astype(float)
        numerals = chances[:NUMERAL_COUNT]
        numerals += say.humility * (1 - mark.chance_of(GAP, *PUNCTUATION))
        mine, before = int(numerals.argmax()), numerals.sum()
        capped = odds - max(odds.max() - say.most, 0)
        numerals[self._signs] *= np.exp(say.weight * np.logaddexp(capped, 0))
        support = numerals.sum() / before
        numerals /= support
        if say is SHIPPED_SAY and (rival := self._dissent(mark, mine, odds)) is not None:
            numerals[[mine, rival]] = np.maximum(numerals[[mine, rival]], DISSENT * before)
        chances[SIGNS.index(LETTER)] /= support**say.against_letters
        if mark.is_character and numerals.argmax() % 10 != 1:  # a ruled line makes a perfect 1
            chances[[SIGNS.index(GAP), SIGNS.index(TURNED)]] /= support**say.against_gaps
        return replace(mark, chances=chances / chances.sum())

    def _dissent(self, mark: Mark, mine: int, odds: Floats) -> int | None:
        """The other numeral of the same script that the glyph matcher is sure of, if any."""
        alike = [at for at, sign in enumerate(self._signs) if sign // 10 == mine // 10]
        if not alike:
            return None
        theirs = max(alike, key=odds.item)
        rival = self._signs[theirs]
        is_sure = odds[theirs] > SURE and mark.chances[rival] > CONCEIVABLE
        return rival if is_sure and rival != mine else None


def _upright(mark: Mark, turned: float) -> Mark:
    """With all but `turned` of its chance of being upside down given to numerals and letters."""
    if (spare := mark.chance_of(TURNED) - turned) <= 0.01:
        return mark
    chances, characters = mark.chances.copy(), [*range(NUMERAL_COUNT), SIGNS.index(LETTER)]
    shares = np.sqrt(chances[characters])  # it is less sure of an odd one than it says
    chances[characters] += spare * shares / shares.sum()
    chances[SIGNS.index(TURNED)] = turned
    return replace(mark, chances=chances)


def _scripts_for(model: Model, script: str) -> list[str]:
    if profile := {"cell": "meter", "strip": "plate", "span": "text"}.get(model.recipe.framing):
        raise ModelError(f"the model is for the {profile} profile")
    known = [name for name in NUMERALS if script in ("auto", name) and model.classes_of(name)]
    if not known:
        raise ModelError(f"the model has no {'' if script == 'auto' else script + ' '}numerals")
    return known
