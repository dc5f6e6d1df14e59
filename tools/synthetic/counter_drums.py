"""A counter's drums behind their window, and a serial number that looks like them."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.matching.places import wheel_positions
from edge_ocr.matching.signs import COUNTER_SIGNS, FOREIGN, LETTER
from edge_ocr.synthetic.augment import one_of, smooth_noise
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.registers import Parts, Register, rimmed, sized, window
from tools.synthetic.texts import numerals
from tools.synthetic.writing import CANVAS, MARGIN, MIDDLE, UNIT, Writing, stamp


def drums(parts: Parts, rng: Generator) -> Register:
    foreign, count = rng.random() < 0.07, int(rng.integers(4, 10))
    face = one_of(parts.kannada if foreign else parts.latin, rng)
    width = UNIT * rng.uniform(0.4, 0.85) * (1.6 if foreign else 1)
    pitch = width + UNIT * (
        rng.uniform(0.7, 1.5) if rng.random() < 0.3 else log_uniform(rng, 0.2, 1)
    )
    roll, half = UNIT * rng.uniform(1.12, 1.55), UNIT * rng.uniform(0.58, 1.0)
    shapes, stands = sized(face, width, rng), _stands(count, rng)
    centres = MARGIN + pitch * (np.arange(count) + 0.5)
    ink = np.zeros((CANVAS, round(2 * MARGIN + count * pitch)), np.uint8)
    for x, stand in zip(centres.tolist(), stands, strict=True):
        for turn in range(int(stand) - 1, int(stand) + 3):
            y = MIDDLE + (turn - stand) * roll - UNIT / 2
            stamp(ink, shapes[turn % 10], round(x - width / 2), round(y))
    if rng.random() < 0.55:
        _tick_marks(ink, centres[-1] + width / 2 + 2, (pitch - width) / 2, roll, rng)
    if rng.random() < 0.4:
        ink = _unevenly_lit(ink, rng)
    if rng.random() < 0.2:
        ink = _glinting(ink, rng)
    if rng.random() < 0.12:
        _lamp_spots(ink, centres, half, rng)
    ground, paint = _wheel_colours(
        ink.shape[1], centres[-one_of((1, 1, 2, 3), rng)] - pitch / 2, rng
    )
    light = ground + (paint - ground) * (ink / np.float32(255))
    opening = window(
        ink.shape, MARGIN - rng.uniform(0, 9), MARGIN + count * pitch + rng.uniform(0, 9), half
    )
    if (luck := rng.random()) < 0.3:
        _mask(light, centres, (rng.uniform(width + 5, pitch), half), float(ground[0]), rng)
    elif luck < 0.85:  # or else they share one window, with nothing between them
        _divide(light, opening, centres[:-1] + pitch / 2, (pitch - width - 3) * rng.random(), rng)
    if rng.random() < 0.3:
        _set_apart(light, centres[-one_of((1, 1, 1, 2, 3), rng)] - pitch / 2, pitch - width, rng)
    away = (np.arange(CANVAS, dtype=np.float32)[:, None] - MIDDLE - rng.normal(0, 6)) / half
    light *= (1 - rng.uniform(0, 0.6) * away**2).clip(0.15)  # a drum curves away into shadow
    signs = [FOREIGN if foreign else COUNTER_SIGNS[round(10 * stand) % 100] for stand in stands]
    return rimmed(light, opening, signs, _boxes(centres, width), rng)


def serial_number(line: Writing, rng: Generator) -> Register:
    """Print in a panel, often white on black. It looks much like drums, and is closer set."""
    black, white = rng.uniform(0.03, 0.3), rng.uniform(0.5, 1)
    ground, paint = (black, white) if rng.random() < 0.75 else (white, black)
    light = ground + (paint - ground) * (line.ink / np.float32(255))
    left, right = line.left - rng.uniform(4, 40), line.right + rng.uniform(4, 40)
    opening = window(light.shape, max(left, 0), right, UNIT * rng.uniform(0.58, 0.9))
    return rimmed(light, opening, [LETTER] * len(line.boxes), line.boxes, rng)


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
    opening = window(light.shape, MARGIN, lefts[-1] + width, height / 2 - 1)
    signs = [crop.sign for crop in crops]
    return rimmed(light, opening, signs, _boxes(lefts + width / 2, 0.62 * width), rng)


def _stands(count: int, rng: Generator) -> list[float]:
    """Mostly as the carry rule has them, with play; at times anyhow, so that none is inferred."""
    if rng.random() < 0.15:
        return rng.uniform(0, 10, count).tolist()
    text = ("0" * int(rng.integers(4)) + numerals(count, rng))[: count - 1]
    value = int(text + one_of(string.digits + "99", rng)) + rng.random() * (rng.random() < 0.75)
    play = rng.normal(0, rng.uniform(0, 0.09), count)
    return ((np.array(wheel_positions(value, count)) + play) % 10).tolist()


def _tick_marks(ink: Ink, x: float, room: float, roll: float, rng: Generator) -> None:
    rows = np.arange(CANVAS) * one_of((2, 5, 10, 10), rng) / roll + rng.random()
    end = round(x + max(4, min(room, rng.uniform(8, 18))))
    ink[rows % 1 < 0.45, round(x + rng.uniform(0, 0.5) * (end - x)) : end] = 255
    if rng.random() < 0.5:  # a long mark beside each numeral, which nearly touches it
        ink[np.abs((np.arange(CANVAS) - MIDDLE + rng.normal(0, 9)) % roll) < 4, round(x) : end] = (
            255
        )


def _unevenly_lit(ink: Ink, rng: Generator) -> Ink:
    """Deep in a meter, the light reaches one band of the drums, and some more than others."""
    away = (np.arange(CANVAS)[:, None] - MIDDLE - rng.normal(0, 14)) / rng.uniform(8, 25)
    least = rng.uniform(0.2, 0.7)
    band = least + (1 - least) * np.exp(-0.5 * away**2)
    patchy = (0.85 + smooth_noise(ink.shape, rng.uniform(12, 50), rng) * 0.16).clip(0.35, 1)
    return (ink * band * patchy).astype(np.uint8)


def _glinting(ink: Ink, rng: Generator) -> Ink:
    """Light from above catches the level strokes of engraved numerals, and leaves the rest dull."""
    thinner = cv2.erode(ink, np.ones((2, 2), np.uint8))
    if thinner.sum() > 0.6 * ink.sum():
        ink = thinner
    level = cv2.blur(ink, (int(rng.integers(7, 14)), 1)) / np.float32(255)
    patchy = 0.75 + smooth_noise(ink.shape, rng.uniform(6, 16), rng) * rng.uniform(0.1, 0.3)
    dullest = rng.uniform(0.25, 0.8)
    return (ink * (dullest + (1 - dullest) * level) * patchy.clip(0.25, 1)).astype(np.uint8)


def _lamp_spots(ink: Ink, centres: Floats, half: float, rng: Generator) -> None:
    """Each glossy drum mirrors the lamp, at the same height: at its numeral's head or foot."""
    y = MIDDLE + one_of((-1, 1), rng) * rng.uniform(0.45 * UNIT, max(half, 0.5 * UNIT))
    for x in centres.tolist():
        if rng.random() < 0.7:
            middle = round(x + rng.normal(0, 3)), round(y + rng.normal(0, 1))
            axes = int(rng.integers(4, 15)), int(rng.integers(2, 5))
            cv2.ellipse(ink, middle, axes, 0, 0, 360, (rng.uniform(150, 255),), -1, cv2.LINE_AA)


