"""A meter's register: drums behind their window, or a display. Numerals are UNIT high."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.matching.places import wheel_positions
from edge_ocr.matching.signs import COUNTER_SIGNS, DASH, FOREIGN, POINT
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.segments import matrix_numerals, segment_numerals
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.texts import numerals
from tools.synthetic.writing import CANVAS, MARGIN, MIDDLE, UNIT, Spanned, faded, stamp


class Crop(NamedTuple):
    """A photo of one real wheel or display digit."""

    picture: Grey
    sign: str


@dataclass(frozen=True)
class Parts:
    """What registers are made from."""

    latin: Sequence[Sequence[Ink]]
    kannada: Sequence[Sequence[Ink]]
    """Each is the ten numerals of one face."""
    meters: Sequence[Sequence[Crop]]
    legends: Sequence[Ink]
    """Units and tariff codes."""


@dataclass(frozen=True)
class Register(Spanned):
    light: Floats
    """CANVAS high, from 0 to 1."""
    opening: Grey
    """255 where it shows through the meter's front."""
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): left, top, right and bottom of where a numeral stands at rest."""


def any_register(parts: Parts, rng: Generator) -> Register:
    return by_weight(rng, {drums: 4, real_wheels: 1.8, display: 4.2})(parts, rng)


def drums(parts: Parts, rng: Generator) -> Register:
    foreign, count = rng.random() < 0.07, int(rng.integers(4, 10))
    face = one_of(parts.kannada if foreign else parts.latin, rng)
    width = UNIT * rng.uniform(0.4, 0.75) * (1.6 if foreign else 1)
    pitch = width + UNIT * log_uniform(rng, 0.17, 1.1)
    roll, half = UNIT * rng.uniform(1.12, 1.55), UNIT * rng.uniform(0.58, 1.0)
    shapes, stands = _sized(face, width, rng), _stands(count, rng)
    centres = MARGIN + pitch * (np.arange(count) + 0.5)
    ink = np.zeros((CANVAS, round(2 * MARGIN + count * pitch)), np.uint8)
    for x, stand in zip(centres.tolist(), stands, strict=True):
        for turn in range(int(stand) - 1, int(stand) + 3):
            y = MIDDLE + (turn - stand) * roll - UNIT / 2
            stamp(ink, shapes[turn % 10], round(x - width / 2), round(y))
    if rng.random() < 0.4:
        _tick_marks(ink, centres[-1] + width / 2 + 2, (pitch - width) / 2, roll, rng)
    ground, paint = _wheel_colours(
        ink.shape[1], centres[-one_of((1, 1, 2, 3), rng)] - pitch / 2, rng
    )
    light = ground + (paint - ground) * (ink / np.float32(255))
    opening = _window(
        ink.shape, MARGIN - rng.uniform(0, 9), MARGIN + count * pitch + rng.uniform(0, 9), half
    )
    _divide(light, opening, centres[:-1] + pitch / 2, (pitch - width - 3) * rng.random(), rng)
    away = (np.arange(CANVAS, dtype=np.float32)[:, None] - MIDDLE - rng.normal(0, 6)) / half
    light *= (1 - rng.uniform(0, 0.6) * away**2).clip(0.15)  # a drum curves away into shadow
    signs = [FOREIGN if foreign else COUNTER_SIGNS[round(10 * stand) % 100] for stand in stands]
    return _rimmed(light, opening, signs, _boxes(centres, width), rng)


def real_wheels(parts: Parts, rng: Generator) -> Register:
    """Photos of one meter's wheels, side by side. They keep to no carry rule."""
    meter, height = one_of(parts.meters, rng), round(UNIT * rng.uniform(1.4, 1.7))
    crops = [one_of(meter, rng) for _ in range(rng.integers(4, 9))]
    crops = [c if c.sign[-1] in "0]" or rng.random() < 0.6 else one_of(meter, rng) for c in crops]
    width, gap = round(height * 0.58 * about_one(rng, 0.12)), int(rng.choice([0, 0, 3, 8, 14]))
    negative, top = rng.random() < 0.3, MIDDLE - height // 2
    light = np.full((CANVAS, 2 * MARGIN + len(crops) * (width + gap)), rng.random(), np.float32)
    lefts = MARGIN + (width + gap) * np.arange(len(crops))
    for left, crop in zip(lefts.tolist(), crops, strict=True):
        cell = cv2.resize(crop.picture, (width, height)) / np.float32(255)
        light[top : top + height, left : left + width] = 1 - cell if negative else cell
    opening = _window(light.shape, MARGIN, lefts[-1] + width, height / 2 - 1)
    signs = [crop.sign for crop in crops]
    return _rimmed(light, opening, signs, _boxes(lefts + width / 2, 0.62 * width), rng)


