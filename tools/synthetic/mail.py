"""Whole items of mail under a kiosk's camera, each with the addressee's PIN as its truth."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.matching.keywords import ADDRESSEE, SENDER
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from tools.synthetic import addresses, texts
from tools.synthetic.boxes import boxed
from tools.synthetic.chance import about_one, by_weight
from tools.synthetic.dataset import Dataset
from tools.synthetic.exposure import exposed, lit
from tools.synthetic.hands import Hand
from tools.synthetic.paper import ruled
from tools.synthetic.post import postmark, stamp
from tools.synthetic.sheet import Point, Sheet
from tools.synthetic.striking import struck_out
from tools.synthetic.writing import CROSSED_OUT, UNIT, Text, Writing

FRAME = 720, 1280
SCRIPTS = {"latin": 7.5, "kannada": 1.7, "devanagari": 0.8}


class Mail(NamedTuple):
    picture: Grey
    pin: str
    """The addressee's. It is empty if the address has none."""
    script: str
    place: Point
    """Of that PIN's line, in pixels."""


class _Address(NamedTuple):
    """Lengths are in the heights of the addressee's numerals."""

    lines: Sequence[Writing]
    size: float
    leading: float
    pin: str
    pin_line: int
    script: str

    @property
    def width(self) -> float:
        return self.size * max(line.right - line.left for line in self.lines) / UNIT

    @property
    def height(self) -> float:
        return self.leading * len(self.lines)


def any_mail(dataset: Dataset, rng: Generator, two_pins: bool = False) -> Mail:
    """An envelope or a parcel label. Unless `two_pins`, the sender or either PIN may be missing."""
    is_label, by_hand = rng.random() < 0.35, rng.random() < 0.5
    has_sender = two_pins or rng.random() < 0.55
    has_pin = two_pins or rng.random() < 0.82
    headings = by_weight(rng, {(1, 1): 5, (0, 1): 2, (1, 0): 0.7, (0, 0): 0.5 if is_label else 3})
    by_hand &= not is_label or rng.random() < 0.5
    to = _address(dataset, ADDRESSEE, headings[0], has_pin, by_hand, 1, rng)
    size = rng.uniform(0.55, 0.85) if rng.random() < 0.65 else rng.uniform(0.85, 1.05)
    by_hand &= rng.random() < 0.7
    sender = _address(
        dataset, SENDER, headings[1], two_pins or rng.random() < 0.85, by_hand, size, rng
    )
    x, y = (_on_a_label if is_label else _on_an_envelope)(to, sender, rng)
    left, right = min(0, x) - 2, max(to.width, x + sender.width) + 3
    top, bottom = min(-2 if is_label else -8, y - 2), max(to.height, y + sender.height) + 1

    angle = by_weight(rng, {0: 5, math.pi: 3, math.pi / 2: 0.6, -math.pi / 2: 0.6})
    room = FRAME if abs(angle) != math.pi / 2 else FRAME[::-1]
    unit = min(room[0] / (bottom - top + 2), room[1] / (right - left + 2), rng.uniform(24, 38))
    sheet = Sheet(
        FRAME, unit, angle + rng.normal(0, 0.04), ((left + right) / 2, (top + bottom) / 2)
    )
    place = _write(sheet, to, (0, 0), rng)
    if has_sender:
        _write(sheet, sender, (x, y), rng)
    if not has_sender and rng.random() < 0.7:
        _other_print(sheet, dataset, (x, y + sender.height - sender.leading), rng)
    if is_label:
        _frame(sheet, (left + 1, top + 0.5), (right - 1, bottom - 0.5))
    elif rng.random() < 0.15:
        _franking_mark(sheet, dataset, (right - 5, top + 0.5), rng)
    else:
        _frank(sheet, dataset, (right - 5, top + 0.5), rng)
    return Mail(_photo(sheet, (left, top, right, bottom), rng), to.pin, to.script, place)


def _address(
    dataset: Dataset,
    kind: str,
    headed: int,
    has_pin: bool,
    by_hand: bool,
    size: float,
    rng: Generator,
) -> _Address:
    script = by_weight(rng, SCRIPTS)
    fonts = {name: [one_of(fonts, rng)] for name, fonts in dataset.fonts.items()}
    dataset = replace(dataset, fonts=fonts, hand=Hand.careful(rng))

    def written(text: Text, script: str = "latin", pitch: float = 0) -> Writing:
        return dataset.write(text, script, by_hand, rng, pitch)

    lines = [written(addresses.name(script, rng), script)]
    if headed:
        tongue = script if rng.random() < 0.6 else "latin"
        heading = written(addresses.label(kind, rng, tongue), tongue)
        lines = [heading, *lines] if rng.random() < 0.7 else [heading.then(lines[0], UNIT / 2)]
    for _ in range(rng.integers(1, 3)):
        street = addresses.door if rng.random() < 0.25 else addresses.street
        lines.append(written(street(script, rng), script))
    pin = f"{rng.integers(1, 9)}{texts.numerals(5, rng)}" if has_pin else ""
    if pin and by_hand and rng.random() < 0.2:
        pitch = rng.uniform(1.3, 2)
        lines.append(written(addresses.town("", script, rng), script))
        lines.append(boxed(written(to_native(pin, script), script, pitch), pitch, rng))
    elif not pin and kind == ADDRESSEE and rng.random() < 0.4:
        lines.append(_no_pin(written, rng))
    else:
        town = addresses.town(pin or one_of(("", "1", "34"), rng), script, rng)
        lines.append(
            written([*town, *f" {CROSSED_OUT}" * (by_hand and rng.random() < 0.06)], script)
        )
    pin_line = len(lines) - 1
    if rng.random() < 0.2:
        lines.append(written(addresses.town("", script, rng), script))
    for other, chance in (
        (addresses.phone, 0.35),
        (addresses.digipin, 0.12),
        (addresses.reference, 0.06),
    ):
        if rng.random() < chance:
            lines.append(written(other(rng)))
    leading = size * rng.uniform(1.7 if script == "latin" and not by_hand else 2, 2.5)
    return _Address(lines, size, leading, pin, pin_line, script)