def _mask(
    light: Floats, centres: Floats, hole: tuple[float, float], ground: float, rng: Generator
) -> None:
    """A plate of about the drums' own shade, with a hole whose edges glint for each."""
    width, half = hole[0], min(hole[1], UNIT * rng.uniform(0.55, 0.75))
    holes = np.zeros(light.shape, np.uint8)
    for x in centres + rng.uniform(-0.4, 0.4) * min(width - UNIT / 2, 8):
        holes |= window(light.shape, x - width / 2, x + width / 2, half)
    light[holes == 0] = max(0, ground + rng.normal(0.03, 0.07))
    edges = np.roll(holes, rng.integers(-3, 4, 2).tolist(), (0, 1)) > holes
    light[edges] += rng.uniform(-0.1, 0.35)


def _set_apart(light: Floats, x: float, gap: float, rng: Generator) -> None:
    """A line or a frame before the decimals, which may lie behind tinted plastic of their own."""
    half, shade = max(1, gap * rng.uniform(0.03, 0.3)), rng.uniform(0.35, 1)
    decimals = light[:, round(x) :]
    if rng.random() < 0.5:
        echo = np.roll(decimals, rng.integers(-4, 5, 2).tolist(), (0, 1))
        decimals += (echo - decimals) * np.float32(rng.uniform(0, 0.35))
        decimals += (rng.uniform(0.2, 0.6) - decimals) * np.float32(rng.uniform(0.1, 0.6))
    light[:, round(x - half) : round(x + half)] = shade
    if rng.random() < 0.4:
        decimals[np.abs(np.arange(CANVAS) - MIDDLE) > UNIT * rng.uniform(0.55, 0.75)] = shade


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


def _boxes(centres: Floats, width: float) -> Floats:
    return np.outer(centres, (1, 0, 1, 0)) + np.array(
        (-width / 2, MIDDLE - UNIT / 2, width / 2, MIDDLE + UNIT / 2)
    )
