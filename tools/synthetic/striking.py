"""Strike out a part of a line, as a clerk does who redirects a letter."""

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.matching.signs import BLOT, PUNCTUATION
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.shapes import curve
from tools.synthetic.writing import MIDDLE, UNIT, Writing


def struck_out(line: Writing, first: int, rng: Generator) -> Writing:
    """With pen strokes through its characters from `first` on, each of which is then a blot."""
    left = line.boxes[first, 0] - UNIT * rng.uniform(0, 0.25)
    right = line.right + UNIT * rng.uniform(0, 0.5)
    pen = max(2, round(UNIT * log_uniform(rng, 0.06, 0.14)))
    ink = line.ink.copy()
    for start, end in _heights(rng):
        xs = np.linspace(left, right, 5)
        ys = MIDDLE + UNIT * (np.linspace(start, end, 5) + rng.normal(0, rng.uniform(0, 0.04), 5))
        points = np.rint(curve(np.column_stack([xs, ys]))).astype(np.int32)
        cv2.polylines(ink, [points], False, 255, pen, cv2.LINE_AA)
    blots = [sign if sign in PUNCTUATION else BLOT for sign in line.signs[first:]]
    return Writing(ink, [*line.signs[:first], *blots], line.boxes)


def _heights(rng: Generator) -> list[tuple[float, float]]:
    """Where each stroke starts and ends, in heights below the line's middle."""
    start, end = rng.uniform(-0.22, 0.22, 2).tolist()
    match by_weight(rng, {"once": 5, "twice": 3, "crossed": 1}):
        case "twice":
            apart = rng.uniform(0.08, 0.2)
            return [(start / 2 + side, end / 2 + side) for side in (-apart, apart)]
        case "crossed":
            return [(-0.4, 0.4), (0.4, -0.4)]
    return [(start, end)]