def display(parts: Parts, rng: Generator) -> Register:
    """Perhaps with blank places, a sign, smaller decimals, ghosts of unlit segments and units."""
    face = matrix_numerals(rng) if rng.random() < 0.08 else segment_numerals(rng)
    width = UNIT * log_uniform(rng, 0.3, 0.72)
    shapes, gap = _sized(face, width, rng), width * rng.uniform(0.17, 0.65)
    count = int(rng.integers(3, 10))
    text = ("0" * int(rng.choice([0, 0, 1, 2, 3])) + numerals(count, rng))[:count]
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
    end = _legends(ink, parts, MARGIN, x, small < 0.6 and decimals > 0, rng)
    slant = rng.choice([0, 1]) * rng.uniform(0.03, 0.2)
    ink = cv2.warpAffine(ink, np.array([[1, -slant, slant * MIDDLE], [0, 1, 0]]), ink.shape[::-1])
    half = UNIT * (0.56 + rng.exponential(0.25))
    opening = _window(ink.shape, MARGIN - rng.uniform(4, 50), end + rng.uniform(0, 30), half)
    if rng.random() < 0.3:  # the edge of the glass, which is no 1
        across = np.flatnonzero(opening[MIDDLE])
        edge = one_of((across[0] + rng.integers(2, 9), across[-1] - rng.integers(4, 11)), rng)
        if not boxes[0][0] - 6 < edge < boxes[-1][2] + 3:
            ink[:, edge : edge + rng.integers(2, 5)] = rng.uniform(80, 255)
    return _rimmed(_lit_or_dark(ink, rng), opening, signs, np.array(boxes, float), rng)


def _sized(face: Sequence[Ink], width: float, rng: Generator) -> list[Ink]:
    weight = by_weight(rng, {0: 5, 1: 1.5, -1: 1.5})
    if weight:
        face = [(cv2.dilate if weight > 0 else cv2.erode)(ink, np.ones((3, 3))) for ink in face]
    shapes = [cv2.resize(ink, (round(width), UNIT), interpolation=cv2.INTER_AREA) for ink in face]
    gain = 255 / max(1, *(int(shape.max()) for shape in shapes))
    return [faded(shape, gain) for shape in shapes]


def _stands(count: int, rng: Generator) -> list[float]:
    """Mostly as the carry rule has them, with play; at times anyhow, so that none is inferred."""
    if rng.random() < 0.15:
        return rng.uniform(0, 10, count).tolist()
    text = ("0" * int(rng.integers(4)) + numerals(count, rng))[: count - 1]
    value = int(text + one_of(string.digits + "99", rng)) + rng.random() * (rng.random() < 0.75)
    play = rng.normal(0, rng.uniform(0, 0.09), count)
    return ((np.array(wheel_positions(value, count)) + play) % 10).tolist()


def _tick_marks(ink: Ink, x: float, room: float, roll: float, rng: Generator) -> None:
    rows = np.arange(CANVAS) * one_of((2, 5, 5, 10), rng) / roll + rng.random()
    ink[rows % 1 < 0.4, round(x) : round(x + max(4, min(room, 11)))] = 255


def _wheel_colours(length: int, split: float, rng: Generator) -> tuple[Floats, Floats]:
    """The ground and the paint at each x. The decimals are often red, which is a middling grey."""
    black, white, red = rng.uniform(0.03, 0.3), rng.uniform(0.65, 1), rng.uniform(0.3, 0.55)
    whole = one_of(((black, white), (white, black)), rng)
    rest = one_of((whole, whole, whole[::-1], (red, white), (white, red), (whole[0], red)), rng)
    colours = np.where(np.arange(length)[:, None] < split, whole, rest).astype(np.float32)
    return colours[:, 0], colours[:, 1]


def _divide(light: Floats, opening: Grey, edges: Floats, width: float, rng: Generator) -> None:
    """Between wheels: a gap, gear teeth, or the front itself, where each has its own window."""
    shade, kind = rng.uniform(0, 1) ** 2, by_weight(rng, {"gap": 5, "teeth": 2, "front": 3})
    for edge in edges.tolist():
        span = np.s_[round(edge - width / 2) : round(edge + width / 2)]
        rows = np.sin(np.arange(CANVAS) / 5 + rng.uniform(0, 7)) > -0.2 if kind == "teeth" else ...
        light[rows, span] = shade + rng.normal(0, 0.05)
        if kind == "front":
            opening[:, span] = 0


def _legends(ink: Ink, parts: Parts, left: float, right: float, low: bool, rng: Generator) -> float:
    """Units and codes round a display's value. Gives the x at which they end."""
    end = right
    for where in ("after", "before", "above", "below"):
        if rng.random() < (0.55 if where == "after" else 0.25):
            legend, size = one_of(parts.legends, rng), rng.uniform(0.25, 0.5)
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
                x, y = right - 12, top
            stamp(ink, legend, round(x), round(y))
            end = max(end, x + wide)
    return end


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


def _boxes(centres: Floats, width: float) -> Floats:
    return np.outer(centres, (1, 0, 1, 0)) + np.array(
        (-width / 2, MIDDLE - UNIT / 2, width / 2, MIDDLE + UNIT / 2)
    )


def _window(shape: tuple[int, ...], left: float, right: float, half: float) -> Grey:
    opening = np.zeros(shape, np.uint8)
    opening[max(0, round(MIDDLE - half)) : round(MIDDLE + half), round(left) : round(right)] = 255
    return opening


def _rimmed(
    light: Floats, opening: Grey, signs: Sequence[str], boxes: Floats, rng: Generator
) -> Register:
    for _ in range(rng.integers(3)):
        wider = cv2.dilate(opening, np.ones((2 * int(rng.integers(1, 6)) + 1,) * 2, np.uint8))
        light[wider > opening], opening = one_of((0.05, 0.1, rng.random(), 0.9), rng), wider
    return Register(light.astype(np.float32), opening, signs, boxes)
