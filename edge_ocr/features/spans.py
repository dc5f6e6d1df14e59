"""Density features for any span of a printed line, from running sums computed once for all.

A span keeps its place between baseline and top line, which tells o from O and a comma from a
quote. Its outer two columns of zones lie beside it, which tells an r from the left half of an n.
"""

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink, Ints
from edge_ocr.features.density import direction_planes, zone_weights
from edge_ocr.features.recipe import SPAN_WIDTHS, ZONE_WEIGHT, Recipe

BESIDE = 6
"""Pixels seen on either side."""

FINE = 3
"""Steps of the running sums to a pixel."""

FLOOR = 60.0
"""Added to each zone's total before scaling, so that a nearly empty span stays faint."""

_WIDTHS = np.linspace(np.log(3), np.log(36), SPAN_WIDTHS, dtype=np.float32)


def describe_spans(ink: Ink, spans: Ints, recipe: Recipe) -> Floats:
    """(N, 2) left and right edges, at least BESIDE from the ends, to (N, recipe.length)."""
    rows, columns = recipe.grid
    left, right = spans.T.astype(np.float32)[:, :, None]
    inner = left - 0.5 + (right - left + 1) * np.linspace(0, 1, columns - 1, dtype=np.float32)
    edges = np.rint(np.hstack([left - BESIDE, inner, right + BESIDE]) * FINE).astype(np.intp)
    sums = _running_sums(ink, recipe).take(edges, axis=0)
    zones = sums[:, 1:] - sums[:, :-1]
    zones /= np.maximum(np.diff(edges), 1).astype(np.float32)[:, :, None]
    zones = zones.reshape(len(spans), recipe.length - SPAN_WIDTHS)
    zones /= zones.sum(axis=1, keepdims=True) + np.float32(FLOOR * rows * columns)

    vectors = np.empty((len(spans), recipe.length), np.float32)
    np.sqrt(np.abs(zones, out=zones), out=vectors[:, :-SPAN_WIDTHS])
    vectors[:, -SPAN_WIDTHS:] = 0.25 / (1 + np.square(3 * (np.log(right - left) - _WIDTHS)))
    return vectors


def _running_sums(ink: Ink, recipe: Recipe) -> Floats:
    """(steps, planes * rows): all that lies left of each step."""
    band = slice(*recipe.size)
    across, down = (
        gradient[band].astype(np.float32)
        for gradient in cv2.spatialGradient(ink, borderType=cv2.BORDER_REPLICATE)
    )
    weights = zone_weights(len(across), recipe.grid[0])
    weights = weights / weights.sum(axis=1, keepdims=True)
    edges = (weights @ direction_planes(across, down)).reshape(-1, ink.shape[1])
    zones = cv2.transpose(np.vstack([edges, ZONE_WEIGHT * weights @ ink[band]]))
    zones = cv2.GaussianBlur(zones, (1, 5), 0.9)
    sums = np.zeros((len(zones) + 1, zones.shape[1]), np.float32)
    np.cumsum(zones * FINE, axis=0, out=sums[1:])
    return cv2.resize(sums, None, fx=1, fy=FINE, interpolation=cv2.INTER_LINEAR)[FINE // 2 :]
