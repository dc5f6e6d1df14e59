"""Write a text by hand, in the manner of a writer who is made up for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ink
from edge_ocr.scripts import script_of, to_ascii
from edge_ocr.synthetic.augment import one_of, smooth_noise
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.shapes import Shape, along, curve
from tools.synthetic.writing import (
    CANVAS,
    CROSSED_OUT,
    MARGIN,
    MIDDLE,
    UNIT,
    Text,
    Writing,
    blank_line,
    sign_of,
    stamp,
)

Repertoire = Mapping[str, Sequence[Sequence[Shape]]]
"""For each character, its shapes in pools. Each pool is as likely as another, whatever its size."""


@dataclass(frozen=True)
class Hand:
    """Lengths are in numeral heights."""

    slant: float
    width: float
    gap: float
    unrest: float
    """How much one character differs from the next, in size, lean and place."""
    pen: float
    zeros: float
    """The size of a 0."""
    joins: float
    """The chance that the pen stays down between two characters."""
    as_scanned: bool
    """Whether shapes keep the pens that first wrote them."""

    @classmethod
    def any(cls, rng: Generator) -> "Hand":
        if rng.random() < 0.2:
            return cls.hurried(rng)
        leaning = rng.random() < 0.35
        return cls(
            slant=rng.uniform(0, 0.6) if leaning else rng.normal(0, 0.1),
            width=about_one(rng, 0.2) * 0.95,
            gap=by_weight(rng, {-0.03: 1.3, 0.07: 3, 0.17: 3, 0.3: 2, 0.55: 0.7}),
            unrest=rng.uniform(0.35, 1.3),
            pen=log_uniform(rng, 0.035, 0.15),
            zeros=rng.uniform(0.5, 0.85) if rng.random() < 0.3 else 1.0,
            joins=by_weight(rng, {0.0: 6, 0.25: 2, 0.8: 1.2}),
            as_scanned=rng.random() < 0.36,
        )

    @classmethod
    def careful(cls, rng: Generator) -> "Hand":
        """As on an envelope, which a stranger has to read."""
        hand = cls.any(rng)
        return replace(
            hand,
            slant=hand.slant / 2,
            gap=max(hand.gap, 0.15),
            unrest=rng.uniform(0.3, 0.8),
            pen=log_uniform(rng, 0.06, 0.12),
            zeros=max(hand.zeros, 0.75),
            joins=0,
        )

    @classmethod
    def hurried(cls, rng: Generator) -> "Hand":
        """As on a cheque: leaning, uneven, and with one character running into the next."""
        return cls(
            slant=rng.uniform(0, 0.7),
            width=about_one(rng, 0.27) * 1.05,
            gap=rng.uniform(-0.08, 0.2),
            unrest=rng.uniform(1.1, 1.9),
            pen=log_uniform(rng, 0.04, 0.13),
            zeros=rng.uniform(0.45, 1),
            joins=by_weight(rng, {0.0: 1, 0.3: 2, 0.8: 1}),
            as_scanned=False,
        )


def handwritten(
    text: Text, shapes: Repertoire, rng: Generator, pitch: float = 0.0, hand: Hand | None = None
) -> Writing:
    """With a `pitch`, in numeral heights, the characters stand evenly, as in boxes."""
    hand, habits = hand or Hand.any(rng), dict[str, Shape]()
    steady, x = rng.random() < 0.35, float(MARGIN)
    traces: list[Floats] = []
    stamps, boxes, before = [], [], None
    for place, character in enumerate(text):
        if character == " ":
            x, before = x + UNIT * rng.uniform(0.25, 0.9), None
            continue
        if not steady or character not in habits:
            habits[character] = _shape_of(character, shapes, hand, rng)
        shape, (linear, lift) = habits[character], _pose(character, hand, rng)
        ink = None
        if shape.trace is None or (hand.as_scanned and shape.ink is not None):
            ink, outline = _posed_ink(shape, linear, rng)
        else:
            outline = _wobbled(shape.trace, 0.035 * hand.unrest, rng) @ linear.T
        (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
        if pitch:
            room = max(pitch * UNIT - (right - left), 4)
            x = MARGIN + (place + 0.5) * pitch * UNIT - (right - left) / 2 + rng.normal(0, room / 6)
        shift = np.array((x - left, MIDDLE + lift), np.float32)
        if ink is not None:
            stamps.append((ink, round(x), round(top + shift[1])))
        else:
            trace = outline + shift
            joinable = before is not None and not pitch and character.isalnum()
            if joinable and rng.random() < hand.joins * (1 if character == "0" else 0.6) * (
                1 + character.isalpha()
            ):
                traces.append(_ligature(traces[-1], trace, character.isalpha(), rng))
            traces.append(trace)
        before = character if ink is None and character.isalnum() else None
        boxes.append((x, top + shift[1], x + right - left, bottom + shift[1]))
        x += max((right - left) + _gap(text[place : place + 2], hand, rng), 0.22 * UNIT)
    line = blank_line(max(box[2] for box in boxes) + pitch * UNIT / 2)
    if traces:
        line = _inked(np.vstack(traces), line.shape[1], hand.pen * UNIT, rng)
    for ink, at_x, at_y in stamps:
        stamp(line, ink, at_x, at_y)
    edge = hand.pen * UNIT / 2 * np.array((-1, -1, 1, 1)) * (not stamps)
    return Writing(line, [sign_of(c) for c in text if c != " "], np.array(boxes) + edge)


def _shape_of(character: str, shapes: Repertoire, hand: Hand, rng: Generator) -> Shape:
    if character == CROSSED_OUT:
        return _scribble(rng)
    shape = one_of(one_of(shapes[character], rng), rng)
    if shape.trace is None and not hand.as_scanned:  # one more try for a shape that any pen suits
        shape = one_of(one_of(shapes[character], rng), rng)
    return shape


def _pose(character: str, hand: Hand, rng: Generator) -> tuple[Floats, float]:
    """The linear map from a shape to pixels, and how far below the row's middle it stands."""
    size, wider, turn, lean, lift = rng.normal(0, hand.unrest * np.array([9, 10, 7, 7, 6]) / 100)
    size = UNIT * math.exp(size)
    if to_ascii(character) == "0":
        size *= hand.zeros
        lift += (1 - hand.zeros) * rng.uniform(-0.3, 0.5)
        wider += (1 - hand.zeros) / 2
    if script_of(character) == "kannada" and rng.random() < 0.3:  # as a cell makes its writer do
        wider -= 0.3
    if script_of(character) == "devanagari":  # the scanned ones were stretched square
        wider -= 0.15
    linear = [[hand.width * math.exp(wider), lean - hand.slant - turn], [turn, 1]]
    return np.array(linear, np.float32) * np.float32(size), lift * UNIT


