"""What the finder looks at, and the rows that are truly in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from edge_ocr.vision.row import Row
from tools.synthetic import machines, post, texts
from tools.synthetic.boxes import framed
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.counter_strips import any_register
from tools.synthetic.dataset import BY_HAND, SCRIPT_SHARES
from tools.synthetic.exposure import exposed, lit, on_paper
from tools.synthetic.glass import through_glass
from tools.synthetic.paper import any_paper
from tools.synthetic.sheet import Sheet
from tools.synthetic.stock import Stock
from tools.synthetic.writing import UNIT, faded

Size = tuple[int, int]


@dataclass(frozen=True)
class Scene:
    picture: Grey
    rows: Sequence[Row]


def any_view(size: Size, stock: Stock, rng: Generator) -> Scene:
    """A part of a frame: post, a meter, a vehicle, or nothing to read."""
    stock.renew(rng)
    unit = log_uniform(rng, 7, 36) if rng.random() < 0.85 else log_uniform(rng, 36, 105)
    kind = by_weight(rng, {"post": 5.2, "meter": 3.4, "vehicle": 0.7, "nothing": 1.0})
    if kind == "nothing":
        return Scene(exposed(stock.dataset.photo(size, rng).astype(np.float32), rng), [])
    if kind == "post":
        centre = (
            rng.uniform(1, 11),
            rng.uniform(-1, 6) * min(1, 18 / unit) - 4 * (rng.random() < 0.2),
        )
        return _posted(Sheet(size, unit, _any_angle(rng), centre), stock, rng)
    angle = _any_angle(rng) if kind == "meter" else rng.normal(0, 0.12)
    below = rng.uniform(0, 6) * (kind == "meter" and rng.random() < 0.35)
    sheet = Sheet(size, unit, angle, (rng.uniform(1, 6), rng.normal(below, 20 / unit)))
    light = (machines.meter_face if kind == "meter" else machines.vehicle)(sheet, stock, rng)
    return Scene(exposed(lit(light, rng), rng, 1.2), sheet.rows)


def any_crop(size: Size, stock: Stock, rng: Generator) -> Scene:
    """One line that has been cut out, loosely or right up to its ink."""
    height, width = size
    if width > 2 * height and rng.random() < 0.25:
        return _cropped_register(size, stock, rng)
    script, line = by_weight(rng, SCRIPT_SHARES), stock.dataset.any_line(rng)
    if width < 2 * height:
        text = to_native(texts.numerals(one_of((1, 1, 2, 3), rng), rng), script)
        line = stock.dataset.write(text, script, rng.random() < BY_HAND, rng)
        line = framed(line, rng) if rng.random() < 0.2 else line
    length = (line.right - line.left) / UNIT
    unit = min(height * rng.uniform(0.22, 0.95), max(7, width / length * rng.uniform(0.75, 1.02)))
    spare = max(0, width / unit - length) / 2, max(0, height / unit - 1) / 2
    centre = length / 2 + rng.uniform(-1, 1) * spare[0], rng.uniform(-0.6, 0.6) * spare[1]
    tilt = min(0.28, 2 * spare[1] / length + 0.02)
    sheet = Sheet(size, unit, rng.uniform(-tilt, tilt) * rng.random(), centre)
    if rng.random() < 0.05:
        return _taken(stock.dataset.photo(size, rng), [], rng)
    if rng.random() < 0.97:
        sheet.write(line, (0, 0))
    if rng.random() < 0.12:
        sheet.write(
            stock.line(rng), (rng.uniform(-3, 1), one_of((-1, 1), rng) * rng.uniform(1.3, 2))
        )
    return _taken(lit(_written_on(sheet, stock, rng), rng), sheet.rows, rng)


def _cropped_register(size: Size, stock: Stock, rng: Generator) -> Scene:
    """Perhaps stretched to fill the picture, as some apps keep them."""
    register, (height, width) = any_register(stock.dataset.parts, rng), size
    length, unit = (register.right - register.left) / UNIT, height * rng.uniform(0.35, 0.85)
    wider = min(max(width * rng.uniform(0.75, 1) / unit / length, 0.9), rng.uniform(1, 2.6))
    unit = min(unit, 1.3 * width / length / wider)
    centre = wider * length / 2 + rng.normal(0, 0.3), rng.normal(0, 0.08)
    sheet = Sheet(size, unit, rng.normal(0, 0.035), centre)
    front = np.full(size, rng.uniform(10, 240), np.float32)
    light = through_glass(machines.with_register(front, sheet, register, wider), unit, rng)
    return Scene(exposed(lit(light, rng), rng, 1.8), sheet.rows)


def _any_angle(rng: Generator) -> float:
    if rng.random() < 0.15:
        return rng.uniform(-math.pi, math.pi)
    return math.pi / 2 * one_of((0, 0, 0, 0, 0, 1, 2, 3), rng) + rng.normal(0, 0.1)


def _posted(sheet: Sheet, stock: Stock, rng: Generator) -> Scene:
    extent = by_weight(rng, post.LAYOUTS)(sheet, stock, rng)
    light, paper = _written_on(sheet, stock, rng), sheet.covering(*extent) / np.float32(255)
    if rng.random() < 0.15:  # a label, or a patch of correcting fluid
        x, y = rng.uniform(-8, 12), rng.uniform(-6, 10)
        patch = sheet.covering(x, y, x + rng.uniform(3, 20), y + rng.uniform(1, 8))
        light *= 1 + patch * np.float32(rng.uniform(-0.2, 0.2) / 255)
    table = stock.dataset.photo(light.shape, rng) if rng.random() < 0.6 else rng.uniform(20, 160)
    return _taken(lit(table + (light - table) * paper, rng), sheet.rows, rng)


def _written_on(sheet: Sheet, stock: Stock, rng: Generator) -> Floats:
    ground = any_paper(sheet.ink.shape, sheet.unit, rng, sheet.angle)
    if rng.random() < 0.08:
        behind = cv2.GaussianBlur(np.roll(sheet.ink[:, ::-1], 9, axis=0), (0, 0), sheet.unit / 20)
        ground = cv2.max(ground, faded(behind, rng.uniform(0.05, 0.22)))
    return on_paper(sheet.ink, ground, rng)


def _taken(light: Floats, rows: Sequence[Row], rng: Generator) -> Scene:
    picture = exposed(light.astype(np.float32), rng, 0.7 if rng.random() < 0.8 else 1.3)
    if rng.random() < 0.12:
        return Scene(~picture, [replace(row, light=True) for row in rows])
    return Scene(picture, rows)
