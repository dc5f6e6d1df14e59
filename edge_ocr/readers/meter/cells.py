"""Read a counter whose cells are given, with the glyph matcher alone."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.places import BLANK, DISPLAY, DRUM, NO_POINT, POINT, POINT_WINDOW
from edge_ocr.readers.meter.carry import turns
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.matcher import Matcher, evidence, legibility, patches_of
from edge_ocr.vision.quads import Quad, part_of

CLEAR = 5.0
"""Log odds of a numeral."""

FAINT_POINTS = 2.8
"""Added to the log odds of a point, for real ones are fainter than those the model has seen."""


def counter_at(picture: Grey, cells: Sequence[Quad], matchers: Sequence[Matcher]) -> Counter:
    """The counter with exactly these cells, less a display's blank leading places."""
    patches = patches_of(picture, cells)
    matcher, both = _best_script(patches, matchers)
    polarity = _display_polarity(both)
    odds = _as_kind(both, polarity, alone=len(cells) == 1)
    start, points, doubt = 0, np.zeros(len(cells) - 1), None
    if polarity is not None:
        lit = odds[:, BLANK] < evidence(odds) + 2
        start = int(lit.argmax()) if lit.any() else len(cells) - 1
        points = _points(picture, cells[start:], matcher, polarity)
    chances = turns(odds[start:])
    if len(chances) == 1 and odds[-1, BLANK] > evidence(odds[-1]) + 1:
        chances, doubt = np.eye(1, chances.shape[1]), "the place is blank"
    return Counter(
        cells[start:],
        patches[start:],
        chances,
        legibility(odds[start:]),
        polarity is not None,
        points,
        matcher.script,
        doubt=doubt,
    )


def _best_script(patches: Sequence[Grey], matchers: Sequence[Matcher]) -> tuple[Matcher, Floats]:
    """The first script is the common one, and another must be clearly better."""
    first, *others = matchers
    both = first.careful_odds(patches)
    strengths = evidence(both).max(axis=0)
    for other in others if strengths.min() <= CLEAR else ():
        theirs = other.careful_odds(patches)
        if evidence(theirs).max(axis=0).sum() > max(strengths.sum(), 0) + CLEAR:
            return other, theirs
    return first, both


def _display_polarity(both: Floats) -> int | None:
    """0 for a display with light numerals, 1 for dark ones, and None for drums."""
    as_display = np.maximum(evidence(both, DISPLAY), np.minimum(both[..., BLANK], 0)).sum(axis=1)
    as_drums = evidence(both, DRUM).max(axis=0).sum()
    return int(as_display.argmax()) if as_display.max() > as_drums else None


def _as_kind(both: Floats, polarity: int | None, alone: bool = False) -> Floats:
    """Each drum has a polarity of its own, and a display one for all its places."""
    if polarity is None or alone:
        return np.logaddexp(*both)
    odds = both[polarity].copy()
    odds[:, DRUM] -= 4
    return odds


def _points(picture: Grey, cells: Sequence[Quad], matcher: Matcher, polarity: int) -> Floats:
    if len(cells) < 2:
        return np.zeros(0)
    drop, half = POINT_WINDOW[0], POINT_WINDOW[1] / 2
    gaps = [
        part_of((left + right) / 2, 0.5 - half, 0.5 + half, 0.5 + drop - half, 0.5 + drop + half)
        for left, right in pairwise(cells)
    ]
    odds = matcher.careful_odds(patches_of(picture, gaps))[polarity]
    return 1 / (1 + np.exp(odds[:, NO_POINT] - odds[:, POINT] - FAINT_POINTS))
