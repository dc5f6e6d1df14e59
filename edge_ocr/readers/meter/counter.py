"""A counter's places, matched: which cells belong to it, and what kind it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.places import BLANK, DISPLAY, DRUM, NO_POINT, POINT, POINT_WINDOW
from edge_ocr.readers.meter.layout import Layout
from edge_ocr.readers.meter.matcher import IMPOSSIBLE, Matcher, evidence, patches_of
from edge_ocr.vision.quads import Quad, contains, find_panels, part_of, size_of

# Log odds of a numeral.
CLEAR = 5.0
POSSIBLE = 3.0
FAINT = -1.5

FAINT_POINTS = 2.8
"""Added to the log odds of a point, for real ones are fainter than those the model has seen."""

BEYOND = 2
"""Places looked at past each end of a found counter."""
MAX_PLACES = 12


@dataclass(frozen=True)
class Counter:
    cells: Sequence[Quad]
    patches: Sequence[Grey]
    odds: Floats
    """(places, CLASSES)"""
    is_display: bool
    points: Floats
    """(places - 1,): the log odds of a decimal point after each place."""
    script: str
    doubt: str | None = None
    """Why these may not be all of its places."""

    @property
    def evidence(self) -> Floats:
        return evidence(self.odds)


def counter_at(
    picture: Grey, cells: Sequence[Quad], matcher: Matcher, doubt: str | None = None
) -> Counter:
    """The counter with exactly these cells, less a display's blank leading places."""
    patches = patches_of(picture, cells)
    both = matcher.careful_odds(patches)
    polarity = _display_polarity(both)
    odds = _as_kind(both, polarity, alone=len(cells) == 1)
    if polarity is None:
        return Counter(
            cells, patches, odds, False, np.full(len(cells) - 1, IMPOSSIBLE), matcher.script, doubt
        )
    lit = odds[:, BLANK] < evidence(odds) + 2
    start = int(lit.argmax()) if lit.any() else len(cells) - 1
    points = _points(picture, cells[start:], matcher, polarity)
    return Counter(
        cells[start:], patches[start:], odds[start:], True, points, matcher.script, doubt
    )


def counter_along(
    picture: Grey, layout: Layout, matcher: Matcher, digits: int | None, decimals: int | None
) -> Counter:
    """The counter at a found layout, whose ends may be a place or two out."""
    reach = max(BEYOND, (digits or 0) - layout.count)
    wide = layout.places(-reach, min(layout.count, MAX_PLACES) + reach)
    cells = wide.cells
    both = matcher.careful_odds(patches_of(picture, cells))
    polarity = _display_polarity(both[:, reach:-reach])
    odds = _as_kind(both, polarity)
    strength = evidence(odds) - np.maximum(odds[:, BLANK], 0)
    in_band = np.abs(wide.first + wide.pitch * np.arange(wide.count) - 0.5) < 0.5 + wide.width / 4
    strength[~(in_band & [_in_picture(cell, picture.shape) for cell in cells])] = IMPOSSIBLE

    start, end = reach, wide.count - reach
    while start and strength[max(0, start - BEYOND) : start].max() > CLEAR:
        start -= 1
    while end < wide.count and strength[end : end + BEYOND].max() > CLEAR:
        end += 1
    # A display's 1 is a bare bar, which never matches well, and leaving it out is a large error.
    if polarity is not None and start and odds[start - 1].argmax() == DISPLAY.start + 1:
        start -= bool(strength[start - 1] > 0.5 and end - start != digits)
    if digits is not None:
        start, end = _counted(strength, start, end, digits, polarity is not None)
    end = min(end, start + MAX_PLACES)

    doubt = None
    if polarity is not None and decimals and decimals < end - start + 1 and end < wide.count:
        # A point that stands one place too far right tells of a last place too faint to find.
        run = cells[start : end + 1]
        points = _points(picture, run, matcher, polarity)
        expected = points[-decimals - 1] if len(points) > decimals else IMPOSSIBLE
        lead = points[-decimals] - expected
        is_faint = strength[end] > FAINT and lead + strength[end] > 2
        # A faint mark after the last place may be a 1, unless the count or a plain point says not.
        is_whole = expected > (FAINT if end - start == digits else POSSIBLE)
        if end - start != digits and (is_faint or (lead > 1.5 and _in_one_window(picture, run))):
            end += 1
        elif lead > CLEAR and not _in_picture(cells[end], picture.shape):
            doubt = "the display runs off the edge of the picture"
        elif not is_whole and strength[end] > FAINT and _in_one_window(picture, run):
            doubt = "the last places of the display may be hidden"
    step = float(np.linalg.norm(cells[1].mean(axis=0) - cells[0].mean(axis=0)))
    if polarity is not None and digits is None and step > 1.1 * size_of(cells[0])[1]:
        doubt = "its digits are so far apart that some may lie unseen between them"
    elif start and strength[start - 1] > POSSIBLE:
        doubt = "there may be one more place on the left; give the counter's box"
    elif end < wide.count and strength[end] > POSSIBLE and (digits is None or polarity is not None):
        doubt = "there may be one more place on the right; give the counter's box"
    return counter_at(picture, cells[start:end], matcher, doubt)


def _in_one_window(picture: Grey, cells: Sequence[Quad]) -> bool:
    """Whether a display's window has room for all these, and is not much higher than they are."""
    inner = [cell.mean(axis=0) for cell in cells]
    inner.append(part_of(cells[-1], 0.6, 0.9).mean(axis=0))
    panels = [p for p in find_panels(picture) if size_of(p)[1] < 1.8 * size_of(cells[0])[1]]
    return any(all(contains(panel, point) for point in inner) for panel in panels)


def _in_picture(cell: Quad, shape: tuple[int, ...]) -> bool:
    left, right = cell[:, 0].min(), cell[:, 0].max()
    return bool(-left < 0.3 * (right - left) > right - shape[1])


def _counted(
    strength: Floats, start: int, end: int, digits: int, is_display: bool
) -> tuple[int, int]:
    """Of a longer drum counter the left wheels are read: what follows is a fraction, or paint."""
    while end - start > digits:
        if strength[start] < min(strength[end - 1], CLEAR):
            start += 1
        else:
            end -= 1
    while end - start < digits and not is_display:
        left = strength[start - 1] if start else -np.inf
        if end == len(strength) or left >= strength[end]:
            start -= 1
        else:
            end += 1
    return start, end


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
    return odds[:, POINT] - odds[:, NO_POINT] + FAINT_POINTS
