"""Counters and number plates, each among what usually surrounds it."""

import string
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.synthetic import plate_art
from edge_ocr.synthetic.augment import one_of
from edge_ocr.vision.resample import resized
from tools.synthetic import dials
from tools.synthetic.boxes import framed
from tools.synthetic.chance import about_one, log_uniform
from tools.synthetic.counter_strips import any_register, any_serial_number
from tools.synthetic.glass import through_glass
from tools.synthetic.printing import Font
from tools.synthetic.registers import Register
from tools.synthetic.sheet import Point, Sheet
from tools.synthetic.stock import Stock
from tools.synthetic.texts import numerals
from tools.synthetic.writing import MIDDLE, UNIT

_CAPITALS = string.ascii_uppercase


def meter_face(
    sheet: Sheet, stock: Stock, rng: Generator, register: Register | None = None
) -> Floats:
    """`register` at (0, 0), with serial numbers, a barcode and dials. Gives the light."""
    register = register or any_register(stock.dataset.parts, rng)
    tall = np.count_nonzero(register.opening.any(axis=1))
    length, half = (register.right - register.left) / UNIT, tall / UNIT / 2
    _nameplate(sheet, stock, length, half, rng)
    paper, depth = rng.uniform(110, 250), rng.uniform(0.4, 0.9)
    face = paper * (1 - sheet.ink * np.float32(depth / 255))
    if rng.random() < 0.15:
        face, sheet.rows = 255 - face, [replace(row, light=True) for row in sheet.rows]
    elif rng.random() < 0.6:
        face = _with_dials(face, sheet, stock, (length / 2, half), rng)
    seen = _over(_photo(sheet, stock, rng) * rng.random(), face, _casing(sheet, length, rng))
    if rng.random() < 0.4:
        size = rng.uniform(0.6, 1.3)
        at = rng.uniform(-2, 2), one_of((-1, -1, 1), rng) * (half + size * rng.uniform(1.2, 3))
        seen = _with_serial_number(seen, sheet, any_serial_number(stock, rng), at, size)
    if register.signs[-1].endswith("]") and rng.random() < 0.5:
        seen = _with_panel(seen, sheet, stock, register, rng)
    elif rng.random() < 0.45:  # it lies deep in the meter, in shadow
        register = replace(register, light=register.light * log_uniform(rng, 0.2, 0.7))
    return through_glass(with_register(seen, sheet, register), sheet.unit, rng)


def _with_panel(
    light: Floats, sheet: Sheet, stock: Stock, display: Register, rng: Generator
) -> Floats:
    """A display's large glass, with a line of signs. By night it is all that is lit."""
    end = (display.right - display.left) / UNIT + rng.uniform(0.3, 2)
    start, top, bottom = -rng.uniform(0.5, 4), -rng.uniform(0.7, 1.5), rng.uniform(0.7, 1.7)
    sheet.ink[:] = 0
    for x in rng.uniform(start, end - 1, rng.integers(4) * (bottom > 1.2)):
        legend = one_of(stock.dataset.parts.legends, rng)
        sheet.put(legend, (0, len(legend)), (x, bottom - 0.1), rng.uniform(0.25, 0.5) / UNIT)
    ground = np.median(display.light[display.opening > 0])
    panel = cv2.convertScaleAbs(255 - sheet.ink * np.float32(0.7), alpha=float(ground))
    light = light * np.float32(log_uniform(rng, 0.08, 1) if rng.random() < 0.4 else 1)
    return _over(light, panel, sheet.covering(start, top, end, bottom))


def _with_serial_number(
    light: Floats, sheet: Sheet, panel: Register, at: Point, size: float
) -> Floats:
    pictures = cv2.convertScaleAbs(panel.light, alpha=255), panel.opening
    picture, opening = (sheet.seen(p, (panel.left, MIDDLE), at, size / UNIT) for p in pictures)
    is_light = bool(panel.light.mean() > np.median(panel.light))
    sheet.note(at, size * (panel.right - panel.left) / UNIT, size, light=is_light)
    return _over(light, picture, opening)


def with_register(light: Floats, sheet: Sheet, register: Register, wider: float = 1) -> Floats:
    """With its first numeral at (0, 0)."""
    pictures = cv2.convertScaleAbs(register.light, alpha=255), register.opening
    anchor = register.left * wider, MIDDLE
    picture, opening = (
        sheet.seen(resized(p, wider, 1), anchor, (0, 0), 1 / UNIT) for p in pictures
    )
    band = register.light[
        MIDDLE - UNIT // 2 : MIDDLE + UNIT // 2, int(register.left) : int(register.right)
    ]
    length = wider * (register.right - register.left) / UNIT
    sheet.note((0, 0), length, 1, kind="counter", light=bool(band.mean() > np.median(band)))
    return _over(light, picture, opening)