def _gap(pair: Text, hand: Hand, rng: Generator) -> float:
    if any(character in ".,:" for character in pair):
        return UNIT * (max(hand.gap, 0.05) + hand.pen + rng.uniform(-0.08, 0.2) - hand.slant / 4)
    gap = hand.gap * (0.4 if pair[-1].isalpha() else 1) + hand.pen / 2 - abs(hand.slant) * 0.3
    return UNIT * (gap + rng.normal(0, 0.06))


def _wobbled(trace: Floats, amount: float, rng: Generator) -> Floats:
    waves = rng.standard_normal((3, 4), np.float32)
    swell = np.sin(trace @ (3.2 * waves[:2]) + 3 * waves[2])
    return trace + swell @ (rng.standard_normal((4, 2), np.float32) * np.float32(amount * 0.8))


def _posed_ink(shape: Shape, linear: Floats, rng: Generator) -> tuple[Ink, Floats]:
    """The ink, and the two corners of its box."""
    assert shape.ink is not None
    matrix = linear * (shape.height / len(shape.ink))
    points = np.argwhere(shape.ink > 100)[:, ::-1] if shape.ink.max() > 100 else np.zeros((1, 2))
    points = points @ matrix.T
    low, high = points.min(axis=0) - 1.5, points.max(axis=0) + 1.5
    size = np.ceil(high - low).astype(int).tolist()
    ink = cv2.warpAffine(shape.ink, np.column_stack([matrix, -low]), size, flags=cv2.INTER_CUBIC)
    gain = rng.uniform(1, 2)
    ink = cv2.addWeighted(ink, gain, ink, 0, -rng.uniform(0, 140) * (gain - 1))
    return ink, np.array([low, high]) + linear @ (0, shape.top)


def _ligature(before: Floats, after: Floats, from_below: bool, rng: Generator) -> Floats:
    """Letters are joined from the foot of the first, and numerals more often at the top."""
    down = 1 if from_below or rng.random() < 0.3 else -1.5
    start, end = before[(before @ (1, down)).argmax()], after[(after @ (1, 1.5)).argmin()]
    sag = (start + end) / 2 + (0, rng.uniform(0, 4))
    return along([curve(np.array([start, sag, end])) / UNIT]) * UNIT


def _scribble(rng: Generator) -> Shape:
    count, width = int(rng.integers(14, 40)), rng.uniform(0.5, 1.5)
    knots = rng.uniform((0, -0.55), (width, 0.55), (count, 2))
    if rng.random() < 0.5:  # to and fro
        knots = knots[knots[:, int(rng.integers(2))].argsort()]
    return Shape(along([curve(knots)]))


def _inked(points: Floats, length: int, pen: float, rng: Generator) -> Ink:
    """The trace of a pen that presses unevenly and, if it is a ballpoint, skips."""
    paper = np.ones((CANVAS, length), np.uint8)
    x, y = np.rint(points).astype(int).T
    paper[y.clip(0, CANVAS - 1), x.clip(0, length - 1)] = 0
    away = cv2.distanceTransform(paper, cv2.DIST_L2, 3)
    pressure = smooth_noise(paper.shape, rng.uniform(8, 30), rng)
    cover = (pen / 2 + 0.55 + pressure * np.float32(0.12 * pen) - away).clip(0, 1)
    cover *= (pressure * np.float32(rng.uniform(0, 0.22)) + 0.9).clip(0.2, 1)
    return cv2.GaussianBlur(cv2.convertScaleAbs(cover, alpha=255), (3, 3), 0.6)
