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
    light = strip.astype(np.float32)
    across, down = (
        cv2.Sobel(light, -1, *axis, borderType=cv2.BORDER_REPLICATE) for axis in ((1, 0), (0, 1))
    )
    # Edges count by how they compare with those nearby, so that a bright border drowns nothing.
    nearby = cv2.blur(cv2.magnitude(across, down), (15, 9))
    gain = 1 / (nearby + (0.25 * float(nearby.mean()) + 2))
    zones = zone_weights(height, rows) @ direction_planes(across * gain, down * gain)
    pitch = width // columns
    pooled = cv2.filter2D(padded(zones.reshape(-1, strip.shape[1]), 0, width), -1, _along(pitch))
    centres = np.arange(0, strip.shape[1] - 1, STRIDE) + width
    offsets = pitch * np.arange(columns) - (width - pitch) // 2
    windows = pooled[:, centres[:, None] + offsets].transpose(1, 0, 2)
    return unit_roots(windows.reshape(len(centres), -1))


@cache
def _along(pitch: int) -> Floats:
    offsets = np.arange(-pitch - 1, pitch + 2) / (ZONE_BLUR * pitch)
    return np.exp(-0.5 * offsets**2).astype(np.float32)[None]