def _nameplate(sheet: Sheet, stock: Stock, length: float, half: float, rng: Generator) -> None:
    y = -half - rng.uniform(0.1, 0.6)
    for _ in range(rng.integers(1, 4)):
        size, line = rng.uniform(0.45, 1.1), stock.print(rng, True)
        line = framed(line, rng) if rng.random() < 0.25 else line
        sheet.write(line, (rng.uniform(-2, 2), y - size * 0.7), size)
        y -= size * rng.uniform(1.4, 2)
    if rng.random() < 0.6:
        sheet.write(stock.print(rng, True), (rng.uniform(-2, 3), half + 0.8), rng.uniform(0.4, 0.9))
    for x in (-2.7, length + 0.8):
        if rng.random() < 0.5:
            legend = one_of(stock.dataset.parts.legends, rng)
            sheet.put(legend, (0, len(legend) / 2), (x, 0), min(1.8 / legend.shape[1], 0.9 / UNIT))
    bars = np.tile(255 * (rng.random(70) < 0.5).astype(np.uint8), (int(rng.integers(8, 20)), 1))
    sheet.put(bars, (0, 0), (rng.uniform(-6, 6), one_of((y - 2, 7.5), rng)), rng.uniform(0.05, 0.1))


def _with_dials(face: Floats, sheet: Sheet, stock: Stock, under: Point, rng: Generator) -> Floats:
    """In a row or an arc below the register."""
    size = log_uniform(rng, 1.8, 6)
    count = int(rng.integers(1, 5))
    bend = rng.uniform(0, 0.4)
    for place in np.arange(count) - rng.uniform(0, count - 1):
        scale = dials.scale(stock.dataset.parts, rng.random() < 0.7, rng)
        drawn = dials.dial(scale, rng.random(), rng)
        drop = bend * (count**2 / 2 - min(place**2, count**2 / 2)) * size / 2
        x, y = under[0] + place * size * 1.1, under[1] + 1.5 + size / 2 + drop
        shades = cv2.convertScaleAbs(drawn.light, alpha=min(255, float(face.max()) / drawn.paper))
        disc = cv2.circle(np.zeros_like(shades), (dials.SIDE // 2,) * 2, dials.RADIUS + 4, 255, -1)
        view = (dials.SIDE / 2, dials.SIDE / 2), (x, y), size / 2 / dials.RADIUS
        face = _over(face, sheet.seen(shades, *view), sheet.seen(disc, *view))
        sheet.note((x - size / 2, y), size, size, kind="dial")
    return face


def _casing(sheet: Sheet, length: float, rng: Generator) -> Grey:
    """255 where the face is, which is round or square."""
    if rng.random() < 0.5:
        return sheet.covering(-rng.uniform(4, 12), -rng.uniform(7, 12), length + 9, 14)
    middle = np.rint(sheet.pixels((length / 2, 3))[0]).astype(int).tolist()
    radius = round(sheet.unit * max(length / 2 + 4, 10.5))
    return cv2.circle(np.zeros_like(sheet.ink), middle, radius, 255, -1, cv2.LINE_AA)


def vehicle(sheet: Sheet, stock: Stock, rng: Generator) -> Floats:
    """A plate at (0, 0) on some bodywork, perhaps under a maker's name. Gives the light."""
    font, width = _font(stock, rng), about_one(rng, 0.15) * 0.8
    alphabet = {}
    for character in _CAPITALS + string.digits:
        ink = plate_art.set_in_line(font[character].ink, 0, len(font[character].ink))
        alphabet[character] = cv2.resize(ink, (max(2, round(width * ink.shape[1])), len(ink)))
    groups = [[*rng.choice([*_CAPITALS], 2)], numerals(2, rng)]
    groups += [[*rng.choice([*_CAPITALS], rng.integers(1, 3))], numerals(4, rng)]
    plate = plate_art.plate_row(groups if rng.random() < 0.8 else groups[2:], alphabet, rng)
    light, text, margin = rng.random() < 0.12, plate_art.TEXT, plate_art.MARGIN
    length = (plate.picture.shape[1] - 2 * margin) / text
    seen = _photo(sheet, stock, rng)
    if rng.random() < 0.4:
        sheet.write(stock.print(rng, True), (rng.uniform(-6, 6), -rng.uniform(2, 5)), 0.8)
        seen = cv2.GaussianBlur(seen, (0, 0), 4) * (1 - sheet.ink * np.float32(0.7 / 255))
    sheet.note((0, 0), length, 1, kind="plate", light=light)
    picture = sheet.seen(
        ~plate.picture if light else plate.picture, (margin, text), (0, 0), 1 / text
    )
    return _over(seen, picture, sheet.covering(-1.7, -0.9, length + 1.7, 0.9))


def _font(stock: Stock, rng: Generator) -> Font:
    while not {*_CAPITALS} <= (font := one_of(stock.dataset.fonts["latin"], rng)).keys():
        pass
    return font


def _photo(sheet: Sheet, stock: Stock, rng: Generator) -> Floats:
    return stock.dataset.photo(sheet.ink.shape, rng).astype(np.float32)


def _over(under: Floats, picture: Grey, mask: Grey) -> Floats:
    return under + (picture - under) * (mask / np.float32(255))
