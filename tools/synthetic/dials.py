"""A pointer dial, as on a water meter or an old electricity meter."""

import math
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
from tools.synthetic.registers import Parts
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


def dial(parts: Parts, turn: float, clockwise: bool, rng: Generator) -> Dial:
    """`turn` is how far round the pointer stands from the top, clockwise, from 0 to 1."""
    ink, paper = _scale(parts, clockwise, rng), rng.uniform(0.55, 1)
    light = paper * (1 - ink * np.float32(rng.uniform(0.35, 0.95) / 255))
    hub = SIDE / 2 + rng.normal(0, 1.6, 2)  # the pointer stands above the scale, and is seen askew
    pointer = _pointer(hub, turn, rng) / np.float32(255)
    shadow = np.roll(pointer, rng.integers(-5, 6, 2).tolist(), (0, 1))
    light *= 1 - cv2.GaussianBlur(shadow, (0, 0), rng.uniform(1, 3)) * rng.uniform(0, 0.45)
    colour = paper * rng.uniform(0.1, 0.62)
    relief = smooth_noise(ink.shape, rng.uniform(7, 30), rng) * np.float32(rng.uniform(0, 0.08))
    if rng.random() < 0.5:
        boss = round(hub[0]), round(hub[1])
        cv2.circle(
            relief, boss, int(rng.integers(2, 11)), rng.normal(0, 0.13), one_of((-1, 2), rng)
        )
    light += (colour + relief - light) * pointer
    return Dial(1 - light, 1 - paper) if rng.random() < 0.06 else Dial(light, paper)


def any_dial(parts: Parts, clutter: Grey, rng: Generator) -> DrawnStrip:
    """In a box that was drawn round it a little wrong, or badly. `clutter` is SIDE square."""
    tenth, clockwise = int(rng.integers(100)), rng.random() < 0.72
    light = dial(parts, (tenth + rng.uniform(-0.5, 0.5)) / 100, clockwise, rng).light * 255
    sign = DIAL_SIGNS[tenth + 100 * (not clockwise)]
    if (luck := rng.random()) < 0.1:
        light, sign = clutter.astype(np.float32), GAP
    elif luck < 0.12:
        light, sign = 230 - _scale(parts, clockwise, rng) * np.float32(0.7), GAP
    is_bad = rng.random() < 0.25
    size = log_uniform(rng, 0.6, 1.9) if is_bad else rng.uniform(0.74, 1.12)
    middle = DIAL_SIDE / 2 + rng.normal(0, 5 if is_bad else 1.5, 2)
    zoom = size * DIAL_SIDE / RADIUS
    view = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), rng.normal(0, 1.2), zoom)
    view[0] *= about_one(rng, 0.04)
    view[:, 2] += 2 * middle - view @ (SIDE / 2, SIDE / 2, 1)
    light = cv2.warpAffine(light, view, (2 * DIAL_SIDE,) * 2, borderMode=cv2.BORDER_REFLECT)
    light = lit(through_glass(light, 30, rng) * np.float32(rng.uniform(0.4, 1)), rng)
    picture = at_resolution(light, log_uniform(rng, 0.3, 0.9), (DIAL_SIDE, DIAL_SIDE), rng)
    half = size * DIAL_SIDE / 2
    return DrawnStrip(picture, [sign], np.array([[*(middle - half), *(middle + half)]]))


def _scale(parts: Parts, clockwise: bool, rng: Generator) -> Grey:
    ink, face = np.zeros((SIDE, SIDE), np.uint8), one_of(parts.latin, rng)
    pen, size = int(rng.integers(1, 3)), round(RADIUS * rng.uniform(0.26, 0.42))
    middle, ticks = (SIDE // 2, SIDE // 2), one_of((10, 10, 10, 20, 50, 0), rng)
    if rng.random() < 0.75:
        cv2.circle(ink, middle, RADIUS, 255, pen, cv2.LINE_AA)
    length, over = rng.uniform(3, 8), rng.uniform(0, 3)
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


def _pointer(hub: Floats, turn: float, rng: Generator) -> Grey:
    """Half of each outline is given, as places along the pointer and out from it, in radii."""
    boss, tip = rng.uniform(0.24, 0.5), rng.uniform(0.7, 1.1)
    waist, thin = boss * rng.uniform(0.3, 0.75), rng.uniform(0.03, 0.08)
    back = rng.uniform(0.15, 0.42)
    outlines = {
        "drop": ([(boss**2 / tip, boss * math.sqrt(1 - (boss / tip) ** 2))], boss),
        "beak": ([(0, waist), (boss, waist * rng.uniform(0.6, 1))], boss),
        "kite": ([(-back, waist), (rng.uniform(-0.2, 0.2), boss)], 0),
        "wedge": ([(-back, boss * 0.8)], 0),
        "needle": ([(-back, thin), (tip * 0.8, thin)], boss * 0.4),
        "arrow": ([(-back, thin * 1.5), (tip / 2, thin * 1.5), (tip / 2, 0.2)], boss * 0.5),
    }
    shares = {"drop": 3, "beak": 3, "kite": 1.7, "wedge": 0.8, "needle": 1.5, "arrow": 0.5}
    half, disc = outlines[by_weight(rng, shares)]
    half = [*half, (tip, rng.uniform(0, 0.04))]
    outline = np.array([*half, *((along, -out) for along, out in reversed(half))])
    sin, cos = math.sin(2 * math.pi * turn), math.cos(2 * math.pi * turn)
    points = hub + RADIUS * outline @ np.array([[sin, -cos], [cos, sin]])
    mask = np.zeros((SIDE, SIDE), np.uint8)
    cv2.fillPoly(mask, [np.rint(8 * points).astype(np.int32)], 255, cv2.LINE_AA, 3)
    centre = np.rint(8 * hub).astype(int).tolist()
    return cv2.circle(mask, centre, round(8 * RADIUS * disc), 255, -1, cv2.LINE_AA, 3)


def _at(turn: float, radius: float) -> tuple[float, float]:
    angle = 2 * math.pi * turn
    return SIDE / 2 + radius * math.sin(angle), SIDE / 2 - radius * math.cos(angle)
