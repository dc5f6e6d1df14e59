"""A sheet that lies at some angle under a camera, and the rows that have been put on it."""

import math

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.matching.finder import KINDS
from edge_ocr.vision.resample import resized
from edge_ocr.vision.row import Row
from tools.synthetic.writing import MIDDLE, UNIT, Writing, faded

Point = tuple[float, float]


class Sheet:
    """Places on it are in `unit`s of pixels, and `centre` is the one in the middle of the view."""

    def __init__(self, size: tuple[int, int], unit: float, angle: float, centre: Point) -> None:
        self.ink: Ink = np.zeros(size, np.uint8)
        self.rows: list[Row] = []
        self.unit, self.angle = unit, angle
        self._linear = _turn(angle) * unit
        self._origin = np.divide(size[::-1], 2) - self._linear @ centre

    def pixels(self, *points: Point) -> Floats:
        return np.array(points) @ self._linear.T + self._origin

    def write(
        self, line: Writing, at: Point, size: float = 1, turn: float = 0, strength: float = 1
    ) -> float:
        """With the start of its middle line `at` that place. Gives its length."""
        anchor, scale = (line.left, MIDDLE), size / UNIT
        if self.put(faded(line.ink, strength), anchor, at, scale, turn):
            self.note(at, (line.right - line.left) * scale, size, turn)
        return (line.right - line.left) * scale

    def note(
        self,
        at: Point,
        length: float,
        size: float,
        turn: float = 0,
        kind: str = KINDS[0],
        light: bool = False,
    ) -> None:
        middle = np.array(at) + _turn(turn)[:, 0] * length / 2
        x, y = self.pixels(tuple(middle))[0].tolist()
        self.rows.append(
            Row(x, y, length * self.unit, size * self.unit, self.angle + turn, kind, light)
        )

    def put(self, ink: Ink, anchor: Point, at: Point, scale: float, turn: float = 0) -> bool:
        """Add `ink` with its pixel `anchor` at that place. False if it is out of view."""
        reach = math.hypot(*ink.shape) * scale * self.unit + math.hypot(*self.ink.shape) / 2
        if math.dist(self.pixels(at)[0], np.divide(self.ink.shape[::-1], 2)) > reach:
            return False
        cv2.max(self.ink, self.seen(ink, anchor, at, scale, turn), self.ink)
        return True

    def seen(self, picture: Grey, anchor: Point, at: Point, scale: float, turn: float = 0) -> Grey:
        """What the camera would see of `picture` alone. `scale` is in units for each pixel."""
        shrink = min(1, 1.4 * scale * self.unit)
        small = resized(picture, shrink, shrink)
        linear = self._linear @ _turn(turn) * scale
        start = self.pixels(at)[0] - linear @ anchor
        linear = linear * np.divide(picture.shape, small.shape)[::-1]
        matrix = np.column_stack([linear, start + linear @ (0.5, 0.5) - 0.5])
        return cv2.warpAffine(small, matrix, self.ink.shape[::-1])

    def rule(self, start: Point, end: Point, pen: float = 0.06, dash: float = 0) -> None:
        """A line, whole or in dashes of this length."""
        count = max(1, round(math.dist(start, end) / dash / 1.6)) if dash else 1
        first, last = self.pixels(start, end)
        shares = np.arange(count)[:, None] + (0, 0.6 if dash else 1)
        ends = np.rint(8 * (first + shares[..., None] / count * (last - first))).astype(np.int32)
        width = pen * self.unit
        shade = 255 * min(1, width + 0.2)
        cv2.polylines(self.ink, list(ends), False, shade, max(1, int(width)), cv2.LINE_AA, 3)

    def covering(self, left: float, top: float, right: float, bottom: float) -> Grey:
        """255 where this rectangle is in view."""
        mask = np.zeros_like(self.ink)
        corners = self.pixels((left, top), (right, top), (right, bottom), (left, bottom))
        cv2.fillConvexPoly(mask, np.rint(corners).astype(np.int32), 255, cv2.LINE_AA)
        return mask


def _turn(angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])
