"""Find the rows of writing in a picture."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink, Ints
from edge_ocr.vision.ink import components, ink_box, ink_of, solid
from edge_ocr.vision.resample import factor_to, reduced

SEARCH_PIXELS = 350_000
"""Rows are looked for at about this size, and then read from the picture itself."""

SHORTEST = 7
"""Pixels: a shorter mark cannot be read."""

WIDEST_STROKE = 61
EVENNESS = 0.4
FAINTEST_EDGE = 0.04

MAX_MARKS = 500
"""The largest marks are linked and the rest ignored, which bounds the work on noise."""

MAX_ROWS = 40
MAX_SKEW = math.radians(22)

MAX_GAP = 2.2
"""Between neighbours in a row, in glyph heights."""


@dataclass(frozen=True)
class Row:
    """A tilted rectangle round a row of marks."""

    x: float
    y: float
    """Its centre."""
    length: float
    height: float
    """Of a typical mark."""
    angle: float
    """Radians, clockwise on the screen."""
    marks: int
    share: float
    """Of all the ink in the picture."""
    fill: float
    """Of its marks' bounding boxes, by ink."""

    def enlarged(self, factor: float) -> "Row":
        x, y = (self.x + 0.5) * factor - 0.5, (self.y + 0.5) * factor - 0.5
        return replace(self, x=x, y=y, length=self.length * factor, height=self.height * factor)

    def offset_of(self, other: "Row") -> tuple[float, float]:
        """The gap to `other` along this row, and how far it is off the line. In glyph heights."""
        x, y = other.x - self.x, other.y - self.y
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        gap = abs(x * cos + y * sin) - (self.length + other.length) / 2
        return gap / self.height, abs(y * cos - x * sin) / self.height


