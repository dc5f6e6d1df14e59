"""The shapes of handwritten characters, from pen strokes, glyph packs and fonts.

Sizes are in numeral heights. A shape starts at x = 0, and a numeral spans y from -0.5 to 0.5.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.vision.ink import stroke_width
from edge_ocr.vision.resample import resized
from edge_ocr.vision.thinning import thinned

SPACING = 0.02
"""Between the points of a trace."""
WIDEST = 1.6
"""A glyph that is wider than this for its height, such as ೨, is written lower."""
THICKEST = 0.17
"""A thicker stroke may have filled a loop, and then its middle line is another character."""
_TRACED = 48


@dataclass(frozen=True)
class Shape:
    trace: Floats | None
    """(N, 2): close points along the pen's path, so that any pen can write it."""
    ink: Ink | None = None
    """As it was scanned or printed."""
    top: float = -0.5
    height: float = 1.0


def along(strokes: Sequence[Floats]) -> Floats:
    """Close, even points on these polylines."""
    parts = []
    for stroke in strokes:
        reach = np.append(0, np.hypot(*np.diff(stroke, axis=0).T).cumsum())
        at = np.arange(0, reach[-1] + SPACING, SPACING)
        parts.append(np.column_stack([np.interp(at, reach, axis) for axis in stroke.T]))
    return np.vstack(parts).astype(np.float32)


def curve(knots: Floats) -> Floats:
    """A smooth polyline through `knots` (Catmull-Rom)."""
    p = np.vstack([2 * knots[0] - knots[1], knots, 2 * knots[-1] - knots[-2]])
    a, b, c, d = (p[at : at + len(knots) - 1, None] for at in range(4))
    t = np.linspace(0, 1, 7)[:, None]
    bend = (2 * a - 5 * b + 4 * c - d) * t**2 + (3 * b - a - 3 * c + d) * t**3
    return (b + ((c - a) * t + bend) / 2).reshape(-1, 2)


def from_strokes(strokes: Sequence[Floats], label: str) -> Shape:
    points = np.vstack(strokes)
    width, tall = np.ptp(points, axis=0).tolist()
    top, height = _band(label)
    scale = height / max(tall, width / WIDEST / (1 + label.isalpha()), 1e-6)
    corner = points.min(axis=0) - (0, (top + (height - tall * scale) / 2) / scale)
    return Shape(along([(stroke - corner) * scale for stroke in strokes]))


def from_inks(inks: Sequence[Ink], bands: Sequence[tuple[float, float]] = ()) -> Iterator[Shape]:
    """`bands` gives each one's top and height. Without it, they are numerals."""
    for start in range(0, len(inks), 256):
        batch = inks[start : start + 256]
        masks = np.zeros((len(batch), _TRACED + 4, 2 * _TRACED + 4), np.uint8)
        sizes = []
        for ink, mask in zip(batch, masks, strict=True):
            scale = _TRACED / max(len(ink), ink.shape[1] / 2)
            large = cv2.GaussianBlur(resized(ink, scale, scale), (3, 3), 0)
            mask[2 : 2 + len(large), 2 : 2 + large.shape[1]] = large > 0.42 * large.max()
            sizes.append((len(large), stroke_width(mask)))
        for at, (ink, middle, size) in enumerate(zip(batch, thinned(masks), sizes, strict=True)):
            height = min(1.0, WIDEST * len(ink) / ink.shape[1])
            top, height = bands[start + at] if bands else (-height / 2, height)
            yield Shape(_trace(middle, *size, top, height), ink, top, height)


def pen_shapes(path: Path) -> Iterator[tuple[str, str, Shape]]:
    """The label, writer and shape of each glyph in a pack of pen strokes."""
    with np.load(path) as pack:
        strokes = np.split(pack["points"].astype(np.float32), pack["stroke_ends"][:-1])
        spans = pairwise([0, *pack["glyph_ends"].tolist()])
        names = zip(pack["labels"].tolist(), pack["groups"].tolist(), strict=True)
    for (start, end), (label, writer) in zip(spans, names, strict=True):
        yield label, writer, from_strokes(strokes[start:end], label)


def _trace(middle: Ink, tall: int, stroke: float, top: float, height: float) -> Floats | None:
    points = np.argwhere(middle)[:, ::-1].astype(np.float32)
    if stroke > THICKEST * _TRACED or len(points) < 12:
        return None
    points -= points.min(axis=0)
    return points * np.float32(height / max(tall - stroke, 8)) + np.array((0, top), np.float32)


def _band(label: str) -> tuple[float, float]:
    """The top and height of a Latin letter or numeral."""
    if label in "acemnorsuvwxz":
        return -0.1, 0.6
    if label in "gpqyj":
        return -0.1, 1.0
    return (-0.3, 0.8) if label in "it" else (-0.5, 1.0)
