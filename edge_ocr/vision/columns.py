"""Cut a printed line out at a standard size, and find where its characters may part."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink, Ints
from edge_ocr.vision.ink import ink_of
from edge_ocr.vision.page import TextLine
from edge_ocr.vision.resample import warped
from edge_ocr.vision.strip import Strip

# The rows of a printed line's strip, and lengths along it, in pixels.
TOP, BASE, HEIGHT = 11, 27, 38
BODY = BASE - TOP
MARGIN = 12
WIDEST_STROKE = 13
WIDEST = 38
WIDEST_BREAK = 3
MAX_LENGTH = 6000
MAX_RUN = 7
SHORTEST_RULE = 2 * BODY + 1

EVENNESS = 0.5
FAINT = 40
BLANK = 0.3
"""Pixels of ink, below which a column is empty."""


@dataclass(frozen=True)
class Columns:
    """A line's atoms, which are slices of whole columns, and the runs that may be characters."""

    left: Ints
    right: Ints
    ink: Floats
    """Of each atom, in pixels."""
    runs: Ints
    """(N, 2): each run's first atom, and the one after its last. Sorted."""

    @property
    def spans(self) -> Ints:
        """(N, 2): each run's left and right edge."""
        return np.column_stack([self.left[self.runs[:, 0]], self.right[self.runs[:, 1] - 1]])


def line_strip(picture: Grey, line: TextLine, body: float) -> Strip:
    """`line`, scaled so that `body` pixels above its baseline reach from BASE to TOP."""
    step = body / BODY
    cos, sin = step * math.cos(line.angle), step * math.sin(line.angle)
    linear = np.array([[cos, -sin], [sin, cos]])
    to_picture = np.column_stack([linear, (line.x, line.y) - linear @ (MARGIN - 0.5, BASE - 0.5)])
    length = min(round(line.length / step), MAX_LENGTH) + 2 * MARGIN
    ink = ink_of(warped(picture, to_picture, length, HEIGHT), WIDEST_STROKE, EVENNESS)
    return Strip(_without_rules(ink), np.vstack([to_picture, (0, 0, 1)]), picture.shape)


def columns_of(strip: Strip, weights: Floats) -> Columns:
    """Atoms end at empty columns and at the dips of the column profile. Rows count by `weights`."""
    profile = weights @ strip.ink / np.float32(255)
    profile[: MARGIN - 3] = profile[3 - MARGIN :] = 0
    inked = profile > BLANK
    # The wider blur settles a tie in the middle of a flat dip.
    near, wide = (cv2.GaussianBlur(profile[None], (0, 0), blur) for blur in (0.6, 2.5))
    smooth = near + 0.05 * wide
    dips = (smooth == cv2.erode(smooth, np.ones((1, 3), np.uint8)))[0]
    dips &= cv2.erode(inked.view(np.uint8)[None], np.ones((1, 4), np.uint8))[0] > 0
    dips[1:] &= ~dips[:-1]
    left = np.flatnonzero(inked & (dips | ~np.roll(inked, 1)))
    right = np.flatnonzero(np.roll(inked, 1) & (dips | ~inked))
    running = np.concatenate([[0], profile.cumsum()])
    return Columns(left, right, running[right] - running[left], _runs(left, right))


def _without_rules(ink: Ink) -> Ink:
    """Less a table's upright rules; and less an underline, but not the tails that cross it."""
    upright = (ink.min(axis=0) > FAINT).view(np.uint8)[None]
    if upright.any():
        ink = ink * (1 - cv2.dilate(upright, np.ones((1, 3), np.uint8)))
    rule = cv2.morphologyEx(ink[BASE:], cv2.MORPH_OPEN, np.ones((1, SHORTEST_RULE), np.uint8))
    if rule.max() <= FAINT:
        return ink
    writing = np.vstack([ink[:BASE], cv2.subtract(ink[BASE:], cv2.add(rule, rule // 4))])
    bridged = cv2.morphologyEx(writing, cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8))
    writing[BASE:] = np.minimum(bridged, ink)[BASE:]
    return writing


def _runs(left: Ints, right: Ints) -> Ints:
    breaks = np.concatenate([[0], (left[1:] - right[:-1] > WIDEST_BREAK).cumsum()])
    first = np.repeat(np.arange(len(left)), MAX_RUN)
    last = first + np.tile(np.arange(MAX_RUN), len(left))
    first, last = first[last < len(left)], last[last < len(left)]
    fits = (breaks[first] == breaks[last]) & (right[last] - left[first] <= WIDEST)
    fits |= first == last
    return np.column_stack([first[fits], last[fits] + 1])
