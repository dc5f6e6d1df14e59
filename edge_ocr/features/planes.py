"""Density planes: for each 2 x 2 pixels of a picture, how much edge runs in each direction."""

from collections.abc import Iterator

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey

POOL = 2
NEIGHBOURHOOD = 17
"""Cells over which the contrast is evened out."""
MOST_GAIN = 4
QUIET = 2.0
"""A mean edge, in grey levels, that is never raised to full strength: it is the paper's grain."""


def density_planes(picture: Grey) -> Floats:
    """(H, W) uint8 to (H // 2, W // 2, 8)."""
    height, width = (side // POOL for side in picture.shape)
    edges = _edges(_stretched(picture[: height * POOL, : width * POOL]))
    pooled = [cv2.resize(edge, (width, height), interpolation=cv2.INTER_AREA) for edge in edges]
    total = np.add.reduce(pooled, dtype=np.uint16).astype(np.float32)
    usual = cv2.blur(total, (NEIGHBOURHOOD, NEIGHBOURHOOD))
    gains = 1 / (usual + np.float32(QUIET + 0.15 * cv2.mean(total)[0]))
    planes = gains.repeat(len(pooled), axis=1)
    planes *= cv2.merge(pooled).reshape(planes.shape)
    return cv2.sqrt(planes, planes).reshape(height, width, -1)


def _stretched(picture: Grey) -> Grey:
    """With the contrast raised, so that faint edges outlast the rounding to bytes."""
    darkest, lightest = cv2.minMaxLoc(picture)[:2]
    gain = min(MOST_GAIN, 255 / max(lightest - darkest, 1))
    return cv2.convertScaleAbs(picture, alpha=gain, beta=-gain * darkest)


def _edges(picture: Grey) -> Iterator[Grey]:
    """Each gradient, split between the axis and the diagonal on either side of it.

    Subtracting bytes stops at 0, which parts each direction from its opposite at no cost.
    """
    wide = cv2.copyMakeBorder(picture, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    west, east, north, south = wide[1:-1, :-2], wide[1:-1, 2:], wide[:-2, 1:-1], wide[2:, 1:-1]
    across = cv2.subtract(east, west), cv2.subtract(west, east)
    down = cv2.subtract(south, north), cv2.subtract(north, south)
    flat, steep = cv2.max(*across), cv2.max(*down)
    yield from (cv2.subtract(one, steep) for one in across)
    yield from (cv2.subtract(one, flat) for one in down)
    yield from (cv2.min(one, other) for one in across for other in down)