class RowFinder:
    """Finds the rows of dark marks in a picture, the most ink first."""

    def __init__(self, picture: Grey, pixels: float = SEARCH_PIXELS) -> None:
        self._factor = factor_to(picture, pixels)
        self._small = small = reduced(picture, self._factor)
        self._ink = ink_of(small, max(15, min(min(small.shape) // 3, WIDEST_STROKE)), EVENNESS)

    def directions(self) -> list[bool]:
        """The values of `sideways` worth trying. Marks are nearer along a row than across rows."""
        mask = solid(self._ink)
        mask = cv2.resize(
            cv2.dilate(mask, np.ones((2, 2), np.uint8)), None, fx=0.5, fy=0.5, interpolation=0
        )
        across, down = (
            cv2.connectedComponents(cv2.dilate(mask, np.ones(shape, np.uint8)), ltype=cv2.CV_16U)[0]
            for shape in ((1, 4), (4, 1))
        )
        height, width = mask.shape
        if width > 2.5 * height or across < 0.7 * down:
            return [False]
        if across < 12:  # too few marks to tell
            return [False, True]
        return [True] if down < 0.7 * across else [bool(down < across), bool(down >= across)]

    def rows(self, sideways: bool = False) -> list[Row]:
        """Those that run across the picture, or those that run down it."""
        small, ink = (cv2.transpose(a) if sideways else a for a in (self._small, self._ink))
        rows = [row.enlarged(self._factor) for row in rows_in(ink) if _is_sharp(small, row)]
        if sideways:
            return [replace(r, x=r.y, y=r.x, angle=math.pi / 2 - r.angle) for r in rows]
        return rows


def find_rows(picture: Grey) -> list[Row]:
    return RowFinder(picture).rows()


def _is_sharp(picture: Grey, row: Row) -> bool:
    """Whether anything in the row has an edge, as writing has and a shadow has not."""
    half_x, half_y = row.length / 2 + 2, row.height / 2 + 2
    rows = slice(max(0, int(row.y - half_y)), int(row.y + half_y) + 1)
    part = cv2.blur(picture[rows, max(0, int(row.x - half_x)) : int(row.x + half_x) + 1], (3, 3))
    edges = cv2.morphologyEx(part, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    return int(edges.max()) > 6 + FAINTEST_EDGE * int(part.max())


def rows_in(ink: Ink) -> list[Row]:
    """Chain marks of like height that stand side by side."""
    # Hairlines and worn print leave gaps in a glyph, which would halve its height.
    mended = cv2.morphologyEx(solid(ink), cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8))
    x, y, width, height = ink_box(mended)
    if not width:
        return []
    labels, stats, _ = components(mended[y : y + height, x : x + width])
    tall = np.flatnonzero(stats[1:, cv2.CC_STAT_HEIGHT] >= SHORTEST) + 1
    kept = tall[np.argsort(-stats[tall, cv2.CC_STAT_AREA])[:MAX_MARKS]]
    total = stats[1:, cv2.CC_STAT_AREA].sum()
    groups = [kept[chain] for chain in chains(stats[kept, :4])]
    groups = sorted(groups, key=lambda group: -stats[group, cv2.CC_STAT_AREA].sum())[:MAX_ROWS]
    rows: list[tuple[Row, Ints]] = []
    for group in groups:
        row = _row_of(group, labels, stats, total)
        for index, (larger, members) in enumerate(rows):
            if _continues(larger, row):
                members = np.concatenate([members, group])
                rows[index] = _row_of(members, labels, stats, total), members
                break
        else:
            rows.append((row, group))
    return sorted(
        (replace(row, x=row.x + x, y=row.y + y) for row, _ in rows), key=lambda row: -row.share
    )


def _continues(row: Row, other: Row) -> bool:
    """An odd glyph can break a chain in two, and half a number is a wrong number."""
    gap, off_line = row.offset_of(other)
    return gap < MAX_GAP and off_line < 0.6 and 0.45 < other.height / row.height < 2.2


def chains(boxes: Ints, max_gap: float = MAX_GAP, max_ratio: float = 2.0) -> list[Ints]:
    """Group (N, 4) boxes, each with its nearest like neighbour on either side. Gives indices."""
    if not len(boxes):
        return []
    left, top, width, height = boxes.T.astype(np.float32)
    x, y = left + width / 2, top + height / 2
    across, down = x - x[:, None], np.abs(y - y[:, None])
    gap = np.abs(across) - (width + width[:, None]) / 2
    taller = np.maximum(height, height[:, None])
    shorter = np.minimum(height, height[:, None])
    alike = (taller < max_ratio * shorter) & (gap < max_gap * taller) & (gap > -0.6 * taller)
    alike &= down < np.minimum(0.3 * taller + 0.27 * np.abs(across), 0.8 * taller)
    cost = np.where(alike, np.maximum(gap, 0) + 2 * down + taller - shorter, np.inf)

    leaders = list(range(len(boxes)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    for side in (across > 0, across < 0):
        choices = np.where(side, cost, np.inf)
        nearest = choices.argmin(axis=1)
        for index in np.flatnonzero(np.isfinite(choices.min(axis=1))).tolist():
            leaders[leader(index)] = leader(int(nearest[index]))
    groups: dict[int, list[int]] = {}
    for index in range(len(boxes)):
        groups.setdefault(leader(index), []).append(index)
    return [np.array(group) for group in groups.values()]


def _row_of(members: Ints, labels: Ints, stats: Ints, total: int) -> Row:
    left, top, width, height, area = stats[members].T.astype(np.float64)
    x, y = left + (width - 1) / 2, top + (height - 1) / 2
    weights = area / area.sum()
    mid_x, mid_y = weights @ x, weights @ y
    spread, lean = weights @ (x - mid_x) ** 2, weights @ ((x - mid_x) * (y - mid_y))
    # A run of touching glyphs is one mark, which has a direction of its own.
    for index in np.flatnonzero(width > (1.6 if len(members) < 3 else 3.5) * height):
        x0, y0, w, h, _ = stats[members[index]]
        mask = labels[y0 : y0 + h, x0 : x0 + w : 2] == members[index]
        moments = cv2.moments(mask.view(np.uint8))
        spread += 8 * moments["mu20"] / area.sum()  # of every other column
        lean += 4 * moments["mu11"] / area.sum()
    # The added spread keeps two or three uneven glyphs from tilting the row much.
    slope = lean / (spread + 0.03 * (weights @ height) ** 2)
    angle = min(max(math.atan(slope), -MAX_SKEW), MAX_SKEW)
    upright = np.maximum(height - abs(slope) * np.maximum(width - 0.6 * height, 0), height / 4)
    start, end = left.min(), (left + width).max() - 1
    centre = (start + end) / 2
    return Row(
        x=centre,
        y=min(max(mid_y + (centre - mid_x) * math.tan(angle), top.min()), (top + height).max() - 1),
        length=(end - start + 1) / math.cos(angle),
        height=weighted_median(upright, weights * upright),
        angle=angle,
        marks=len(members),
        share=area.sum() / total,
        fill=area.sum() / max(width @ upright, 1),
    )


def weighted_median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running.searchsorted(running[-1] / 2)]])
