"""Print a text: from a press, a till's thermal head, or a dot-matrix printer."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Ink
from edge_ocr.synthetic.augment import smooth_noise
from edge_ocr.synthetic.fonts import SIZE, Face
from edge_ocr.vision.ink import ink_box
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import about_one, by_weight
from tools.synthetic.writing import (
    CANVAS,
    MARGIN,
    MIDDLE,
    UNIT,
    Text,
    Writing,
    blank_line,
    faded,
    moved_boxes,
    sign_of,
    stamp,
)


class Sort(NamedTuple):
    """One piece of type. `top` is from the row's middle."""

    ink: Ink
    left: float
    top: int
    advance: float


Font = Mapping[str, Sort]


def font_of(face: Face, numerals: str, characters: Iterable[str]) -> Font:
    """Those of `characters` that the face has, at the size that makes its `numerals` UNIT high."""
    bands = np.array([ink_box(face.on_baseline(numeral))[1::2] for numeral in numerals])
    top, height = np.median(bands, axis=0)
    scale, font = UNIT / height, {}
    for character in characters:
        if face.glyph(character[0]) is not None:
            line = face.on_baseline(character)
            x, y, width, tall = ink_box(line)
            ink = resized(line[y : y + tall, x : x + width], scale, scale)
            rise = round((y - top - height / 2) * scale)
            font[character] = Sort(ink, (x - SIZE) * scale, rise, face.advance(character) * scale)
    return font


def printed(text: Text, font: Font, rng: Generator, pitch: float = 0.0) -> Writing:
    """With a `pitch`, in numeral heights, the characters stand evenly, as in boxes."""
    spacing = UNIT * by_weight(rng, {0.0: 6, -0.05: 1, 0.08: 2, 0.25: 0.6})
    cell = font["0"].advance if "0" in font and rng.random() < 0.15 else 0
    x, placed, signs = float(MARGIN), [], []
    for place, character in enumerate(text):
        if character not in font:
            x += UNIT * rng.uniform(0.3, 0.8)
            continue
        sort = font[character]
        advance = max(sort.advance, cell)
        left = x + sort.left + (advance - sort.advance) / 2
        if pitch:
            left = MARGIN + (place + 0.5) * pitch * UNIT - sort.ink.shape[1] / 2
        is_worn = character == "." and rng.random() < 0.08  # then only its room tells of it
        ink = faded(sort.ink, rng.uniform(0, 0.3)) if is_worn else sort.ink
        placed.append((ink, round(left), MIDDLE + sort.top))
        signs.append(sign_of(character))
        x += advance + spacing * (character.isascii() or not character.isalpha())
    boxes = np.array([(x, y, x + ink.shape[1], y + len(ink)) for ink, x, y in placed], float)
    line = blank_line(boxes[:, 2].max() + pitch * UNIT / 2)
    for ink, left, top in placed:
        stamp(line, ink, left, top)
    if not pitch:
        width = rng.uniform(0.5, 0.8) if rng.random() < 0.2 else about_one(rng, 0.1)
        if not all(sign.isascii() for sign in signs):  # a narrow ೦ would be a Latin 0
            width = max(width, 0.9)
        width = max(width, 0.33 * UNIT / np.quantile(boxes[:, 2] - boxes[:, 0], 0.9).clip(16))
        line = cv2.resize(line, (round(line.shape[1] * width), CANVAS))
        boxes = moved_boxes(boxes, np.array([[width, 0, 0], [0, 1, 0]]))
    wears = {_as_it_is: 3, _spread: 3, _bold: 1.5, _thermal: 2.5, _in_dots: 1.2, _coarse: 1}
    return Writing(by_weight(rng, wears)(line, rng), signs, boxes)


def _as_it_is(ink: Ink, _: Generator) -> Ink:
    return ink


def _spread(ink: Ink, rng: Generator) -> Ink:
    """Too much ink or too little, on rough paper."""
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.8, 1.9)).astype(np.float32)
    level = float(soft.max()) * rng.uniform(0.22, 0.6)
    soft *= 1 + smooth_noise(ink.shape, rng.uniform(3, 8), rng) * np.float32(rng.uniform(0, 0.25))
    return ((soft - level) * 4 + 128).clip(0, 255).astype(np.uint8)


def _bold(ink: Ink, rng: Generator) -> Ink:
    """Struck twice, or smeared by the printer, so that loops nearly close."""
    heavy = cv2.dilate(ink, np.ones((rng.integers(1, 4), rng.integers(2, 6)), np.uint8))
    return _coarse(heavy, rng) if rng.random() < 0.3 else heavy


def _thermal(ink: Ink, rng: Generator) -> Ink:
    """Faded in patches, and streaked where the head has a dead dot."""
    ink = _coarse(ink, rng) if rng.random() < 0.4 else ink
    heat = smooth_noise(ink.shape, rng.uniform(2.5, 7), rng) * np.float32(rng.uniform(0.05, 0.4))
    heat += smooth_noise(ink.shape, rng.uniform(15, 70), rng) * np.float32(rng.uniform(0, 0.25))
    heat += smooth_noise((1, ink.shape[1]), 3, rng) * np.float32(rng.uniform(0, 0.3))
    return cv2.convertScaleAbs(ink * (heat + rng.uniform(0.5, 0.95)).clip(0.03, 1))


def _dots(ink: Ink, across: float, down: float, rng: Generator) -> Ink:
    grid = resized(ink, 1 / across, 1 / down)
    return (grid > grid.max() * rng.uniform(0.3, 0.45)).astype(np.uint8) * 255


def _coarse(ink: Ink, rng: Generator) -> Ink:
    size = rng.uniform(1.7, 3.3)
    return cv2.resize(_dots(ink, size, size, rng), ink.shape[::-1], interpolation=cv2.INTER_NEAREST)


def _in_dots(ink: Ink, rng: Generator) -> Ink:
    down = UNIT / rng.uniform(7.5, 12)
    grid = _dots(ink, down * rng.uniform(0.55, 0.9), down, rng)
    rows, columns = np.nonzero(grid)
    paper = np.ones(ink.shape, np.uint8)
    y, x = (rows + 0.5) * CANVAS / len(grid), (columns + 0.5) * ink.shape[1] / grid.shape[1]
    paper[y.astype(int), x.astype(int)] = 0
    cover = down * rng.uniform(0.3, 0.55) + 0.5 - cv2.distanceTransform(paper, cv2.DIST_L2, 3)
    return cv2.convertScaleAbs(cover.clip(0, 1), alpha=255)