def _no_pin(written: Callable[[Text], Writing], rng: Generator) -> Writing:
    """A last line with six numerals that must not be accepted."""
    number = f"{rng.integers(1, 9)}{texts.numerals(5, rng)}"
    match one_of(("box", "abroad", "struck"), rng):
        case "box":
            return written(addresses.post_box(rng))
        case "abroad":
            return written([*addresses.country(rng), " ", *number])
    line = written(addresses.town(number, "latin", rng))
    return struck_out(line, max(len(line.signs) - one_of((7, 40), rng), 0), rng)


def _other_print(sheet: Sheet, dataset: Dataset, at: Point, rng: Generator) -> None:
    """A slogan, a courier's table or a shop's name, which is no address."""
    size = rng.uniform(0.5, 1.4)
    for row in range(rng.integers(1, 3)):
        line = dataset.write(addresses.other_print(rng), "latin", False, rng)
        sheet.write(line, (at[0], at[1] - 1.8 * size * row), size)


def _franking_mark(sheet: Sheet, dataset: Dataset, corner: Point, rng: Generator) -> None:
    """In place of a stamp, with the PIN of the office where the item was posted."""
    size = rng.uniform(0.5, 0.8)
    office = addresses.town(f"{rng.integers(1, 9)}{texts.numerals(5, rng)}", "latin", rng)
    postage = f"{one_of(('Rs ', 'Rs.', '₹ ', ''), rng)}{rng.integers(5, 90)}.00"
    for row, text in enumerate(("INDIA POST", office[-12:], postage)):
        line = dataset.write("".join(text).strip(), "latin", False, rng)
        sheet.write(line, (corner[0] - 3, corner[1] + size * (1 + 1.8 * row)), size)


def _on_an_envelope(to: _Address, sender: _Address, rng: Generator) -> Point:
    """Where the sender's address starts, if the addressee's starts at (0, 0)."""
    beside = -sender.width - rng.uniform(4, 9)
    match by_weight(rng, {"top left": 5, "bottom left": 4, "left": 1}):
        case "top left" if rng.random() < 0.4:
            return -rng.uniform(6, 16), -sender.height - rng.uniform(1.5, 4)
        case "top left":
            return beside, -rng.uniform(4, 9)
        case "bottom left":
            return beside, to.height - sender.height + rng.uniform(1, 5)
    return beside, rng.uniform(-1, 2)


def _on_a_label(to: _Address, sender: _Address, rng: Generator) -> Point:
    gap, indent = rng.uniform(0.5, 4), -one_of((0, 0, 3), rng)
    places = {
        (indent, -sender.height - gap): 4,
        (indent, to.height + gap): 4,
        (-sender.width - 3 - gap, 0): 1,
        (to.width + 3 + gap, 0): 1,
    }
    return by_weight(rng, places)


def _write(sheet: Sheet, address: _Address, at: Point, rng: Generator) -> Point:
    """Gives the middle of its PIN's line."""
    middles = []
    for row, line in enumerate(address.lines):
        start = at[0] + rng.normal(0, 0.2), at[1] + row * address.leading
        length = sheet.write(line, start, address.size * about_one(rng, 0.04), rng.normal(0, 0.006))
        middles.append((start[0] + length / 2, start[1]))
    return tuple(sheet.pixels(middles[address.pin_line])[0].tolist())


def _frame(sheet: Sheet, start: Point, end: Point) -> None:
    for corner in ((start[0], end[1]), (end[0], start[1])):
        sheet.rule(start, corner, 0.1)
        sheet.rule(corner, end, 0.1)


def _frank(sheet: Sheet, dataset: Dataset, corner: Point, rng: Generator) -> None:
    """A stamp, and at times a postmark and a note such as "Speed Post"."""
    sheet.put(stamp(dataset, rng), (0, 0), corner, 4 / 120)
    if rng.random() < 0.5:
        sheet.put(postmark(rng), (220, 0), corner, 3.5 / 100)
    if rng.random() < 0.25:
        note = dataset.write(addresses.name("latin", rng), "latin", False, rng)
        sheet.write(note, (corner[0] - 14, corner[1] + 1), rng.uniform(0.7, 1.2))


def _photo(sheet: Sheet, extent: tuple[float, ...], rng: Generator) -> Grey:
    ink = sheet.ink
    if rng.random() < 0.12:
        angle = sheet.angle + one_of((0, math.pi / 2), rng)
        ink = cv2.max(
            ink, ruled(FRAME, sheet.unit * rng.uniform(1.5, 2.5), angle, sheet.unit, rng) // 2
        )
    paper = rng.uniform(150, 240) * (1 - ink * np.float32(rng.uniform(0.6, 0.92) / 255))
    tray = np.float32(rng.uniform(30, 130))
    light = tray + (paper - tray) * (sheet.covering(*extent) / np.float32(255))
    return exposed(lit(light.astype(np.float32), rng), rng)
