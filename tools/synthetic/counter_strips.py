"""A counter's strip as the finder would cut it, with the truth about each place."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.signs import BLOT, DASH, LETTER, POINT, STRIP_HEIGHT, TURNED
from edge_ocr.readers.meter.rows import without_highlights
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.counter_displays import display
from tools.synthetic.counter_drums import drums, real_wheels, serial_number
from tools.synthetic.exposure import at_resolution, lit
from tools.synthetic.glass import through_glass
from tools.synthetic.registers import Parts, Register
from tools.synthetic.stock import Stock
from tools.synthetic.strips import FINE, LENGTH, SIZE, DrawnStrip, crop_near, view_of
from tools.synthetic.texts import numerals
from tools.synthetic.writing import MIDDLE, UNIT, moved_boxes

HIDDEN = 0.13
"""With this share of its box covered, a numeral might be another."""
LIKENESS = 0.52
"""The least correlation between a numeral as it was drawn and as it was taken."""


def any_register(parts: Parts, rng: Generator) -> Register:
    return by_weight(rng, {drums: 4.2, real_wheels: 1.4, display: 4.4})(parts, rng)


def any_serial_number(stock: Stock, rng: Generator) -> Register:
    text = numerals(int(rng.integers(6, 12)), rng)
    return serial_number(stock.dataset.write(text, "latin", False, rng), rng)


def counter_strips(stock: Stock, rng: Generator) -> Iterator[DrawnStrip]:
    """Without end. Some show print or clutter in place of a counter."""
    while True:
        register = any_register(stock.dataset.parts, rng)
        yield from filter(None, (_strip(register, stock, rng) for _ in range(3)))
        if rng.random() < 0.25:
            stock.renew(rng, 1)
            yield _no_counter(stock, rng)
        if rng.random() < 0.08:
            yield from filter(None, [_strip(any_serial_number(stock, rng), stock, rng)])


def _strip(register: Register, stock: Stock, rng: Generator) -> DrawnStrip | None:
    """None if a numeral was lost to blur or noise: that would teach it to see what is not there."""
    is_display = register.signs[-1].endswith("]")
    wider = log_uniform(rng, 1, 2.6) if is_display and rng.random() < 0.35 else about_one(rng, 0.1)
    slant = rng.normal(0, 0.09 * wider**1.5)
    view = view_of(register.left, register.right, rng, wider, slant)
    turned = rng.random() < 0.14
    if turned:
        view = np.column_stack([-view[:, :2], SIZE - view[:, 2]])
    seen, opening = (cv2.warpAffine(one, view, SIZE) for one in (register.light, register.opening))
    if rng.random() < 0.5:
        seen = _reflecting(seen, opening, register, stock, rng)
    front, words = _front(register, view, stock, rng)
    if rng.random() < 0.25:  # a dim counter in a bright front
        seen = seen * np.float32(log_uniform(rng, 0.2, 0.7))
    light = 255 * (front + (seen - front) * (opening / np.float32(255)))
    boxes = moved_boxes(register.boxes, view)
    signs = [TURNED] * len(boxes) if turned else list(register.signs)
    if rng.random() < 0.13:
        hidden = hide(light, boxes, rng)
        signs = [
            BLOT if gone and s not in (POINT, DASH) else s
            for s, gone in zip(signs, hidden, strict=True)
        ]
    strip = _taken(light, [*signs, *[LETTER] * len(words)], np.vstack([boxes, words]), rng)
    shown = strip.boxes[[at for at, sign in enumerate(signs) if sign not in (POINT, BLOT)]]
    if not _all_show(resized(light, 1 / FINE, 1 / FINE), strip.picture, shown):
        return None
    return _without_highlights(strip, shown) if len(shown) and rng.random() < 0.7 else strip


def _without_highlights(strip: DrawnStrip, boxes: Floats) -> DrawnStrip:
    """As the reader clips a strip, by the light among its numerals."""
    left, right = max(0, int(boxes[:, 0].min())), max(0, int(boxes[:, 2].max()))
    return replace(strip, picture=without_highlights(strip.picture, left, right))


def _all_show(clean: Floats, picture: Grey, boxes: Floats) -> bool:
    """Whether the strokes in each box are still to be seen."""
    was, now = (
        cv2.GaussianBlur(one, (0, 0), 0.6) - cv2.GaussianBlur(one, (0, 0), 2)
        for one in (clean.astype(np.float32), picture.astype(np.float32))
    )
    for left, top, right, bottom in (boxes + (-1, 1, 2, 0)).clip(0).astype(int).tolist():
        a, b = was[top:bottom, left:right], now[top:bottom, left:right]
        strength = float(np.linalg.norm(b))
        if a.size > 20 and (
            np.vdot(a, b) < LIKENESS * np.linalg.norm(a) * strength or strength < 0.3 * a.size**0.5
        ):
            return False
    return True


def _reflecting(
    seen: Floats, opening: Grey, register: Register, stock: Stock, rng: Generator
) -> Floats:
    """The window mirrors the room, and lies in the shadow of its own frame."""
    numerals = register.light[MIDDLE - 15 : MIDDLE + 15, int(register.left) : int(register.right)]
    room = stock.dataset.photo(seen.shape, rng).astype(np.float32)
    room = cv2.GaussianBlur(room - room.min(), (0, 0), rng.uniform(0.6, 3)) / (np.ptp(room) + 20)
    inside = cv2.blur(opening, (int(rng.integers(3, 40)),) * 2) / np.float32(255)
    shade = 1 - (1 - inside) * np.float32(rng.uniform(0, 1.2))
    return seen * shade + room * np.float32(np.ptp(numerals) * rng.uniform(0.2, 1.3))


def _front(register: Register, view: Floats, stock: Stock, rng: Generator) -> tuple[Floats, Floats]:
    """The meter's front, and the boxes of what is printed level with the counter."""
    ink, boxes = np.zeros(SIZE[::-1], np.uint8), [np.zeros((0, 4))]
    x, _, width, _ = cv2.boundingRect(register.opening)
    for where in ("before", "after", "above", "below"):
        if rng.random() < 0.4:
            line, size, gap = stock.print(rng, True), rng.uniform(0.5, 1.1), rng.uniform(4, 25)
            half = np.count_nonzero(register.opening.any(axis=1)) / 2 + size * UNIT / 2 + 3
            across, down = {
                "before": (x - gap - size * line.right, 0),
                "after": (x + width + gap - size * line.left, 0),
                "above": (rng.uniform(0, width), -half),
                "below": (rng.uniform(0, width), half),
            }[where]
            place = np.array([[size, 0, across], [0, size, MIDDLE * (1 - size) + down], [0, 0, 1]])
            cv2.max(ink, cv2.warpAffine(line.ink, view @ place, SIZE), ink)
            boxes += [] if down else [moved_boxes(line.boxes, view @ place)]
    paint = rng.uniform(0.5, 1) if rng.random() < 0.7 else rng.uniform(0.02, 0.4)
    return paint + ink * np.float32(((0.1 if paint > 0.45 else 0.9) - paint) / 255), np.vstack(
        boxes
    )


