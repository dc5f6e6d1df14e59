"""Cut a row out of a picture, level and at the line matcher's size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ints, median
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import ROW_HEIGHT, STEP, STRIP_HEIGHT
from edge_ocr.reading import Box
from edge_ocr.vision.resample import reduced, warped
from edge_ocr.vision.row import Row

LONGEST = 80
"""Heights. Nothing longer is one line, and it bounds the work."""
PAST_THE_EDGE = 0.4
"""Heights of plain paper that a strip keeps where the picture ends."""
TOLERANCE = 0.2
"""Heights by which characters may lie off their strip's middle, or differ from its size."""
HALF = 0.5
"""Of a pixel, from its corner to its middle."""


@dataclass(frozen=True, eq=False)
class Cut:
    """A strip's place in a picture. Its coordinates start at its top left corner."""

    picture: Grey
    row: Row
    start: float
    """Where the strip starts, in its own pixels from the row's middle."""
    length: int
    ends: tuple[float, float]
    """Where the row's middle line leaves the picture, to the left and to the right."""
    wider: float = 1.0
    """How much the strip is stretched along the row."""

    @classmethod
    def of(cls, picture: Grey, row: Row, overhang: float, wider: float = 1.0) -> "Cut":
        """With `overhang` heights past each end of the row, as far as the picture goes."""
        unit = wider * ROW_HEIGHT
        half = unit * min(row.length / row.height / 2 + overhang, LONGEST / 2)
        first, last = (end * unit / row.height for end in _chord(picture.shape, row))
        spare = PAST_THE_EDGE * ROW_HEIGHT
        start, end = max(-half, first - spare), min(half, last + spare)
        length = STEP * max(4, math.ceil((end - start) / STEP))
        return cls(picture, row, start, length, (first - start, last - start), wider)

    def strip(self) -> Grey:
        """A large row is cut at twice the size first, so that a thin pen is not stepped over."""
        zoom = 2 if self.row.height > ROW_HEIGHT * min(self.wider, 1) else 1
        grey, inside = self.part(0, 0, self.length, STRIP_HEIGHT, zoom)
        if not inside.all() and inside.any():  # past the picture's edge lies plain paper
            counts = np.bincount(grey[inside]).cumsum()
            grey[~inside] = counts.searchsorted(0.6 * counts[-1])
        return reduced(grey, zoom)

    def part(
        self, x: float, y: float, width: float, height: float, zoom: float
    ) -> tuple[Grey, Ints]:
        """Any part of the strip, enlarged, and which of those pixels lie in the picture."""
        size, (cos, sin) = (round(width * zoom), round(height * zoom)), self._axis
        (left, top), along = self._place(x + HALF / zoom, y + HALF / zoom), zoom * self.wider
        matrix = np.array(
            [[cos / along, -sin / zoom, left - HALF], [sin / along, cos / zoom, top - HALF]]
        )
        grey, (bottom, right) = warped(self.picture, matrix, *size), self.picture.shape
        corners = np.array([[[0, 0], [right, 0], [right, bottom], [0, bottom]]]) - HALF
        outline = cv2.transform(corners, cv2.invertAffineTransform(matrix))[0]
        inside = np.zeros(grey.shape, np.uint8)
        cv2.fillConvexPoly(inside, np.rint(outline).astype(np.int32), 1)
        return ~grey if self.row.light else grey, inside.view(bool)

    def point(self, x: float, y: float) -> Floats:
        """Where a point of the strip is in the picture."""
        return np.array(self._place(x, y))

    def _place(self, x: float, y: float) -> tuple[float, float]:
        (cos, sin), along, below = self._axis, (x + self.start) / self.wider, y - STRIP_HEIGHT / 2
        return self.row.x + along * cos - below * sin, self.row.y + along * sin + below * cos

    def box_of(self, mark: Mark) -> Box:
        """The upright box in the picture that holds a mark."""
        (cos, sin), wide = map(abs, self._axis), (mark.right - mark.left) / self.wider
        width, height = wide * cos + mark.height * sin, wide * sin + mark.height * cos
        x, y = self._place(*mark.middle)
        box = Box(*map(round, (x - width / 2, y - height / 2, width, height)))
        return box.within(self.picture.shape)

    def own(self, mark: Mark, other: "Cut") -> Mark:
        """A mark of another cut along the same row, in this one's pixels."""
        left, top = self.in_strip(*other._place(mark.left, mark.top))
        right, bottom = self.in_strip(*other._place(mark.right, mark.bottom))
        return Mark(mark.signs, mark.chances, left, top, right, bottom, mark.ink)

    def in_strip(self, x: float, y: float) -> tuple[float, float]:
        """Where a point of the picture is in the strip."""
        (along, below), scale = self.row.offset_of(x, y), ROW_HEIGHT / self.row.height
        return along * scale * self.wider - self.start, below * scale + STRIP_HEIGHT / 2

    def row_through(self, marks: Sequence[Mark]) -> Row:
        """The row that these marks make by themselves."""
        xs, ys = zip(*(mark.middle for mark in marks), strict=True)
        x, y, left, right = sum(xs) / len(xs), sum(ys) / len(ys), marks[0].left, marks[-1].right
        spread = (
            sum((one - x) ** 2 for one in xs) + (2 * ROW_HEIGHT) ** 2
        )  # a short row stays level
        slope = sum((a - x) * b for a, b in zip(xs, ys, strict=True)) / spread
        middle = self._place((left + right) / 2, y + slope * ((left + right) / 2 - x))
        sizes = sorted(
            max(mark.height, (mark.right - mark.left) / 1.6 / self.wider) for mark in marks
        )
        scale = self.row.height / ROW_HEIGHT
        return replace(
            self.row,
            x=middle[0],
            y=middle[1],
            length=(right - left) * scale / self.wider,
            height=max(median(sizes[len(sizes) // 4 :]), ROW_HEIGHT / 3) * scale,
            angle=self.row.angle + math.atan(slope * self.wider),
        )

    @cached_property
    def _axis(self) -> tuple[float, float]:
        """One pixel along the strip, before it is stretched, in the picture."""
        scale = self.row.height / ROW_HEIGHT
        return scale * math.cos(self.row.angle), scale * math.sin(self.row.angle)


def is_cut_amiss(row: Row, better: Row) -> bool:
    """Whether the characters that were read lie so far from `row` that it needs cutting again."""
    _, below = row.offset_of(better.x, better.y)
    askew = abs(better.angle - row.angle) * better.length / 2
    return (
        max((abs(below) + askew) / row.height, abs(math.log(better.height / row.height)))
        > TOLERANCE
    )


def _chord(shape: tuple[int, ...], row: Row) -> tuple[float, float]:
    """How far along from its middle a row's line enters the picture, and leaves it."""
    first, last = -math.inf, math.inf
    axes = (row.x, math.cos(row.angle), shape[1]), (row.y, math.sin(row.angle), shape[0])
    for place, pace, size in axes:
        if pace:
            near, far = sorted((-place / pace, (size - place) / pace))
            first, last = max(first, near), min(last, far)
    return min(first, 0), max(last, 0)
