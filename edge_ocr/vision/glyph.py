"""A picture that holds one glyph becomes that glyph's ink, without its box lines and specks."""

import cv2
import numpy as np

from edge_ocr.arrays import Grey, Ink, Ints
from edge_ocr.vision.ink import components, ink_box
from edge_ocr.vision.resample import shrunk

MAX_SIDE = 72
"""Larger pictures are shrunk first, since normalising would skip over thin strokes."""

FAINTEST_INK = 40
"""Of 255: anything fainter is the paper's grain."""


def lone_glyph(picture: Grey, is_numeral: bool = True) -> Ink:
    """The ink of the one glyph in `picture`, which may have either polarity.

    A letter keeps its strays, for they may be its dot or its header line.
    """
    ink = _ink_against_border(picture)
    return shrunk(trimmed(_without_strays(ink) if is_numeral else ink), MAX_SIDE)


def trimmed(ink: Ink) -> Ink:
    """`ink` without its empty margins."""
    x, y, width, height = ink_box(ink)
    return ink[y : y + height, x : x + width] if width else ink


def _ink_against_border(picture: Grey) -> Ink:
    border = np.concatenate([picture[0], picture[-1], picture[:, 0], picture[:, -1]])
    darkest, lightest = int(picture.min()), int(picture.max())
    paper = int(np.median(border))
    # The border and the whole both vote: a box line fills the one, a bold glyph the other.
    if paper + float(picture.mean()) < darkest + lightest:
        picture, paper, darkest = 255 - picture, 255 - paper, 255 - lightest
    paper = max(paper, int(np.median(picture)))
    depth = (paper - picture.astype(np.float32)) * (255 / max(paper - darkest, FAINTEST_INK))
    return np.where(depth < FAINTEST_INK, 0, depth).astype(np.uint8)


def _without_strays(ink: Ink) -> Ink:
    labels, stats, centres = components((ink > 0).view(np.uint8))
    if len(stats) <= 2:
        return ink
    keep = ~_box_lines(labels, stats)
    keep[0] = False
    if not keep.any():
        return ink
    area = stats[:, cv2.CC_STAT_AREA] * keep
    rows, columns = np.nonzero(keep[labels])
    middle = np.array([columns.mean(), rows.mean()])
    spread = np.hypot(columns.std(), rows.std())
    far = np.hypot(*(centres - middle).T) > 1.8 * spread
    keep &= ~(far & (area < 0.12 * area.sum()))
    return ink * keep[labels]


def _box_lines(labels: Ints, stats: Ints) -> Ints:
    """Which components are long, and lie wholly in the margin round the picture's middle."""
    height, width = labels.shape
    middle = labels[height // 4 : height - height // 4, width // 4 : width - width // 4]
    central = np.bincount(middle.ravel(), minlength=len(stats)) > 0.1 * stats[:, cv2.CC_STAT_AREA]
    wide, tall, area = stats[:, 2], stats[:, 3], stats[:, 4]
    long = (wide > 0.45 * width) | (tall > 0.45 * height)
    return ~central & long & (area < 0.08 * max(height, width) * (wide + tall))
