"""What a form prints round the writing: boxes, combs and frames, sound, faint or broken."""

from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Ink
from edge_ocr.synthetic.augment import smooth_noise
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.writing import MARGIN, MIDDLE, UNIT, Writing, faded


def boxed(writing: Writing, pitch: float, rng: Generator) -> Writing:
    """For characters that were written `pitch` numeral heights apart."""
    lines, pen = np.zeros_like(writing.ink), by_weight(rng, {1: 3, 2: 4, 3: 2, 4: 1})
    half, off = UNIT * log_uniform(rng, 0.56, 1.25), rng.normal(0, 3.5)
    top, bottom = round(MIDDLE + off - half), round(MIDDLE + off + half)
    edges = [round(MARGIN + at * pitch * UNIT) for at in range(len(writing.signs) + 1)]
    kind = by_weight(rng, {"joined": 6, "apart": 2.5, "comb": 1, "grid": 1})
    if kind == "apart":
        gap = int(rng.integers(2, max(3, round(0.13 * pitch * UNIT))))
        for left, right in pairwise(edges):
            cv2.rectangle(lines, (left + gap, top), (right - gap, bottom), 255, pen)
    else:
        over = int(rng.integers(4, 60)) if kind == "grid" else 0
        tick = bottom - round(UNIT * rng.uniform(0.25, 0.65)) if kind == "comb" else top - over
        for x in edges:
            cv2.line(lines, (x, tick), (x + int(rng.integers(-1, 2)), bottom + over), 255, pen)
        for y in (bottom,) if kind == "comb" else (top, bottom):
            cv2.line(lines, (edges[0] - over, y), (edges[-1] + over, y), 255, pen)
    return _with(writing, lines, rng)


def framed(writing: Writing, rng: Generator) -> Writing:
    """One frame round it all, or a line under or over it."""
    lines, pen = np.zeros_like(writing.ink), int(rng.integers(1, 6))
    above, below = (UNIT * (0.48 + rng.exponential(0.25, 2)).clip(0, 1.25)).tolist()
    before, after = (rng.uniform(3, MARGIN - 4, 2) * rng.uniform(0.3, 1)).tolist()
    left, right = round(writing.left - before), round(writing.right + after)
    top, bottom = round(MIDDLE - above), round(MIDDLE + below)
    if rng.random() < 0.6:
        cv2.rectangle(lines, (left, top), (right, bottom), 255, pen)
    else:
        y, (rise, fall) = bottom if rng.random() < 0.7 else top, rng.integers(-4, 5, 2).tolist()
        cv2.line(lines, (left, y + rise), (right, y + fall), 255, pen, cv2.LINE_AA)
    return _with(writing, lines, rng)


def in_a_table(writing: Writing, rng: Generator) -> Writing:
    """In a tight cell, whose rules run on past it and may touch the writing."""
    lines, pen = np.zeros_like(writing.ink), int(rng.integers(1, 7))
    for y in MIDDLE + UNIT * (0.52 + rng.exponential(0.2, 2)).clip(0, 1.25) * (-1, 1):
        cv2.line(lines, (0, round(y)), (lines.shape[1], round(y)), 255, pen)
    for x in (writing.left, writing.right) + (1 + rng.exponential(12, 2)) * (-1, 1):
        cv2.line(lines, (round(x), 0), (round(x), len(lines)), 255, pen)
    return _with(writing, lines, rng)


def _with(writing: Writing, lines: Ink, rng: Generator) -> Writing:
    if rng.random() < 0.3:
        lines[smooth_noise(lines.shape, rng.uniform(2, 14), rng) > rng.uniform(0, 1.2)] = 0
    strength = 1.0 if rng.random() < 0.5 else rng.uniform(0.2, 1)
    return replace(writing, ink=cv2.max(writing.ink, faded(lines, strength)))
