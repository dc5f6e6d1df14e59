"""Take ruled lines and boxes away from what is written on and in them."""

from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink, Ints
from edge_ocr.vision.ink import components, ink_of, solid
from edge_ocr.vision.quads import Quad, cut_out, map_of, part_of, size_of, tilted
from edge_ocr.vision.rows import Row, weighted_median
from edge_ocr.vision.strip import EVENNESS, GLYPH_HEIGHT, WIDEST_STROKE, Strip, fitted_strip

BOX_HEIGHT = 56
MARGIN = 12
"""Pixels kept round the boxes, for strokes that cross them."""

HOLLOW = 0.55
"""Boxes are mostly empty, and lettering is not."""
SHORTEST_RULE = 7 * GLYPH_HEIGHT // 2 + 1

RULED = 0.6
"""The share of a row's length that a rule covers. Separate boxes leave gaps."""
UPRIGHT = 0.88
"""The share of a box's height that a divider covers."""


@dataclass(frozen=True)
class Boxes:
    strip: Strip
    """What is written in them, at the usual size."""
    outline: Quad


def writing_in(picture: Grey, row: Row) -> tuple[Row, Strip, Quad | None]:
    """The row as it turns out to be, its strip without boxes or rules, and any boxes' outline."""
    if boxes := unboxed(picture, row):
        return row, boxes.strip, boxes.outline
    row, strip = fitted_strip(picture, row)
    return row, unruled(strip), None


def unruled(strip: Strip) -> Strip:
    """Without an underline, or the lines of ruled paper."""
    mask = _thickened((strip.ink > 10).view(np.uint8), 2, 1)  # such lines are often faint
    if mask.sum(axis=1).max() < SHORTEST_RULE:
        return strip
    level = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((1, SHORTEST_RULE), np.uint8))
    if not level.any():
        return strip
    # A line that is not quite level is long only in its middle rows.
    level = cv2.bitwise_and(mask, _thickened(level, 3, SHORTEST_RULE))
    level = cv2.morphologyEx(level, cv2.MORPH_OPEN, np.ones((1, 25), np.uint8))
    ink = _without(strip.ink, level, np.zeros_like(level))
    # The teeth of a form's comb stand on the line, and are too short to be ones.
    labels, stats, _ = components((ink > 0).view(np.uint8))
    standing = np.bincount(labels[_thickened(level, 7, 1) > 0], minlength=len(stats)) > 0
    teeth = standing & (stats[:, 2] <= 6) & (stats[:, 3] < 0.62 * GLYPH_HEIGHT) & (stats[:, 3] > 7)
    return replace(strip, ink=ink * ~teeth[labels])


def unboxed(picture: Grey, row: Row) -> Boxes | None:
    """None unless `row` is a box, or a row of them, with something written inside."""
    if row.length < 2 * row.height or row.fill > HOLLOW:
        return None
    rough = tilted(np.array([row.x, row.y]), row.length, 1.7 * row.height, row.angle)
    outline = _outline(cut_out(picture, rough, 160, 68), rough)
    if outline is None:
        return None
    length = round(BOX_HEIGHT * min(row.length / size_of(outline)[1], 30))
    across, down = MARGIN / length, MARGIN / BOX_HEIGHT
    region = part_of(outline, -across, 1 + across, -down, 1 + down)
    size = length + 2 * MARGIN, BOX_HEIGHT + 2 * MARGIN
    ink = ink_of(cut_out(picture, region, *size), WIDEST_STROKE, 0.7 * EVENNESS)
    ruling = _ruling(solid(ink))
    if ruling is None:
        return None
    writing = _without(ink, *ruling)
    stats = cv2.connectedComponentsWithStats(solid(writing), ltype=cv2.CV_16U)[2][1:]
    height = weighted_median(stats[:, 3], stats[:, 4] * stats[:, 3]) if len(stats) else 0
    if height < 0.2 * BOX_HEIGHT:  # the boxes were square noughts and eights
        return None
    scale = GLYPH_HEIGHT / max(height, 0.3 * BOX_HEIGHT)
    size = round(size[0] * scale), round(size[1] * scale)
    strip = Strip(cv2.resize(writing, size), map_of(region, *size), picture.shape, boxed=True)
    return Boxes(strip, outline)


def _outline(patch: Grey, rough: Quad) -> Quad | None:
    """The corners of the straight lines that bound the patch's ink above and below."""
    ink = solid(ink_of(patch, 9, 0.7 * EVENNESS))
    half = len(ink) // 2
    top, bottom = _edge_line(ink[:half]), _edge_line(ink[: half - 1 : -1])
    if top is None or bottom is None:
        return None
    top, bottom = top / len(ink), 1 - bottom / len(ink)
    left, right = (part_of(rough, 0, 1, top[end], bottom[end]) for end in (0, 1))
    return np.array([left[0], right[1], right[2], left[3]])


