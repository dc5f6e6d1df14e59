"""A pointer dial, as on a water meter or an old electricity meter."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.signs import DIAL_SIDE, DIAL_SIGNS, GAP
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.exposure import at_resolution, lit
from tools.synthetic.glass import through_glass
from tools.synthetic.pointers import paint_on, pointer
from tools.synthetic.registers import Parts
from tools.synthetic.stock import Stock
from tools.synthetic.strips import DrawnStrip
from tools.synthetic.writing import stamp

SIDE = 128
RADIUS = 44
"""Of its scale."""


@dataclass(frozen=True)
class Dial:
    light: Floats
    """SIDE square, from 0 to 1."""
    paper: float


def dial(ink: Grey, turn: float, rng: Generator) -> Dial:
    """On the scale `ink`. `turn` is how far round the pointer is from the top, from 0 to 1."""
    paper = rng.uniform(0.55, 1)
    light = paper * (1 - ink * np.float32(rng.uniform(0.2, 0.95) / 255))
    # The pointer stands above the scale, and is seen askew. People go mostly by where its tip is.
    aside = rng.normal(0, 2.6, 2)
    hub, across = SIDE / 2 + aside, aside @ (math.cos(math.tau * turn), math.sin(math.tau * turn))
    turn -= 0.7 * float(across) / RADIUS / math.tau
    # Where there is colour, the reader makes a red pointer black.
    paint = paper * (rng.uniform(0, 0.2) if rng.random() < 0.4 else rng.uniform(0.2, 0.75))
    if rng.random() < 0.3:  # the next dial's
        beside = np.array(_at(rng.random(), RADIUS * rng.uniform(1.9, 2.3)))
        paint_on(light, pointer(paint, paper, rng), beside, RADIUS, rng.random())
    cover = paint_on(light, pointer(paint, paper, rng), hub, RADIUS, turn)
    shadow = np.roll(cover, rng.integers(-5, 6, 2).tolist(), (0, 1))
    shadow = cv2.GaussianBlur(shadow, (0, 0), rng.uniform(1, 3)) * (1 - cover)
    light *= 1 - shadow * np.float32(rng.uniform(0, 0.45))
    light += cover * smooth_noise(ink.shape, rng.uniform(7, 30), rng) * rng.uniform(0, 0.08)
    if rng.random() < 0.15:
        _bubble(light, _at(turn + rng.normal(0, 0.05), RADIUS * rng.uniform(0.5, 1)), 14, rng)
    if rng.random() < 0.15:  # a boss that is moulded into the cover
        _bubble(light, _at(rng.random(), RADIUS * rng.uniform(0, 1)), RADIUS, rng)
    return Dial(1 - light, 1 - paper) if rng.random() < 0.04 else Dial(light, paper)


def dial_strips(stock: Stock, rng: Generator) -> Iterator[DrawnStrip]:
    """Without end. Some show no dial, or none that can be read."""
    while True:
        clockwise = rng.random() < 0.72
        ink = scale(stock.dataset.parts, clockwise, rng)
        for tenth in rng.integers(100, size=4).tolist():
            light = dial(ink, (tenth + rng.uniform(-0.5, 0.5)) / 100, rng).light * 255
            for _ in range(2):
                yield _boxed(light, DIAL_SIGNS[tenth + 100 * (not clockwise)], rng)
        line = stock.print(rng).ink[25:80]
        words = cv2.resize(np.vstack([line, line[:, ::-1]])[:, 50:250], ink.shape)
        others = [230 - words // 2, stock.dataset.photo(ink.shape, rng), 230 - 0.7 * ink]
        others += [hidden(light, tenth / 100, rng)]
        yield _boxed(one_of(others, rng).astype(np.float32), GAP, rng)


def _boxed(light: Floats, sign: str, rng: Generator) -> DrawnStrip:
    """In a box that was drawn round it a little wrong, or badly."""
    is_bad = rng.random() < 0.2
    size = log_uniform(rng, 0.6, 1.9) if is_bad else rng.uniform(0.72, 1.15)
    middle = DIAL_SIDE / 2 + rng.normal(0, 5 if is_bad else 1.6, 2)
    half = size * DIAL_SIDE / 2
    picture = photographed(light, size, middle, rng)
    return DrawnStrip(picture, [sign], np.array([[*(middle - half), *(middle + half)]]))


def photographed(light: Floats, size: float, middle: Floats, rng: Generator) -> Grey:
    """DIAL_SIDE square, with the scale filling `size` of it round `middle`."""
    zoom = size * DIAL_SIDE / RADIUS
    view = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), rng.normal(0, 0.8), zoom)
    view[0] *= about_one(rng, 0.04)
    view[:, 2] += 2 * middle - view @ (SIDE / 2, SIDE / 2, 1)
    light = cv2.warpAffine(light, view, (2 * DIAL_SIDE,) * 2, borderMode=cv2.BORDER_REFLECT)
    light = lit(through_glass(light, 30, rng) * np.float32(rng.uniform(0.4, 1.15)), rng)
    return at_resolution(light, log_uniform(rng, 0.3, 0.85), (DIAL_SIDE, DIAL_SIDE), rng)


def hidden(light: Floats, turn: float, rng: Generator) -> Floats:
    """With glare or dirt over all of the pointer that lies outside its hub."""
    cover: Floats = np.zeros(light.shape, np.float32)
    middle = np.rint(_at(turn + rng.normal(0, 0.02), RADIUS * rng.uniform(0.45, 0.7))).astype(int)
    axes = rng.integers(28, 44, 2).tolist()
    cv2.ellipse(cover, middle.tolist(), axes, rng.uniform(0, 180), 0, 360, (1,), -1)
    cover = cv2.GaussianBlur(cover, (0, 0), rng.uniform(1, 4))
    return light + (one_of((280, 280, rng.uniform(20, 220)), rng) - light) * cover


def _bubble(light: Floats, at: tuple[float, float], most: float, rng: Generator) -> None:
    """A lens with a rim and a glint. It moves and pales what lies under it."""
    middle, radius = np.rint(at).astype(int).tolist(), round(most * rng.uniform(0.45, 1.15))
    inside = cv2.circle(np.zeros(light.shape, np.uint8), middle, radius, 1, -1).view(bool)
    moved = np.roll(light, rng.integers(-2, 3, 2).tolist(), (0, 1))[inside]
    light[inside] = moved + (light.max() - moved) * rng.uniform(0, 0.7 * min(1, 12 / radius))
    cv2.circle(light, middle, radius, rng.uniform(0.1, 1), int(rng.integers(1, 4)))
    glint = (middle + rng.integers(-radius, radius, 2) * 2 // 3).tolist()
    cv2.circle(light, glint, int(rng.integers(1, 5)), 1.1, -1)


def scale(parts: Parts, clockwise: bool, rng: Generator) -> Grey:
    ink, face = np.zeros((SIDE, SIDE), np.uint8), one_of(parts.latin, rng)
    pen, size = int(rng.integers(1, 4)), round(RADIUS * rng.uniform(0.22, 0.44))
    middle, ticks = (SIDE // 2, SIDE // 2), one_of((10, 10, 10, 20, 20, 50, 0), rng)
    if rng.random() < 0.75:
        cv2.circle(ink, middle, RADIUS, 255, pen, cv2.LINE_AA)
    length, over = rng.uniform(3, 9), rng.uniform(0, 4)
    for tick in range(ticks):
        inner = RADIUS - length * (0.55 if tick * 10 % ticks else 1)
        ends = np.rint([_at(tick / ticks, radius) for radius in (inner, RADIUS + over)]).astype(int)
        cv2.polylines(
            ink,
            [ends.astype(np.int32)],
            False,
            255,
            pen + (ticks == 10 and length < 5),
            cv2.LINE_AA,
        )
    radius, shown = RADIUS - length - size * rng.uniform(0.45, 0.7), by_weight(rng, {1: 9, 2: 1})
    wide = round(size * rng.uniform(0.5, 0.72))
    for digit in range(0, 10, shown):
        x, y = _at(digit / 10 * (1 if clockwise else -1), radius)
        shape = cv2.resize(face[digit], (wide, size), interpolation=cv2.INTER_AREA)
        stamp(ink, shape, round(x - wide / 2), round(y - size / 2))
    for _ in range(rng.integers(3)):  # the next dials, and what each counts
        x, y = _at(rng.random(), RADIUS * rng.uniform(2, 2.4))
        cv2.circle(ink, (round(x), round(y)), RADIUS, 255, int(rng.integers(1, 5)), cv2.LINE_AA)
        legend = resized(one_of(parts.legends, rng), 0.3, 0.3)
        x, y = _at(rng.random(), RADIUS + 10 + legend.shape[1] / 2)
        stamp(ink, legend, round(x - legend.shape[1] / 2), round(y - len(legend) / 2))
    return ink


def _at(turn: float, radius: float) -> tuple[float, float]:
    angle = 2 * math.pi * turn
    return SIDE / 2 + radius * math.sin(angle), SIDE / 2 - radius * math.cos(angle)
