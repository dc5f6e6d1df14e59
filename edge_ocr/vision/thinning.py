"""Thin strokes to one pixel, by Zhang and Suen's rule, and drop isolated pixels."""

from functools import cache

import cv2
import numpy as np

from edge_ocr.arrays import Ink

# One bit for each neighbour, clockwise from north.
_BITS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)


def thinned(masks: Ink) -> Ink:
    """(N, H, W) of 0 and 1."""
    count, height, width = masks.shape
    tall = np.pad(masks, ((0, 0), (0, 1), (0, 0))).reshape(-1, width)  # a blank row parts them
    before = -1
    while before != (before := cv2.countNonZero(tall)):
        for survivors in _survivors():
            tall &= cv2.LUT(_neighbourhoods(tall), survivors)
    return tall.reshape(count, height + 1, width)[:, :height]


def without_isolated(mask: Ink) -> Ink:
    """`mask`, of 0 and 1, without the pixels that have no inked neighbour."""
    return mask & (_neighbourhoods(mask) > 0)


def _neighbourhoods(mask: Ink) -> Ink:
    return cv2.filter2D(mask, -1, _BITS, borderType=cv2.BORDER_CONSTANT)


@cache
def _survivors() -> tuple[Ink, Ink]:
    """For each of the two passes, whether a pixel with each neighbourhood stays."""
    ring = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(bool)
    north, east, south, west = ring[:, ::2].T
    on_an_edge = (~ring & np.roll(ring, -1, axis=1)).sum(axis=1) == 1
    spare = on_an_edge & (ring.sum(axis=1) >= 2) & (ring.sum(axis=1) <= 6)
    first = spare & ~(east & south & (north | west))
    second = spare & ~(north & west & (east | south))
    return (~first).astype(np.uint8), (~second).astype(np.uint8)
