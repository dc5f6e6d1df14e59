"""A strip as the finder would cut it, a little wrong, with the truth about each character."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.matching.signs import ROW_HEIGHT, STRIP_HEIGHT, TURNED
from edge_ocr.synthetic.augment import one_of
from tools.synthetic.addresses import any_address_line, any_indic_line, town
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.dataset import Dataset
from tools.synthetic.exposure import at_resolution, in_black_and_white, lit, on_paper
from tools.synthetic.hands import Hand
from tools.synthetic.paper import any_paper
from tools.synthetic.striking import struck_out
from tools.synthetic.texts import numerals
from tools.synthetic.writing import MIDDLE, UNIT, Writing, faded, moved_boxes

LENGTH = 176
FINE = 2
"""It is drawn this much larger, before the camera sees it."""
STRUCK_OUT = 0.12
"""The share of the lines of addresses that are struck out."""

SIZE = FINE * LENGTH, FINE * STRIP_HEIGHT
UNLABELLED = "?"
"""The sign of a character in a real photo that nobody has named. It teaches nothing."""


@dataclass(frozen=True)
class DrawnStrip:
    picture: Grey
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): left, top, right and bottom. Some may lie past the strip's ends."""


def any_strips(dataset: Dataset, rng: Generator, addresses: float = 0) -> Iterator[DrawnStrip]:
    """Without end. `addresses` is the share that show the start of a line of an address.

    Writing a line is the slow part, so each is seen twice.
    """
    other = dataset.any_line(rng)
    while True:
        is_address = rng.random() < addresses
        writing = _address_start(dataset, rng) if is_address else dataset.any_line(rng)
        yield _strip(writing, other, dataset, rng)
        yield _strip(writing, other, dataset, rng)
        other = writing


def _address_start(dataset: Dataset, rng: Generator) -> Writing:
    """That is where a keyword stands. Some lines are struck out."""
    script = by_weight(rng, {"latin": 8, "kannada": 1, "devanagari": 1})
    careful = replace(dataset, hand=Hand.careful(rng))
    by_hand = rng.random() < 0.4
    if rng.random() < STRUCK_OUT:
        line = careful.write(town(numerals(6, rng), script, rng), script, by_hand, rng)
        return struck_out(line, max(len(line.signs) - one_of((6, 40), rng), 0), rng)
    text = any_address_line(rng) if script == "latin" else any_indic_line(script, rng)
    return careful.write(text[: rng.integers(9, 16)], script, by_hand, rng)


def _strip(writing: Writing, other: Writing, dataset: Dataset, rng: Generator) -> DrawnStrip:
    """`other` is any line, to stand beside, above or below it, or to show through."""
    if rng.random() < 0.035:
        clutter = dataset.photo((STRIP_HEIGHT, LENGTH), rng)
        return DrawnStrip(clutter, [], np.zeros((0, 4)))
    if writing.right - writing.left < 4 * UNIT and rng.random() < 0.4:
        writing = writing.then(other, UNIT * rng.uniform(2.5, 4))
    view, turned = view_of(writing.left, writing.right, rng), rng.random() < 0.07
    if turned:
        view = np.column_stack([-view[:, :2], SIZE - view[:, 2]])
    ink, boxes = cv2.warpAffine(writing.ink, view, SIZE), moved_boxes(writing.boxes, view)
    unit = UNIT * abs(view[1, 1])
    ground = any_paper(ink.shape, unit, rng, view[1, 0])
    if rng.random() < 0.07:
        ground = cv2.max(ground, _guide_lines(boxes, unit, rng))
    if rng.random() < 0.08:
        ground = cv2.max(ground, _show_through(other, rng))
    for side in (-1, 1):
        if rng.random() < 0.17:
            ink = cv2.max(ink, _neighbour(other, view, side * unit * rng.uniform(1.15, 1.7), rng))
    light = on_paper(ink, ground, rng)
    bare = int(ground.max()) < 60
    light = in_black_and_white(light, rng) if bare and rng.random() < 0.1 else lit(light, rng)
    scale = log_uniform(rng, 0.28, 0.5) if rng.random() < 0.25 else rng.uniform(0.5, 1)
    picture = at_resolution(light, scale, (LENGTH, STRIP_HEIGHT), rng)
    if rng.random() < 0.3:
        crop_near(picture, boxes / FINE, rng)
    signs = [TURNED] * len(boxes) if turned else writing.signs
    return DrawnStrip(picture, signs, boxes / FINE)


def view_of(
    left: float, right: float, rng: Generator, wider: float = 1, slant: float = 0
) -> Floats:
    """The affine map to the finely drawn strip, from a line that runs from `left` to `right`."""
    scale = FINE * ROW_HEIGHT / UNIT * min(max(about_one(rng, 0.13), 0.68), 1.38)
    spare = SIZE[0] / scale / wider - (right - left)
    middle = (left + right) / 2 + rng.uniform(-0.5, 0.5) * (
        spare if spare > 0 else 2 * UNIT - spare
    )
    tilt = rng.normal(0, 0.022)
    linear = scale * np.array([[wider, -tilt - slant], [tilt * wider, 1]])
    centre = np.divide(SIZE, 2) + (0, rng.normal(0, 2.8))
    return np.column_stack([linear, centre - linear @ (middle, MIDDLE)])


def _neighbour(other: Writing, view: Floats, drop: float, rng: Generator) -> Ink:
    beside = view.copy()
    beside[:, 2] += rng.uniform(-80, 80), drop
    return cv2.warpAffine(other.ink, beside, SIZE)


def _guide_lines(boxes: Floats, unit: float, rng: Generator) -> Ink:
    """Rules that the writing stands on and reaches up to, so that a plain 1 joins the two."""
    lines, (top, bottom) = np.zeros(SIZE[::-1], np.uint8), np.median(boxes[:, 1::2], axis=0)
    for y in (top - rng.exponential(0.2) * unit, bottom + rng.normal(0, 0.06) * unit):
        ends = (0, round(y + rng.normal(0, 1))), (SIZE[0], round(y + rng.normal(0, 1)))
        cv2.line(lines, *ends, 255, int(rng.integers(1, 3)), cv2.LINE_AA)
    return faded(lines, rng.uniform(0.3, 1))


def _show_through(other: Writing, rng: Generator) -> Ink:
    mirror = np.array([[-1, 0, rng.uniform(250, 450)], [0, 1, rng.uniform(-50, 10)]])
    behind = cv2.GaussianBlur(cv2.warpAffine(other.ink, mirror, SIZE), (0, 0), rng.uniform(1, 2.5))
    return faded(behind, rng.uniform(0.08, 0.3))


def crop_near(picture: Grey, boxes: Floats, rng: Generator) -> None:
    """The picture ends near the writing, and a strip is plain paper past that."""
    left, top = np.rint(boxes[:, :2].min(axis=0) - rng.exponential((6, 2.5)) + (1, 2)).astype(int)
    right, bottom = np.rint(boxes[:, 2:].max(axis=0) + rng.exponential((6, 2.5)) - (1, 2)).astype(
        int
    )
    inside = np.s_[max(top, 0) : max(bottom, 0), max(left, 0) : max(right, 0)]
    kept = picture[inside].copy()
    if kept.size:
        picture[:] = np.quantile(kept, 0.6)
        picture[inside] = kept
