"""Cut a row out of a picture, level and at a standard size."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.reading import Box
from edge_ocr.vision.ink import ink_of
from edge_ocr.vision.quads import box_round
from edge_ocr.vision.resample import warped
from edge_ocr.vision.row import Row

GLYPH_HEIGHT = 32
"""Of a typical glyph in a strip. Sizes in a strip are given as multiples of it."""

STRIP_HEIGHT = 72

OVERHANG = 2.5
"""Glyph heights taken in past each end of the row, so that a faint last numeral is not lost."""

MAX_LENGTH = 80
"""Glyph heights. Nothing longer is a number, and it bounds the work on a thin line."""

WIDEST_STROKE = 19
EVENNESS = 0.5


@dataclass(frozen=True, eq=False)
class Strip:
    ink: Ink
    """With the row along its middle."""
    to_picture: Floats
    """(3, 3): the map from the strip's pixels to the picture's."""
    picture_shape: tuple[int, ...]

    def point(self, x: float, y: float) -> Floats:
        """Where a point of the strip is in the picture."""
        mapped = self.to_picture @ (x, y, 1)
        return mapped[:2] / mapped[2]

    def in_picture(self, box: Box) -> Box:
        """The upright box in the picture that holds a box of the strip."""
        corners = [[box.x, box.y], [box.right, box.y], [box.right, box.bottom], [box.x, box.bottom]]
        quad = cv2.perspectiveTransform(np.array([corners]) - 0.5, self.to_picture)[0]
        return box_round(quad, self.picture_shape)


def cut_strip(picture: Grey, row: Row, longest: int = MAX_LENGTH) -> Strip:
    """The dark ink of `row`."""
    step = row.height / GLYPH_HEIGHT
    length = round(min(row.length / row.height + 2 * OVERHANG, longest) * GLYPH_HEIGHT)
    cos, sin = step * math.cos(row.angle), step * math.sin(row.angle)
    linear = np.array([[cos, -sin], [sin, cos]])
    origin = np.array([row.x, row.y]) - linear @ [(length - 1) / 2, (STRIP_HEIGHT - 1) / 2]
    to_picture = np.column_stack([linear, origin])
    grey = warped(picture, to_picture, length, STRIP_HEIGHT)
    inside = _inside(picture.shape, to_picture, length)
    return Strip(
        ink_of(grey, WIDEST_STROKE, EVENNESS, inside),
        np.vstack([to_picture, (0, 0, 1)]),
        picture.shape,
    )


def _inside(shape: tuple[int, ...], to_picture: Floats, length: int) -> Ink:
    right, bottom = shape[1] - 0.5, shape[0] - 0.5
    corners = np.array([[[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]]])
    outline = cv2.transform(corners, cv2.invertAffineTransform(to_picture))[0]
    mask = np.zeros((STRIP_HEIGHT, length), np.uint8)
    cv2.fillConvexPoly(mask, np.rint(outline).astype(np.int32), 1)
    return mask.view(bool)
