"""A meter's display, of seven segments or of dots."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ink
from edge_ocr.matching.signs import DASH, POINT
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.segments import matrix_numerals, segment_numerals
from tools.synthetic.chance import about_one, log_uniform
from tools.synthetic.registers import Parts, Register, rimmed, sized, window
from tools.synthetic.texts import numerals
from tools.synthetic.writing import CANVAS, MARGIN, MIDDLE, UNIT, faded, stamp


def display(parts: Parts, rng: Generator) -> Register:
    """Perhaps with blank places, a sign, smaller decimals, ghosts of unlit segments and units."""
    face = matrix_numerals(rng) if rng.random() < 0.08 else segment_numerals(rng)
    width = UNIT * log_uniform(rng, 0.3, 0.72)
    shapes, gap = sized(face, width, rng), width * rng.uniform(0.14, 0.7)
    count = int(rng.integers(3, 10))
    text = ("0" * int(rng.choice([0, 0, 1, 2, 3])) + numerals(count, rng))[:count]
    text = "".join("1" if rng.random() < 0.06 else digit for digit in text)  # the easiest to miss
    decimals = min(int(rng.choice([0, 0, 1, 1, 1, 2, 2, 3])), count - 1)
    small = rng.uniform(0.42, 0.8) if rng.random() < 0.35 else 1
    blanks, pen = int(rng.choice([0, 0, 0, 1, 2, 3, 4])), max(2.0, width * rng.uniform(0.1, 0.22))
    room = round(2 * MARGIN + (count + blanks + 4) * (width + gap + 4))
    ink: Ink = np.zeros((CANVAS, room), np.uint8)
    ghost = faded(shapes[8], rng.uniform(0.03, 0.2) * (rng.random() < 0.25))
    x, foot, signs, boxes = float(MARGIN), MIDDLE + UNIT // 2, [], []
    for _ in range(blanks):
        stamp(ink, ghost, round(x), foot - UNIT)
        x += width + gap
    if rng.random() < 0.12:
        start = x - (blanks * (width + gap) if rng.random() < 0.3 else 0)
        length = width * rng.uniform(0.45, 0.85)
        boxes.append((start + width - length, MIDDLE - pen / 2, start + width, MIDDLE + pen / 2))
        signs.append(DASH)
        x += width + gap
    for place, digit in enumerate(text):
        size = small if place >= count - decimals else 1
        if place == count - decimals and (small == 1 or rng.random() < 0.8):
            x += max(0, pen + 1 - gap) + UNIT * rng.choice([0, 0, 0.15])
            middle = x - max(gap, pen + 1) / 2
            boxes.append((middle - pen * 0.55, foot - pen * 1.1, middle + pen * 0.55, foot))
            signs.append(POINT)
        shape = cv2.max(shapes[int(digit)], ghost)
        shape = cv2.resize(shape, None, fx=size**0.8, fy=size, interpolation=cv2.INTER_AREA)
        stamp(ink, shape, round(x), foot - len(shape))
        inked = int((shapes[int(digit)].max(axis=0) > 128).argmax() * size**0.8)  # a 1 stands right
        boxes.append((x + inked, foot - len(shape), x + shape.shape[1], foot))
        signs.append(f"[{digit}]")
        x += shape.shape[1] + gap * size * about_one(rng, 0.1)
    for sign, box in zip(signs, np.rint(boxes).astype(int).tolist(), strict=True):
        if sign in (POINT, DASH):
            ink[box[1] : box[3], box[0] : box[2]] = 255
    end = _legends(ink, parts, MARGIN, x, small < 0.66 and decimals > 0, rng)
    if rng.random() < 0.2:
        _flags(ink, [*parts.legends[:40:4], *shapes], MARGIN - rng.uniform(4, 14), rng)
    slant = rng.choice([0, 1]) * rng.uniform(0.03, 0.2)
    ink = cv2.warpAffine(ink, np.array([[1, -slant, slant * MIDDLE], [0, 1, 0]]), ink.shape[::-1])
    half = UNIT * (0.56 + rng.exponential(0.25))
    opening = window(ink.shape, MARGIN - rng.uniform(4, 50), end + rng.uniform(0, 30), half)
    if rng.random() < 0.3:  # the edge of the glass, which is no 1
        across = np.flatnonzero(opening[MIDDLE])
        edge = one_of((across[0] + rng.integers(2, 9), across[-1] - rng.integers(4, 11)), rng)
        if not boxes[0][0] - 6 < edge < boxes[-1][2] + 3:
            ink[:, edge : edge + rng.integers(2, 5)] = rng.uniform(80, 255)
    return rimmed(_lit_or_dark(ink, rng), opening, signs, np.array(boxes, float), rng)


def _legends(ink: Ink, parts: Parts, left: float, right: float, low: bool, rng: Generator) -> float:
    """Units and codes round a display's value. Gives the x at which they end."""
    end = right
    for where in ("after", "before", "above", "below"):
        if rng.random() < (0.65 if where == "after" else 0.3):
            legend, size = one_of(parts.legends, rng), rng.uniform(0.22, 0.55)
            legend = cv2.resize(
                legend, None, fx=size * rng.uniform(0.6, 1), fy=size, interpolation=cv2.INTER_AREA
            )
            (tall, wide), top = legend.shape, MIDDLE - UNIT // 2
            x, y = {
                "after": (right + rng.uniform(0, 8), top + (UNIT - tall) * rng.random()),
                "before": (left - wide - 4, top + (UNIT - tall) * rng.random()),
                "above": (rng.uniform(left, right), top - tall - 4),
                "below": (rng.uniform(left, right), top + UNIT + 4),
            }[where]
            if where == "after" and low and tall < 0.38 * UNIT:
                x, y = right - rng.uniform(8, 22), top
            stamp(ink, legend, round(x), round(y))
            end = max(end, x + wide)
    return end


def _flags(ink: Ink, shapes: Sequence[Ink], right: float, rng: Generator) -> None:
    """A column of small signs before the value: phases, a tariff, a screen's number."""
    tall, wide = round(UNIT * rng.uniform(0.3, 0.5)), round(UNIT * rng.uniform(0.25, 0.55))
    is_boxed = rng.random() < 0.5
    for y in range(MIDDLE - UNIT // 2 - int(rng.integers(10)), MIDDLE + UNIT // 2, tall + 3):
        sign = cv2.resize(one_of(shapes, rng), (wide - 4, tall - 4), interpolation=cv2.INTER_AREA)
        stamp(ink, 255 - np.pad(sign, 2) if is_boxed else sign, round(right - wide), y)
        if not is_boxed and rng.random() < 0.5:
            return


def _lit_or_dark(ink: Ink, rng: Generator) -> Floats:
    cover = ink / np.float32(255)
    if rng.random() < 0.25:  # the segments cast a shadow on the display's back
        cover = np.maximum(cover, np.roll(cover, rng.integers(-3, 4, 2).tolist(), (0, 1)) * 0.3)
    cover *= (1 + smooth_noise(ink.shape, 30, rng) * np.float32(rng.uniform(0, 0.25))).clip(0.3, 1)
    if rng.random() < 0.13:
        return rng.uniform(0, 0.3) + cover * np.float32(rng.uniform(0.3, 0.7))
    return (1 - cover * np.float32(log_uniform(rng, 0.2, 0.95))) * np.float32(
        log_uniform(rng, 0.15, 1)
    )
