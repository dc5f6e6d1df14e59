"""The feature sets of the published methods, which docs/methods.md describes.

Each takes N glyphs of any size, frames them as its paper does, and gives (N, features).
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.vision.ink import ink_box
from edge_ocr.vision.thinning import thinned, without_isolated

SIDE = 32
BAND = 10
"""Rows or columns in each band of method A's 40 x 30 picture."""


def strokes(glyphs: Sequence[Ink]) -> Floats:
    """Method A's 23: ink in 8 zones, the first ink from each side in 4 rows, and crossings.

    Columns count from 1, and an empty row gives 0.
    """
    lines = thinned(_stretched(glyphs, 4 * BAND, 3 * BAND) // 128)
    lines = np.array([without_isolated(line) for line in lines])
    count, _, width = lines.shape
    zones = lines.reshape(count, 4, BAND, 2, width // 2).sum(axis=(2, 4)).reshape(count, 8)
    rows = lines[:, ::BAND]
    left = (rows.argmax(axis=2) + 1) * rows.any(axis=2)
    right = (width - rows[:, :, ::-1].argmax(axis=2)) * rows.any(axis=2)
    crossings = [_most_crossings(lines), _most_crossings(lines.transpose(0, 2, 1))]
    return np.hstack([zones, left, right, *crossings]).astype(np.float32)


def zoning(glyphs: Sequence[Ink], rows: int, columns: int) -> Floats:
    """Method B: the share of ink in each cell of a grid over the glyph's box."""
    cells = [cv2.resize(_mask(g), (columns, rows), interpolation=cv2.INTER_AREA) for g in glyphs]
    return np.array(cells).reshape(len(glyphs), -1)


def pixels(glyphs: Sequence[Ink]) -> Floats:
    """Method C: the glyph's box at 16 x 16, from 0 for paper to 1."""
    return _stretched(glyphs, SIDE // 2, SIDE // 2).reshape(len(glyphs), -1) / np.float32(255)


def wavelet(glyphs: Sequence[Ink]) -> Floats:
    """Method D: the box at 32 x 32 under two levels of Daubechies' D4, as a 16 x 16 picture.

    Its top left quarter is the approximation, and the others are the second level's details.
    """
    two_levels = _d4(SIDE // 2) @ _d4(SIDE)[: SIDE // 2]
    pictures = _stretched(glyphs, SIDE, SIDE) / np.float32(255)
    return (two_levels @ pictures @ two_levels.T).reshape(len(glyphs), -1)


def region(glyphs: Sequence[Ink]) -> Floats:
    """Method E: mean, variance, standard deviation, area share, centroid x and y, eccentricity,
    equivalent diameter, extent, major and minor axis, orientation and perimeter.

    Lengths are shares of the box's longer side, and the area share is of a square with that side.
    """
    return np.array([_region(glyph) for glyph in glyphs], np.float32)


def _region(glyph: Ink) -> list[float]:
    mask, grey = _mask(glyph), _cropped(glyph) / 255
    (height, width), side = mask.shape, max(mask.shape)
    moments = cv2.moments(mask.astype(np.uint8))  # two columns of floats would be a contour
    area = moments["m00"] or 1
    x, y = (moments["m10"] / area + 0.5) / width, (moments["m01"] / area + 0.5) / height
    # A pixel is a square, with a variance of its own.
    across, down = moments["mu20"] / area + 1 / 12, moments["mu02"] / area + 1 / 12
    lean = moments["mu11"] / area
    gap = math.hypot(across - down, 2 * lean)
    major, minor = (4 * math.sqrt((across + down + sign * gap) / 2) for sign in (1, -1))
    perimeter = sum(np.count_nonzero(np.diff(np.pad(mask, 1), axis=axis)) for axis in (0, 1))
    return [
        *(grey.mean(), grey.var(), grey.std(), area / side**2, x, y),
        math.sqrt(1 - (minor / major) ** 2),
        math.sqrt(4 * area / math.pi) / side,
        area / mask.size,
        *(major / side, minor / side),
        math.atan2(2 * lean, across - down) / 2,
        perimeter / side,
    ]


def _most_crossings(lines: Ink) -> Floats:
    """For each band of rows, the most changes between ink and paper along any one of them."""
    changes = np.count_nonzero(np.diff(np.pad(lines, ((0, 0), (0, 0), (1, 1)))), axis=2)
    return changes.reshape(len(lines), -1, BAND).max(axis=2)


def _d4(length: int) -> Floats:
    """One level as a matrix, wrapping at the ends: the smooth half above the detail half."""
    root = math.sqrt(3)
    smooth = np.array([1 + root, 3 + root, 3 - root, 1 - root]) / math.sqrt(32)
    filters = [np.pad(taps, (0, length - 4)) for taps in (smooth, smooth[::-1] * (1, -1, 1, -1))]
    return np.array([np.roll(f, at) for f in filters for at in range(0, length, 2)], np.float32)


def _cropped(glyph: Ink) -> Ink:
    x, y, width, height = ink_box((glyph > glyph.max() // 2).view(np.uint8))
    return glyph[y : y + height, x : x + width] if width else glyph


def _mask(glyph: Ink) -> Floats:
    return (_cropped(glyph) > glyph.max() // 2).astype(np.float32)


def _stretched(glyphs: Sequence[Ink], height: int, width: int) -> Ink:
    def stretch(glyph: Ink) -> Ink:
        method = cv2.INTER_AREA if len(glyph) > height else cv2.INTER_LINEAR
        return cv2.resize(_cropped(glyph), (width, height), interpolation=method)

    return np.array([stretch(glyph) for glyph in glyphs])
