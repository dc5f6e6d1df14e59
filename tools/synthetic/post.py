"""India Post's postcard and inland letter, envelopes, and an address on loose paper.

Each layout is in heights of the handwriting, with the address starting near (0, 0).
"""

import math
from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Ink
from edge_ocr.synthetic.augment import one_of
from tools.synthetic.chance import about_one
from tools.synthetic.dataset import Dataset
from tools.synthetic.sheet import Point, Sheet
from tools.synthetic.stock import Stock

Extent = tuple[float, float, float, float]
"""The paper's left, top, right and bottom."""


def loose_paper(sheet: Sheet, stock: Stock, rng: Generator) -> Extent:
    _address(sheet, stock, (0, 0), int(rng.integers(1, 7)), rng)
    return -rng.uniform(1, 30), -rng.uniform(1, 20), 45, 40


def envelope(sheet: Sheet, stock: Stock, rng: Generator) -> Extent:
    bottom = _address(sheet, stock, (0, 0), int(rng.integers(3, 6)), rng, rng.random() < 0.2)
    if rng.random() < 0.5:
        sheet.write(stock.boxes(rng), (rng.uniform(1, 8), bottom + 1))
    corner = rng.uniform(6, 16), -rng.uniform(7, 10)
    sheet.put(stamp(stock.dataset, rng), (0, 0), corner, rng.uniform(4, 6) / 120)
    sheet.put(postmark(rng), (200, 0), corner, rng.uniform(3, 5) / 100)
    _address(sheet, stock, (-17, rng.uniform(-8, 8)), 3, rng, size=0.6)
    return -19, -11, 46, bottom + rng.uniform(3, 7)


def postcard(sheet: Sheet, stock: Stock, rng: Generator) -> Extent:
    bottom = _printed_address_side(sheet, stock, rng)
    sheet.rule((-2.2, -11), (-2.2, bottom), 0.12)
    sheet.write(stock.print(rng), (-1.4, bottom - 2), rng.uniform(0.5, 0.8), -math.pi / 2)
    sheet.write(stock.print(rng), (-2, bottom + 1.7), rng.uniform(0.4, 0.7))
    sheet.rule((-2, bottom + 2.8), (20, bottom + 2.8), 0.12, rng.uniform(0.3, 0.9))
    return -30, -12, 46, bottom + 8


def inland_letter(sheet: Sheet, stock: Stock, rng: Generator) -> Extent:
    bottom = _printed_address_side(sheet, stock, rng)
    sheet.rule((-12, bottom + 2), (30, bottom + 2), 0.05, 0.3)  # the fold, and the sender's flap
    sheet.write(stock.print(rng), (10, bottom + 3), 0.5, math.pi)
    for row in range(3):
        sheet.write(stock.line(rng), (14, bottom + 5 + 2 * row), 0.9, math.pi)
    return -12, -12, 46, bottom + 12


LAYOUTS: dict[Callable[[Sheet, Stock, Generator], Extent], float] = {
    loose_paper: 5,
    envelope: 2.5,
    postcard: 2,
    inland_letter: 1,
}


def _printed_address_side(sheet: Sheet, stock: Stock, rng: Generator) -> float:
    """The stamp and its bars, a slogan, dotted lines and the PIN's boxes. Gives their y."""
    sheet.put(stamp(stock.dataset, rng), (0, 0), (11, -11), rng.uniform(6, 8) / 120)
    for bar in np.arange(-10.5, -4, 0.55).tolist():
        sheet.rule((18.3, bar), (19.6, bar), 0.25)
    slogan, y = stock.dataset.photo((60, 150), rng), -rng.uniform(3.5, 5)
    sheet.put(
        cv2.compare(cv2.blur(slogan, (5, 5)), slogan.mean(), cv2.CMP_LT), (0, 0), (1, -10), 0.04
    )
    sheet.write(stock.print(rng, short=True), (0, y), rng.uniform(0.7, 1.2))
    bottom = _address(sheet, stock, (0, 0), int(rng.integers(2, 5)), rng, dotted=True) + 0.7
    sheet.write(stock.boxes(rng), (rng.uniform(0, 4), bottom), about_one(rng, 0.15))
    return bottom


def _address(
    sheet: Sheet,
    stock: Stock,
    at: Point,
    lines: int,
    rng: Generator,
    dotted: bool = False,
    size: float = 1,
) -> float:
    """Gives the y at which another line would stand."""
    (x, y), leading, indent = at, size * rng.uniform(1.35, 2.7), one_of((0, 0, 0.8), rng)
    dash, askew = one_of((0, 0.1, 0.4), rng), rng.uniform(0, 0.03)
    for row in range(lines):
        start = x + indent * row + rng.normal(0, 0.4), y
        line = stock.line(rng, short=size < 1)
        own = min(size * about_one(rng, 0.12), leading / 1.25)
        sheet.write(line, start, own, rng.normal(0, askew) * (leading - 1.2), rng.uniform(0.6, 1))
        if dotted:
            sheet.rule((x - 0.5, y + 0.6), (x + 19, y + 0.6), 0.06, dash)
        y += leading
    return y


def stamp(dataset: Dataset, rng: Generator) -> Ink:
    ink = np.zeros((140, 120), np.uint8)
    ink[10:-10, 10:-10] = cv2.equalizeHist(dataset.photo((120, 100), rng)) * rng.uniform(0.4, 1)
    cv2.rectangle(ink, (9, 9), (110, 130), 220, 2)
    for at in range(3, 140, 7):  # the perforation
        for place in ((at, 2), (at, 137), (2, at), (117, at)):
            cv2.circle(ink, place, 2, 170, -1)
    return ink


def postmark(rng: Generator) -> Ink:
    ink, x = np.zeros((104, 260), np.uint8), np.arange(0, 150, 3)
    for radius in (48, 34)[: rng.integers(1, 3)]:
        cv2.circle(ink, (205, 52), radius, 220, 2, cv2.LINE_AA)
    for y in range(14, 100, int(rng.integers(12, 22))):
        wave = np.column_stack([x, y + 5 * np.sin(x / 11)]).astype(np.int32)
        cv2.polylines(ink, [wave], False, 220, 2, cv2.LINE_AA)
    return ink
