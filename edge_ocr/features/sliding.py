"""Directional density for a window at every other pixel along a strip, computed once for all."""

from functools import cache

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.features.density import ZONE_BLUR, direction_planes, unit_roots, zone_weights
from edge_ocr.features.recipe import Recipe
from edge_ocr.vision.resample import padded

STRIDE = 2


def slide(strip: Grey, recipe: Recipe) -> Floats:
    """(height, length) to (length // STRIDE, features). Window i is centred on x = STRIDE * i."""
    (height, width), (rows, columns) = recipe.size, recipe.grid
    zones = zone_weights(height, rows) @ direction_planes(*_evened_gradients(strip))
    pitch = width // columns
    pooled = cv2.filter2D(padded(zones.reshape(-1, strip.shape[1]), 0, width), -1, _along(pitch))
    count, first = strip.shape[1] // STRIDE, width - (width - pitch) // 2
    windows = np.empty((count, len(pooled), columns), np.float32)
    for column in range(columns):
        windows[:, :, column] = pooled[:, first + column * pitch :: STRIDE][:, :count].T
    return unit_roots(windows.reshape(count, -1))


def _evened_gradients(strip: Grey) -> tuple[Floats, Floats]:
    """Edges count by how they compare with those nearby, so that a bright border drowns nothing."""
    across, down = (
        cv2.Sobel(strip, cv2.CV_32F, *axis, borderType=cv2.BORDER_REPLICATE)
        for axis in ((1, 0), (0, 1))
    )
    nearby = cv2.blur(cv2.magnitude(across, down), (15, 9))
    gain = 1 / (nearby + (0.25 * cv2.mean(nearby)[0] + 2))
    return across * gain, down * gain


@cache
def _along(pitch: int) -> Floats:
    offsets = np.arange(-pitch - 1, pitch + 2) / (ZONE_BLUR * pitch)
    return np.exp(-0.5 * offsets**2).astype(np.float32)[None]
