"""A row of a plate as the finder would cut it, with the truth about each character."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats
from edge_ocr.matching.plates import USUAL_PITCH
from edge_ocr.matching.signs import BLOT, LETTER, ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.synthetic.augment import one_of
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import about_one, log_uniform
from tools.synthetic.dataset import Dataset
from tools.synthetic.plates import Plate, PlateLine
from tools.synthetic.strips import FINE, LENGTH, SIZE, DrawnStrip, crop_near
from tools.synthetic.vehicles import any_body, badge, by_day_or_night, filmed, mounted

LOWEST = {True: 6.5, False: 11.0}
"""Pixels of character height in the poorest pictures, by whether the mark is in Latin."""
_TURNED_OVER = {"6": "9", "9": "6", "M": "W", "W": "M", BLOT: BLOT} | {s: s for s in "018HNSXZ"}


def plate_strips(dataset: Dataset, rng: Generator) -> Iterator[DrawnStrip]:
    """Without end. Drawing a plate is the slow part, so each is seen twice."""
    while True:
        if rng.random() < 0.1:
            body = any_body((2 * STRIP_HEIGHT, 2 * LENGTH), dataset, rng)
            clutter = cv2.resize(body, (LENGTH, STRIP_HEIGHT), interpolation=cv2.INTER_AREA)
            yield DrawnStrip(filmed(clutter.astype(np.float32), 20, rng), [], np.zeros((0, 4)))
        plate = (badge if rng.random() < 0.05 else mounted)(dataset, rng)
        for _ in range(2 if plate.lines else 0):
            yield _strip(plate, one_of(plate.lines, rng), rng)


def _strip(plate: Plate, line: PlateLine, rng: Generator) -> DrawnStrip:
    view, pitch = _view(line, rng)
    fine = cv2.warpPerspective(plate.picture, view, SIZE, borderMode=cv2.BORDER_REPLICATE)
    boxes = _seen_boxes(line.boxes, view) / FINE
    lowest = LOWEST[all(map(str.isascii, line.signs))]
    high = log_uniform(rng, lowest, 15) if rng.random() < 0.52 else rng.uniform(15, 30)
    wide = max(high * min(rng.uniform(0.5, 1.1), 1.1 * pitch / ROW_HEIGHT), 0.68 * lowest)
    small = resized(fine, min(1, wide / pitch / FINE), high / ROW_HEIGHT / FINE)
    unit = min(high, 1.5 * wide)
    picture = filmed(by_day_or_night(small.astype(np.float32), high, rng), unit, rng)
    picture = cv2.resize(picture, SIZE, interpolation=cv2.INTER_CUBIC)
    picture = cv2.resize(picture, (LENGTH, STRIP_HEIGHT), interpolation=cv2.INTER_AREA)
    if rng.random() < 0.1:
        crop_near(picture, boxes + (-2, -2, 2, 2), rng)
    strip = DrawnStrip(255 - picture if rng.random() < 0.03 else picture, line.signs, boxes)
    return _upside_down(strip) if rng.random() < 0.03 else strip


def _upside_down(strip: DrawnStrip) -> DrawnStrip:
    """Most characters are then none of a plate's, but a few are still, or become another."""
    signs = [_TURNED_OVER.get(sign, LETTER) for sign in strip.signs]
    boxes = (LENGTH, STRIP_HEIGHT) * 2 - strip.boxes[:, [2, 3, 0, 1]]
    return DrawnStrip(strip.picture[::-1, ::-1], signs, boxes)


def _view(line: PlateLine, rng: Generator) -> tuple[Floats, float]:
    """The map to the finely drawn strip, and the pitch in the strip that it makes."""
    (left, y), (right, _) = line.ends.tolist()
    count = max(len(line.signs), 1)
    own = np.clip((right - left) / count, 0.4 * line.height, 1.3 * line.height)
    pitch = float(np.clip(USUAL_PITCH * about_one(rng, 0.2), 9, 26))
    across = FINE * pitch / own
    down = FINE * ROW_HEIGHT / line.height * np.clip(about_one(rng, 0.11), 0.7, 1.35)
    spare = SIZE[0] / across - (right - left)
    reach = spare if spare > 3 * own else abs(spare) + 3 * own
    x = (left + right) / 2 + rng.uniform(-0.5, 0.5) * reach
    slant = rng.normal(0, 0.09) if rng.random() < 0.75 else rng.uniform(-0.6, 0.6)
    slant *= 0.8 * across
    tilt, recede = rng.normal(0, 0.016), rng.normal(0, 0.0004)
    centred = np.array([[across, slant, 0], [tilt * across, down, 0], [recede * across, 0, 1]])
    middle = np.divide(SIZE, 2) + (0, rng.normal(0, 2.4))
    return _shift(*middle) @ centred @ _shift(-x, -y), pitch


def _shift(x: float, y: float) -> Floats:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])


def _seen_boxes(boxes: Floats, view: Floats) -> Floats:
    """Through the middles of their sides, so that a slant does not widen them."""
    left, top, right, bottom = boxes.T
    x, y = (left + right) / 2, (top + bottom) / 2
    sides = np.stack([(left, y), (x, top), (right, y), (x, bottom)]).transpose(0, 2, 1)
    west, north, east, south = cv2.perspectiveTransform(np.ascontiguousarray(sides), view)
    return np.column_stack([west[:, 0], north[:, 1], east[:, 0], south[:, 1]])