_SLOPES = np.linspace(-10, 10, 21)


def _edge_line(half: Ink) -> Floats | None:
    """How far down the longest straight line lies, at the left and at the right."""
    rows, columns = np.divmod(np.flatnonzero(half[1:] > half[:-1]), half.shape[1])
    if not len(rows):
        return None
    span = len(half) + 14
    levels = _rises(half.shape[1], span).take(columns, axis=1) + rows
    votes = np.bincount(levels.ravel(), minlength=span * len(_SLOPES)).reshape(-1, span)
    pairs = votes[:, 1:] + votes[:, :-1]
    slope, level = np.unravel_index((pairs + 0.1 * votes[:, 1:]).argmax(), pairs.shape)
    if pairs[slope, level] < RULED * half.shape[1]:
        return None
    return level - 6 + 1.5 + _SLOPES[slope] * np.array([-0.5, 0.5])


@cache
def _rises(width: int, span: int) -> Ints:
    """(slopes, width): what takes a row to its line's bin, among `span` bins for each slope."""
    rises = np.rint(-_SLOPES[:, None] * (np.arange(width) / width - 0.5)).astype(np.intp)
    return rises + 6 + span * np.arange(len(_SLOPES))[:, None]


def _ruling(mask: Ink) -> tuple[Ink, Ink] | None:
    """Masks of the level rules and of the dividers, if there are both."""
    level = cv2.morphologyEx(_thickened(mask, 3, 1), cv2.MORPH_OPEN, np.ones((1, 35), np.uint8))
    level[MARGIN + 5 : -MARGIN - 5] = level[: MARGIN - 4] = level[-MARGIN + 4 :] = 0
    for rule in (level[: len(level) // 2], level[len(level) // 2 :]):
        _trim(rule)
    between = _thickened(mask, 1, 3)[MARGIN + 3 : -MARGIN - 3]
    is_square = len(_runs(between.mean(axis=0) > 0.98)) >= 7
    shear, covered = max(
        (
            (shear, _sheared(between, shear).mean(axis=0))
            for shear in _SHEARS[: 1 if is_square else None]
        ),
        key=lambda tried: float(np.square(np.square(tried[1])).sum()),
    )
    lines = np.zeros_like(mask)
    runs = _runs(covered > UPRIGHT)
    usual = min(np.sort(runs[:, 1] - runs[:, 0])[len(runs) // 2 :], default=0)
    is_closed = (
        len(runs) > 1 and runs[0, 0] < MARGIN + 8 and runs[-1, 1] > len(covered) - MARGIN - 8
    )
    if not (len(runs) > 3 or is_closed) or usual > 0.2 * BOX_HEIGHT:
        return None
    for start, end in runs.tolist():
        lines[MARGIN - 3 : -MARGIN + 3, start:end] = 1
    return level, _sheared(lines, -shear)


_SHEARS = (0.0, -0.04, 0.04, -0.08, 0.08, -0.13, 0.13)


def _trim(rule: Ink) -> None:
    """A stroke that runs along a rule makes it thick there. Keep only its usual rows."""
    counts = rule.sum(axis=1)
    rule[counts < 0.25 * counts.max()] = 0


def _without(ink: Ink, level: Ink, dividers: Ink) -> Ink:
    """`ink` less the lines, but with every stroke that crosses one joined up again."""
    writing = ink * (1 - _thickened(level | dividers, 2, 2))
    for lines, reach in ((level, (11, 1)), (dividers, (1, 11))):
        bridged = cv2.morphologyEx(writing, cv2.MORPH_CLOSE, np.ones(reach, np.uint8))
        cv2.copyTo(np.minimum(bridged, ink), _thickened(lines, 2, 2), writing)
    return writing


def _thickened(mask: Ink, down: int, across: int) -> Ink:
    return cv2.dilate(mask, np.ones((down, across), np.uint8))


def _sheared(mask: Ink, shear: float) -> Ink:
    if not shear:
        return mask
    matrix = np.array([[1, shear, -shear * len(mask) / 2], [0, 1, 0]])
    return cv2.warpAffine(mask, matrix, mask.shape[::-1], flags=cv2.INTER_NEAREST)


def _runs(flags: Ints) -> Ints:
    """(N, 2): where each run of True starts and ends."""
    ended = np.concatenate([[False], flags, [False]])
    return np.flatnonzero(ended[1:] != ended[:-1]).reshape(-1, 2)
