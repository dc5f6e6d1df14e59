"""Cut a row out of a picture, level and at a standard size."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.reading import Box
from edge_ocr.vision.ink import ink_of, solid
from edge_ocr.vision.rows import Row, reduced, weighted_median

GLYPH_HEIGHT = 32
"""Of a typical glyph in a strip. Sizes in a strip are given as multiples of it."""

STRIP_HEIGHT = 72

OVERHANG = 2.5
"""Glyph heights taken in past each end of the row, so that a faint last numeral is not lost."""

MAX_LENGTH = 80
"""Glyph heights. Nothing longer is a number, and it bounds the work on a thin line."""

WIDEST_STROKE = 19
EVENNESS = 0.5


@dataclass(frozen=True)
class Strip:
    ink: Ink
    """(STRIP_HEIGHT, length), with the row along its middle."""
    to_picture: Floats
    """(2, 3): the affine map from the strip's pixels to the picture's."""
    picture_shape: tuple[int, ...]

    def in_picture(self, box: Box) -> Box:
        """The upright box in the picture that holds a box of the strip."""
        (a, b, c), (d, e, f) = self.to_picture.tolist()
        x, y = box.x + (box.width - 1) / 2, box.y + (box.height - 1) / 2
        mid_x, mid_y = a * x + b * y + c + 0.5, d * x + e * y + f + 0.5
        half_x = (abs(a) * box.width + abs(b) * box.height) / 2
        half_y = (abs(d) * box.width + abs(e) * box.height) / 2
        height, width = self.picture_shape
        left = min(max(round(mid_x - half_x), 0), width - 1)
        top = min(max(round(mid_y - half_y), 0), height - 1)
        right, bottom = min(round(mid_x + half_x), width), min(round(mid_y + half_y), height)
        return Box(left, top, max(1, right - left), max(1, bottom - top))


def cut_strip(picture: Grey, row: Row) -> Strip:
    """The dark ink of `row`."""
    step = row.height / GLYPH_HEIGHT
    length = round(min(row.length / row.height + 2 * OVERHANG, MAX_LENGTH) * GLYPH_HEIGHT)
    cos, sin = step * math.cos(row.angle), step * math.sin(row.angle)
    linear = np.array([[cos, -sin], [sin, cos]])
    origin = np.array([row.x, row.y]) - linear @ [(length - 1) / 2, (STRIP_HEIGHT - 1) / 2]
    to_picture = np.column_stack([linear, origin])
    grey = warped(picture, to_picture, length, STRIP_HEIGHT)
    inside = _inside(picture.shape, to_picture, length)
    return Strip(ink_of(grey, WIDEST_STROKE, EVENNESS, inside), to_picture, picture.shape)


def refitted(row: Row, strip: Strip) -> Row:
    """`row`, or a better one if the strip shows its glyphs to be much taller than was thought."""
    stats = cv2.connectedComponentsWithStats(solid(strip.ink), ltype=cv2.CV_16U)[2][1:]
    top, height, area = stats[:, 1], stats[:, 3], stats[:, 4]
    crossing = (
        (top < STRIP_HEIGHT / 2) & (top + height > STRIP_HEIGHT / 2) & (height < STRIP_HEIGHT)
    )
    if not crossing.any():
        return row
    usual = weighted_median(height[crossing], area[crossing])
    if usual < 1.3 * GLYPH_HEIGHT:
        return row
    middle = weighted_median((top + height / 2)[crossing], area[crossing])
    x, y = strip.to_picture @ [strip.ink.shape[1] / 2, middle, 1]
    return replace(row, x=x, y=y, height=row.height * usual / GLYPH_HEIGHT)


def warped(picture: Grey, to_picture: Floats, width: int, height: int) -> Grey:
    """What an affine or perspective map sees of `picture`, without aliasing. Edges repeat."""
    matrix = np.vstack([to_picture, [0, 0, 1]])[:3]
    outline = np.array([[[0, 0], [width, 0], [width, height], [0, height]]], np.float64)
    corners = cv2.perspectiveTransform(outline, matrix)[0]
    step = math.sqrt(cv2.contourArea(corners.astype(np.float32)) / (width * height))
    if step > 1.6:
        limit = np.array(picture.shape[::-1])
        left, top = np.clip(corners.min(axis=0) - step, 0, limit - 1).astype(int)
        right, bottom = np.clip(corners.max(axis=0) + step, 1, limit).astype(int)
        factor = max(1, min(round(step), right - left, bottom - top))
        picture = reduced(picture[top:bottom, left:right], factor)
        shift = (factor - 1) / 2
        matrix = np.array([[1, 0, -left - shift], [0, 1, -top - shift], [0, 0, factor]]) @ matrix
    flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if step < 0.7 else cv2.INTER_LINEAR)
    if len(to_picture) == 3:
        return cv2.warpPerspective(
            picture, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
    affine = matrix[:2] / matrix[2, 2]
    return cv2.warpAffine(
        picture, affine, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )


def _inside(shape: tuple[int, ...], to_picture: Floats, length: int) -> Ink:
    right, bottom = shape[1] - 0.5, shape[0] - 0.5
    corners = np.array([[[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]]])
    outline = cv2.transform(corners, cv2.invertAffineTransform(to_picture))[0]
    mask = np.zeros((STRIP_HEIGHT, length), np.uint8)
    cv2.fillConvexPoly(mask, np.rint(outline).astype(np.int32), 1)
    return mask.view(bool)
