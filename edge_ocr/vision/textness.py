"""Where in a whole frame a short row of lettering may be, even when its characters merge."""

from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.vision.resample import padded, reduced, resized

MOST_PIXELS = 520_000
"""A larger frame is searched at this size: lettering must be 1/100 of its width in height."""

HEIGHTS = (8, 12)
"""Of the lettering that is looked for at each level of a pyramid."""
WINDOW = 5
"""Its length, in heights."""

FLANK_WEIGHT = 1.2
PER_LEVEL = 10


@dataclass(frozen=True)
class Spot:
    x: float
    y: float
    height: float
    strength: float

    def is_near(self, other: "Spot") -> bool:
        height = max(self.height, other.height)
        alike = 0.45 < self.height / other.height < 2.2
        return alike and abs(self.x - other.x) < 3 * height and abs(self.y - other.y) < 0.6 * height


def find_spots(picture: Grey, most: int) -> list[Spot]:
    """Bands that are thick with upright strokes, between bands that have few. Strongest first."""
    scale = min(1.0, (MOST_PIXELS / picture.size) ** 0.5)
    level = reduced(picture, max(1, int(1 / scale)))
    if level.size > 1.2 * MOST_PIXELS:
        size = round(picture.shape[1] * scale), round(picture.shape[0] * scale)
        level = cv2.resize(level, size)
    found = []
    while level.shape[0] > 2 * HEIGHTS[0] and level.shape[1] > 3 * HEIGHTS[0]:
        strokes, step = _strokes(level), picture.shape[1] / level.shape[1]
        for height in HEIGHTS:
            for x, y, strength in _peaks(strokes, height // 2):
                found.append(
                    Spot(
                        (4 * x + 2) * step - 0.5, (2 * y + 1) * step - 0.5, height * step, strength
                    )
                )
        level = reduced(level, 2)
    spots: list[Spot] = []
    for spot in sorted(found, key=lambda spot: -spot.strength):
        if len(spots) < most and not any(spot.is_near(other) for other in spots):
            spots.append(spot)
    return spots


def _strokes(picture: Grey) -> Floats:
    """How much upright edge there is for the light there, at a quarter of the width and half the
    height. So a plate in shadow can compete with a chrome grille."""
    edges = cv2.convertScaleAbs(cv2.Sobel(picture, cv2.CV_16S, 1, 0), alpha=0.25)
    light = cv2.dilate(picture, np.ones((1, 7), np.uint8))
    relative = cv2.divide(edges, cv2.addWeighted(light, 0.5, light, 0, 40, light), edges, scale=255)
    return resized(reduced(relative, 2), 0.5, 0.999).astype(np.float32)


def _peaks(strokes: Floats, rows: int) -> list[tuple[int, int, float]]:
    columns = WINDOW * rows // 2
    # Both halves must be full, or one strong edge would do.
    half = cv2.blur(strokes, (columns // 2 | 1, rows))
    side, rise = columns // 4 + 1, rows * 3 // 4 + 1
    half = padded(half, 0, side)
    score = np.minimum(half[:, : -2 * side], half[:, 2 * side :]) + 0.3 * half[:, side:-side]
    flank = padded(cv2.blur(strokes, (columns | 1, rows // 2)), rise, 0)
    score -= FLANK_WEIGHT * (flank[: -2 * rise] + flank[2 * rise :]) / 2
    around = cv2.dilate(score, np.ones((rows + 1, columns + 1), np.uint8))
    ys, xs = np.divmod(np.flatnonzero((score >= around) & (score > 6)), score.shape[1])
    best = np.argsort(-score[ys, xs])[:PER_LEVEL]
    return list(
        zip(xs[best].tolist(), ys[best].tolist(), score[ys, xs][best].tolist(), strict=True)
    )
