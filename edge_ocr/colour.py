"""Colour is kept apart from the grey picture, at half its size, so that it costs little memory."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.reading import Box

CHROMA_SIDE = 1024
"""The most pixels on a side of a picture's chroma."""


def chroma_of(bgr: NDArray[Any], factor: int = 2) -> Chroma | None:
    """Of a (height, width, 3) uint8 picture in OpenCV's order. None if it has no colour."""
    height, width = bgr.shape[:2]
    factor = max(factor, -(-max(height, width) // CHROMA_SIDE))
    size = -(-width // factor), -(-height // factor)
    small = cv2.cvtColor(cv2.resize(bgr, size, interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2YCrCb)
    return unless_grey(cv2.merge(cv2.split(small)[1:]))


def unless_grey(chroma: Chroma) -> Chroma | None:
    return chroma if chroma.min() < 126 or chroma.max() > 130 else None


def chroma_within(chroma: Chroma, shape: tuple[int, ...], box: Box) -> Chroma:
    """The chroma of each pixel of `box`, in a picture of this shape."""
    across, down = chroma.shape[1] / shape[1], chroma.shape[0] / shape[0]
    place = [[across, 0, (box.x + 0.5) * across - 0.5], [0, down, (box.y + 0.5) * down - 0.5]]
    return cv2.warpAffine(
        chroma,
        np.array(place),
        (box.width, box.height),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )


def in_colour(
    picture: Grey, chroma: Chroma | None, box: Box | None = None, longest: int | None = None
) -> NDArray[Any]:
    """`box` as a BGR picture, reduced to at most `longest` pixels a side. With no chroma, grey."""
    box = (box or Box.whole(picture.shape)).within(picture.shape)
    part = picture[box.slices]
    if longest and (scale := longest / max(part.shape)) < 1:
        size = max(round(box.width * scale), 1), max(round(box.height * scale), 1)
        part = cv2.resize(part, size, interpolation=cv2.INTER_AREA)
        box = Box(round(box.x * scale), round(box.y * scale), *size)
    else:
        scale = 1
    if chroma is None:
        return part
    shape = round(picture.shape[0] * scale) or 1, round(picture.shape[1] * scale) or 1
    both = np.dstack([part, chroma_within(chroma, shape, box)])
    return cv2.cvtColor(both, cv2.COLOR_YCrCb2BGR, dst=both)
