"""Bring glyphs of any size, slant and contrast to one small picture."""

import math
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink

SPREAD = 4.4
"""Standard deviations of ink that the square spans: all but the tips of the strokes."""

ASPECT_KEPT = 0.2
"""The power to which the aspect ratio survives: a 1 stays narrow, yet a narrow 0 is still a 0."""

MAX_SLANT = 0.6
"""The most shear taken out. Beyond it the lean is the glyph's shape, not the writer's hand."""

NEIGHBOURHOOD = 4.0
"""Pixels of a normalised cell, over which its brightness and contrast are evened out."""


def normalise_cells(cells: Sequence[Grey], height: int, width: int) -> Grey:
    """Stretch each whole cell, and even out its light about mid grey. Gives (N, height, width)."""
    sized = [
        cell
        if cell.shape == (height, width)
        else cv2.resize(cell, (width, height), interpolation=cv2.INTER_AREA)
        for cell in cells
    ]
    batch = np.array(sized, np.float32)
    down, across = _blur(height), _blur(width).T
    batch -= down @ batch @ across
    contrast = np.sqrt(down @ (batch * batch) @ across)
    # The added terms keep the noise of flat parts from growing as strong as a stroke.
    batch *= 60 / (contrast + (0.3 * contrast.mean(axis=(1, 2), keepdims=True) + 0.5))
    return (batch + 128).clip(0, 255).astype(np.uint8)


@cache
def _blur(pixels: int) -> Floats:
    offsets = (np.arange(pixels) - np.arange(pixels)[:, None]) / NEIGHBOURHOOD
    weights = np.where(np.abs(offsets) < 3.7, np.exp(-0.5 * offsets**2), 0)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def normalise(glyphs: Sequence[Ink], height: int, width: int) -> Ink:
    """Centre, scale and straighten each glyph by its moments. Gives (N, height, width) uint8."""
    batch = np.zeros((len(glyphs), height, width), np.uint8)
    for glyph, square in zip(glyphs, batch, strict=True):
        _draw_normalised(glyph, square)
    return batch


def _draw_normalised(glyph: Ink, square: Ink) -> None:
    moments = cv2.moments(glyph)
    mass = moments["m00"]
    if not mass:
        return
    # A pixel has a spread of its own, which keeps a one-pixel line from dividing by zero.
    var_x, var_y = moments["mu20"] / mass + 0.1, moments["mu02"] / mass + 0.1
    covariance = moments["mu11"] / mass
    slant = min(max(covariance / var_y, -MAX_SLANT), MAX_SLANT)
    span_x = SPREAD * math.sqrt(var_x - 2 * slant * covariance + slant * slant * var_y)
    span_y = SPREAD * math.sqrt(var_y)
    longer = max(span_x, span_y)
    height, width = square.shape
    step_x = span_x * (longer / span_x) ** ASPECT_KEPT / width
    step_y = span_y * (longer / span_y) ** ASPECT_KEPT / height
    mid_x, mid_y = (width - 1) / 2, (height - 1) / 2
    left = moments["m10"] / mass - step_x * mid_x - slant * step_y * mid_y
    top = moments["m01"] / mass - step_y * mid_y
    to_glyph = np.array([[step_x, slant * step_y, left], [0, step_y, top]])
    cv2.warpAffine(
        glyph, to_glyph, (width, height), square, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    )
