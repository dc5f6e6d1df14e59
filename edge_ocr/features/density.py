"""Density features: how much ink, and how much edge of each direction, lies in each zone."""

from functools import cache

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink

DIRECTIONS = 8

ZONE_BLUR = 0.45
"""A zone's Gaussian width over its pitch: zones overlap, so a small shift changes little."""


def directional_density(glyphs: Ink, rows: int, columns: int) -> Floats:
    """(N, H, W) uint8 to (N, 8 * rows * columns), each of unit length."""
    count, height, width = glyphs.shape
    # One tall picture is filtered in one call; the repeated rows keep its glyphs apart.
    tall = np.concatenate([glyphs[:, :1], glyphs, glyphs[:, -1:]], axis=1).reshape(-1, width)
    across, down = (
        gradient.reshape(count, height + 2, width)[:, 1:-1].astype(np.float32)
        for gradient in cv2.spatialGradient(tall, borderType=cv2.BORDER_REPLICATE)
    )
    return unit_roots(_pool(direction_planes(across, down), rows, columns))


def zone_density(glyphs: Ink, rows: int, columns: int) -> Floats:
    """(N, H, W) uint8 to (N, rows * columns), each of unit length."""
    return unit_roots(_pool(glyphs[None].astype(np.float32), rows, columns))


def in_negative(vectors: Floats) -> Floats:
    """The directional density that the glyphs' negatives have: every edge runs the other way."""
    planes = vectors.reshape(len(vectors), DIRECTIONS, vectors.shape[1] // DIRECTIONS)
    return planes.take([1, 0, 3, 2, 7, 6, 5, 4], axis=1).reshape(vectors.shape)


def direction_planes(across: Floats, down: Floats) -> Floats:
    """Split each gradient between the axis and the diagonal on either side of it."""
    planes = np.empty((DIRECTIONS, *across.shape), np.float32)
    back, up = -across, -down
    flat, steep = np.abs(across), np.abs(down)
    np.subtract(across, steep, out=planes[0])
    np.subtract(back, steep, out=planes[1])
    np.subtract(down, flat, out=planes[2])
    np.subtract(up, flat, out=planes[3])
    np.minimum(across, down, out=planes[4])
    np.minimum(across, up, out=planes[5])
    np.minimum(back, down, out=planes[6])
    np.minimum(back, up, out=planes[7])
    planes[4:] *= np.float32(np.sqrt(2))
    flattened = planes.reshape(DIRECTIONS, -1)
    cv2.threshold(flattened, 0, 0, cv2.THRESH_TOZERO, flattened)
    return planes


def _pool(planes: Floats, rows: int, columns: int) -> Floats:
    """(P, N, H, W) to (N, P * rows * columns)."""
    depth, count, height, width = planes.shape
    narrow = planes.reshape(-1, width) @ zone_weights(width, columns).T
    zones = zone_weights(height, rows) @ narrow.reshape(depth, count, height, columns)
    return zones.transpose(1, 0, 2, 3).reshape(count, -1)


@cache
def zone_weights(pixels: int, zones: int) -> Floats:
    pitch = pixels / zones
    centres = (np.arange(zones) + 0.5) * pitch - 0.5
    offsets = (np.arange(pixels) - centres[:, None]) / (ZONE_BLUR * pitch)
    # Cut the tails: denormal floats would slow every product that meets them.
    return np.where(np.abs(offsets) < 4, np.exp(-0.5 * offsets**2), 0).astype(np.float32)


def unit_roots(densities: Floats) -> Floats:
    """Square roots even out the variance; unit length removes the contrast. In place."""
    densities /= densities.sum(axis=1, keepdims=True) + np.float32(1e-6)
    return np.sqrt(densities, out=densities)