def hide(light: Floats, boxes: Floats, rng: Generator) -> list[bool]:
    """A sweep hand, a lump of dirt or a spot of glare. Gives the places that it hides."""
    cover: Grey = np.zeros(light.shape, np.uint8)
    box = one_of(list(boxes), rng)
    spot = rng.uniform(box[:2], box[2:])
    if rng.random() < 0.6:
        way = np.array([rng.normal(0, 0.5), one_of((-1, 1), rng)])
        across = np.array([-way[1], way[0]]) * rng.uniform(2, 9)
        ends = [spot - way * 70 + 1.5 * across, spot - way * 70 - 1.5 * across]
        tip = spot + way * rng.uniform(10, 90)
        cv2.fillPoly(
            cover,
            [np.array([*ends, tip - across / 3, tip + across / 3], np.int32)],
            255,
            cv2.LINE_AA,
        )
        shade = rng.uniform(10, 200)
    else:
        axes = rng.integers(6, 20, 2).tolist()
        cv2.ellipse(cover, spot.astype(int).tolist(), axes, rng.uniform(0, 180), 0, 360, (255,), -1)
        cover, shade = (
            cv2.GaussianBlur(cover, (0, 0), rng.uniform(0.6, 3)),
            one_of((300, 300, 40), rng),
        )
    light += (shade - light) * (cover / np.float32(255))
    parts = (cover[y0:y1, x0:x1] for x0, y0, x1, y1 in boxes.clip(0).astype(int).tolist())
    return [part.size > 0 and part.mean() > 255 * HIDDEN for part in parts]


def _no_counter(stock: Stock, rng: Generator) -> DrawnStrip:
    """A serial number, a date stamp, other print, or a photo of anything."""
    if rng.random() < 0.3:
        return DrawnStrip(stock.dataset.photo((STRIP_HEIGHT, LENGTH), rng), [], np.zeros((0, 4)))
    line = stock.print(rng, True)
    view = view_of(line.left, line.right, rng)
    light = 230 - cv2.warpAffine(line.ink, view, SIZE) * np.float32(rng.uniform(0.3, 0.85))
    light = 255 - light if rng.random() < 0.3 else light
    return _taken(light, [LETTER] * len(line.signs), moved_boxes(line.boxes, view), rng)


def _taken(light: Floats, signs: list[str], boxes: Floats, rng: Generator) -> DrawnStrip:
    light = lit(through_glass(light, UNIT, rng), rng) * np.float32(rng.uniform(0.45, 1.05))
    scale = log_uniform(rng, 0.2, 0.5) if rng.random() < 0.4 else rng.uniform(0.5, 1)
    if rng.random() < 0.2:  # a shaking hand, or a cheap lens
        light = cv2.GaussianBlur(light, (0, 0), rng.uniform(0.5, 2.2), None, rng.uniform(0.5, 2.2))
    if rng.random() < 0.12:  # a small sensor in the dark, whose noise comes in blotches
        blotches = smooth_noise(light.shape, rng.uniform(2.5, 6), rng)
        light = light + blotches * np.float32(rng.uniform(0.05, 0.25) * light.std())
    picture = at_resolution(light, scale, (LENGTH, STRIP_HEIGHT), rng)
    if rng.random() < 0.25:
        crop_near(picture, boxes / FINE, rng)
    return DrawnStrip(picture, signs, boxes / FINE)
