"""The glyph matcher: it reads cells that were given, and gives a second opinion on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.features.density import in_negative
from edge_ocr.matching import places
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.places import BLANK, DISPLAY, DRUM, NUMERAL, PATCH
from edge_ocr.matching.second_look import SHIPPED, TRAINED, fused
from edge_ocr.readers.meter.carry import by_tenth, peak_share, turns
from edge_ocr.readers.meter.counter import Counter, Doubt
from edge_ocr.vision.quads import Quad, cut_out, part_of

MAX_LOG_ODDS = 40.0
CLEAR = 7.0
"""Log odds of a numeral that need no other view, and no other script."""
SURE = 0.99
TAUGHT = TRAINED._replace(min_prior=TRAINED.min_prior / 10)
"""A wheel has ten classes for each numeral."""
FAINT_POINTS = 2.8
"""Added to the log odds of a point, for real ones are fainter than those the model has seen."""

# A cell without its left or right edge, and closer: where a frame intrudes, one of them is clean.
_EDGE = 4
_VIEWS = (np.s_[:, _EDGE:], np.s_[:, :-_EDGE], np.s_[_EDGE:-_EDGE, _EDGE - 1 : 1 - _EDGE])


@dataclass(frozen=True)
class Matcher:
    model: Model
    script: str
    display: str
    is_taught: bool
    """If so, it knows this meter better than the line matcher does."""

    @classmethod
    def of(cls, model: Model, display: str) -> "Matcher":
        for script in ("latin", "kannada"):
            if model.labels == places.place_labels(script):
                return cls(model, script, display, not is_shipped(model, f"meter-{script}"))
        raise ModelError("the meter profile needs a meter model, and this one reads glyphs")

    def odds(self, patches: Sequence[Grey]) -> Floats:
        """(2, N, CLASSES) log odds: as light numerals, and as dark ones."""
        vectors = self.model.recipe.describe(patches)
        both = np.concatenate([vectors, in_negative(vectors)])
        known = self.model.log_odds(self.model.vector_distances(both))[:, :-1]
        odds = np.full((len(both), places.CLASSES), -MAX_LOG_ODDS, np.float32)
        odds[:, : known.shape[1]] = known.clip(-MAX_LOG_ODDS, MAX_LOG_ODDS)
        if self.display in ("drum", "lcd"):
            odds[:, DRUM if self.display == "lcd" else DISPLAY] = -MAX_LOG_ODDS
        return odds.reshape(2, len(patches), -1)

    def careful_odds(self, patches: Sequence[Grey]) -> Floats:
        """As `odds`, from several views of each patch that is not clear at first sight."""
        odds = self.odds(patches)
        shares = peak_share(turns(np.logaddexp(*odds)))
        if len(unsure := np.flatnonzero((_any(odds).max(axis=0) < CLEAR) | (shares < SURE))):
            more = self.odds([patches[at][view] for at in unsure.tolist() for view in _VIEWS])
            summed = np.exp(more).reshape(2, len(unsure), len(_VIEWS), -1).sum(axis=2)
            odds[:, unsure] = np.log((summed + np.exp(odds[:, unsure])) / (len(_VIEWS) + 1))
        return odds

    def second_opinion(self, stands: Floats, patches: Sequence[Grey]) -> tuple[Floats, Floats]:
        """The line matcher's (N, TENTHS) chances brought up to date, and each patch's legibility.

        The line matcher cannot read Kannada numerals. Of the others, only the unclear are matched.
        """
        if self.script != "latin":
            odds = np.logaddexp(*self.careful_odds(patches))
            return turns(odds), legibility(odds)
        if len(asked := np.flatnonzero(self.is_taught | (peak_share(stands) < SURE))):
            odds = np.logaddexp(*self.odds([patches[at] for at in asked.tolist()]))
            weights = TAUGHT if self.is_taught else SHIPPED
            stands[asked] = fused(stands[asked], np.log(by_tenth(np.exp(odds))), weights)
        return stands, np.ones(len(stands))


def patches_of(picture: Grey, cells: Sequence[Quad]) -> list[Grey]:
    return [cut_out(picture, cell, *PATCH) for cell in cells]


def legibility(odds: Floats) -> Floats:
    """For each of (N, CLASSES), the chance that it is a numeral, and neither clutter nor blank."""
    return 1 / (1 + np.exp(np.maximum(odds[:, BLANK], 0) + 1 - _any(odds)))


def counter_at(picture: Grey, cells: Sequence[Quad], matchers: Sequence[Matcher]) -> Counter:
    """The counter with exactly these cells, less a display's blank leading places."""
    patches = patches_of(picture, cells)
    matcher, both = _best_script(patches, matchers)
    as_display = np.maximum(_any(both, DISPLAY), np.minimum(both[..., BLANK], 0)).sum(axis=1)
    is_display = bool(as_display.max() > _any(both, DRUM).max(axis=0).sum())
    odds, start, points, doubt = np.logaddexp(*both), 0, np.zeros(len(cells) - 1), None
    if is_display and len(cells) > 1:  # its places have one polarity; each drum has its own
        odds = both[polarity := int(as_display.argmax())]
        lit = odds[:, BLANK] < _any(odds) + 2
        start = int(lit.argmax()) if lit.any() else len(cells) - 1
        points = _points(picture, cells[start:], matcher, polarity)
    cells, patches, odds = cells[start:], patches[start:], odds[start:]
    chances = turns(odds)
    if len(cells) == 1 and odds[0, BLANK] > _any(odds[0]) + 1:
        chances, doubt = np.eye(*chances.shape), Doubt("the place is blank", "blank")
    seen = chances, legibility(odds), is_display, points
    return Counter(cells, patches, *seen, matcher.script, doubt=doubt)


def _any(odds: Floats, classes: slice = NUMERAL) -> Floats:
    """The log odds of any of `classes`, which takes away the last axis."""
    return np.log(np.exp(odds[..., classes]).sum(axis=-1))


def _best_script(patches: Sequence[Grey], matchers: Sequence[Matcher]) -> tuple[Matcher, Floats]:
    """The first script is the common one, and another must be clearly better."""
    first, *others = matchers
    both = first.careful_odds(patches)
    strengths = _any(both).max(axis=0)
    for other in others if strengths.min() <= CLEAR else ():
        theirs = other.careful_odds(patches)
        if _any(theirs).max(axis=0).sum() > max(strengths.sum(), 0) + CLEAR:
            return other, theirs
    return first, both


def _points(picture: Grey, cells: Sequence[Quad], matcher: Matcher, polarity: int) -> Floats:
    if len(cells) < 2:
        return np.zeros(0)
    drop, size = places.POINT_WINDOW
    start, end = (1 - size) / 2, (1 + size) / 2
    gaps = [part_of((a + b) / 2, start, end, start + drop, end + drop) for a, b in pairwise(cells)]
    odds = matcher.careful_odds(patches_of(picture, gaps))[polarity]
    return 1 / (1 + np.exp(odds[:, places.NO_POINT] - odds[:, places.POINT] - FAINT_POINTS))
