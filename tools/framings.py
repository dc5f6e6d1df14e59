"""The ways in which one subject may have been photographed.

A framing needs no new label, because a picture that is turned or dimmed shows the same text.
This module imports nothing of edge-ocr's, so that it also runs beside a released commit.
"""

import math
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.uint8]
"""Grey (H, W), or BGR (H, W, 3)."""

TILT = math.radians(20)


def sideways(picture: Picture) -> Picture:
    return np.ascontiguousarray(np.rot90(picture))


def upside_down(picture: Picture) -> Picture:
    return np.ascontiguousarray(picture[::-1, ::-1])


def tilted(picture: Picture) -> Picture:
    """Turned by 20 degrees, on a ground that is large enough to hold all of it."""
    height, width = picture.shape[:2]
    cos, sin = math.cos(TILT), math.sin(TILT)
    size = round(width * cos + height * sin), round(width * sin + height * cos)
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), math.degrees(TILT), 1)
    matrix[:, 2] += (size[0] - width) / 2, (size[1] - height) / 2
    return np.asarray(cv2.warpAffine(picture, matrix, size, borderValue=_ground(picture)))


def from_one_side(picture: Picture) -> Picture:
    """Three quarters as wide, with the far edge a fifth shorter."""
    height, width = picture.shape[:2]
    narrower = round(0.75 * width)
    before = [(0, 0), (width, 0), (width, height), (0, height)]
    after = [(0, 0), (narrower, 0.1 * height), (narrower, 0.9 * height), (0, height)]
    matrix = cv2.getPerspectiveTransform(np.array(before, np.float32), np.array(after, np.float32))
    size = narrower, height
    return np.asarray(cv2.warpPerspective(picture, matrix, size, borderValue=_ground(picture)))


def from_afar(picture: Picture) -> Picture:
    """In the middle of a picture that is twice as wide and twice as high."""
    down, across = (side // 2 for side in picture.shape[:2])
    margins = down, down, across, across
    framed = cv2.copyMakeBorder(picture, *margins, cv2.BORDER_CONSTANT, value=_ground(picture))
    return np.asarray(framed)


def enlarged(picture: Picture) -> Picture:
    """Three times the size."""
    return np.asarray(cv2.resize(picture, None, fx=3, fy=3))


def dim(picture: Picture) -> Picture:
    """With a third of the light."""
    return picture // 3


def compressed(picture: Picture) -> Picture:
    """Saved as a JPEG of quality 35."""
    _, content = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 35])
    return np.asarray(cv2.imdecode(content, cv2.IMREAD_UNCHANGED))


def _ground(picture: Picture) -> list[float]:
    """The usual colour of its rim."""
    rim = np.concatenate([picture[0], picture[-1], picture[:, 0], picture[:, -1]])
    return np.atleast_1d(np.median(rim, axis=0)).tolist()


FRAMINGS: dict[str, Callable[[Picture], Picture]] = {
    "sideways": sideways,
    "upside-down": upside_down,
    "tilted": tilted,
    "one-side": from_one_side,
    "afar": from_afar,
    "enlarged": enlarged,
    "dim": dim,
    "jpeg": compressed,
}
