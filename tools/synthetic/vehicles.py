"""What surrounds a plate, what may stand before it, and how a gate's camera sees both."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.signs import BLOT
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.plate_art import TEXT, bodywork
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.dataset import Dataset
from tools.synthetic.exposure import exposed, lit
from tools.synthetic.plates import Plate, PlateLine, any_plate, any_words
from tools.synthetic.writing import stamp

AROUND = 24, 88
"""Pixels of bodywork above and beside a mounted plate."""
HIDDEN = 0.3
"""A character cannot be read when this share of its box is covered."""


def any_body(size: tuple[int, int], dataset: Dataset, rng: Generator) -> Grey:
    """Paint, a grille, a bumper's edges or any clutter."""
    kind = by_weight(rng, {"photo": 3, "pattern": 4, "paint": 3, "slots": 1.5, "louvres": 1})
    if kind == "photo":
        return dataset.photo(size, rng)
    if kind == "pattern":
        return bodywork(*size, rng)
    sheen = smooth_noise((size[0], 4), rng.uniform(6, 40), rng) * np.float32(rng.uniform(5, 50))
    shades = (sheen + one_of((25, 40, 110, 200), rng)).clip(0, 255).astype(np.uint8)
    paint = cv2.resize(shades, size[::-1])
    if kind == "louvres":
        return _louvred(paint, rng)
    return _slotted(paint, rng) if kind == "slots" else paint


def _louvred(paint: Grey, rng: Generator) -> Grey:
    """A lorry's front: banks of level slats, and a band of warning stripes or chain links."""
    (height, width), shade = paint.shape, one_of((10, 30, 230), rng)
    pitch, bank = int(rng.integers(4, 10)), int(rng.integers(14, 60))
    y, x = np.ogrid[:height, :width]
    paint[(y % pitch < pitch * rng.uniform(0.3, 0.6)) & (x % bank > 4) & (y < 0.6 * height)] = shade
    top, tall = round(0.65 * height), int(rng.integers(5, 18))
    step, lean = round(tall * rng.uniform(1, 2.5)), one_of((-1, 0, 1), rng)
    band = (y >= top) & (y < top + tall)
    paint[:] = np.where(band, 30 + 190 * ((x + lean * y) % step < step / 2), paint)
    if rng.random() < 0.4:
        paint[top : top + tall] = 255 - shade
        for at in range(0, width, step):
            link = (at, top + tall // 2), (step // 3, tall // 3)
            cv2.ellipse(paint, *link, 0, 0, 360, shade, 2, cv2.LINE_AA)
    return paint


def _slotted(paint: Grey, rng: Generator) -> Grey:
    """A grille whose slots or chrome bars stand in a row, as characters do."""
    (height, width), tall = paint.shape, round(min(len(paint) * rng.uniform(0.2, 0.8), 50))
    pitch, top = max(5, round(tall * rng.uniform(0.25, 1.1))), (height - tall) // 2
    wide, (inner, rim) = round(pitch * rng.uniform(0.2, 0.8)), rng.uniform(0, 255, 2).tolist()
    pen, start = int(rng.integers(0, 4)), int(rng.integers(width // 3))
    for x in range(start, width - start, pitch):
        cv2.rectangle(paint, (x, top, wide, tall), inner**2 / 255, -1)
        if pen:
            cv2.rectangle(paint, (x, top, wide, tall), rim, pen, cv2.LINE_AA)
    if rng.random() < 0.5:
        badge = (width // 2, height // 2), (round(tall * rng.uniform(0.5, 1)), tall // 2)
        cv2.ellipse(paint, *badge, 0, 0, 360, inner, -1, cv2.LINE_AA)
        cv2.ellipse(paint, *badge, 0, 0, 360, rim, pen + 1, cv2.LINE_AA)
    return paint


def mounted(dataset: Dataset, rng: Generator) -> Plate:
    """Any plate on any bodywork, at times with something before it."""
    plate, (above, beside) = any_plate(dataset.alphabets, rng), AROUND
    height, width = plate.picture.shape
    picture = any_body((height + 2 * above, width + 2 * beside), dataset, rng)
    if rng.random() < 0.15:  # painted straight on, or as light as the car
        picture = cv2.addWeighted(picture, 0.15, picture, 0, 0.8 * float(np.median(plate.picture)))
    elif rng.random() < 0.2:
        _sticker(picture, one_of((beside - 32, beside + width + 32), rng), dataset, rng)
    is_plate = True if plate.cover is None else plate.cover > 127
    np.copyto(picture[above:-above, beside:-beside], plate.picture, where=is_plate)
    lines = [replace(line, boxes=line.boxes + 2 * (beside, above)) for line in plate.lines]
    plate = Plate(picture, lines)
    return obstructed(plate, dataset, rng) if rng.random() < 0.08 else plate


def _sticker(body: Grey, x: int, dataset: Dataset, rng: Generator) -> None:
    """A country's oval, a lamp or a model's name beside the plate, which is no part of its mark."""
    y, shade = len(body) // 2 + int(rng.integers(-8, 9)), one_of((215, 215, 40), rng)
    if rng.random() < 0.7:
        size = int(rng.integers(14, 30)), int(rng.integers(12, 24))
        cv2.ellipse(body, (x, y), size, 0, 0, 360, shade, -1, cv2.LINE_AA)
    words, ink, scale = (
        any_words(dataset.alphabets, rng),
        np.zeros_like(body),
        rng.uniform(0.4, 0.8),
    )
    letters = resized(words.ink[:, : int(words.boxes[1, 2]) + 1], scale, scale)
    stamp(ink, letters, x - letters.shape[1] // 2, y - len(letters) // 2)
    body[:] = body + (255 - shade - body.astype(np.float32)) * (ink / np.float32(255))


def badge(dataset: Dataset, rng: Generator) -> Plate:
    """Words on bodywork, with no plate round them."""
    words, beside = any_words(dataset.alphabets, rng), AROUND[1]
    ink = cv2.copyMakeBorder(words.ink, 8, 8, beside, beside, cv2.BORDER_CONSTANT)
    paint = cv2.addWeighted(body := any_body(ink.shape, dataset, rng), 0.2, body, 0, 160)
    picture = cv2.subtract(paint, cv2.convertScaleAbs(ink, alpha=rng.uniform(0.2, 0.7)))
    return Plate(picture, [PlateLine(words.signs, words.boxes + 2 * (beside, 8))])


def obstructed(plate: Plate, dataset: Dataset, rng: Generator) -> Plate:
    """Behind a post, a person, a tow bar or mud. What hides a character is a blot."""
    (height, width), line = plate.picture.shape, one_of(plate.lines, rng)
    (start, y), (end, _) = line.ends.tolist()
    mask, thick = np.zeros_like(plate.picture), TEXT * log_uniform(rng, 0.5, 4)
    x = one_of((rng.uniform(start, end), end + thick / 2 - TEXT * rng.uniform(0.3, 1.6)), rng)
    x = start + end - x if rng.random() < 0.25 else x
    kind, lean = by_weight(rng, {"post": 5, "person": 2, "ball": 2}), rng.normal(0, 8)
    if kind == "post":
        ends = (round(x - lean), -height), (round(x + lean), 2 * height)
        cv2.line(mask, *ends, 255, round(thick), cv2.LINE_AA)
    elif kind == "person":
        size = round(thick / 2 + 4), round(TEXT * rng.uniform(1.2, 5))
        cv2.ellipse(mask, (round(x), round(y + lean)), size, lean, 0, 360, 255, -1, cv2.LINE_AA)
    else:
        centre = round(min(max(x, start), end)), round(y + TEXT * rng.uniform(-0.1, 0.3))
        cv2.circle(mask, centre, round(TEXT * rng.uniform(0.35, 0.75)), 255, -1, cv2.LINE_AA)
        cv2.line(mask, centre, (centre[0], height), 255 * (rng.random() < 0.6), TEXT // 3)
    texture = dataset.photo((height, width), rng)
    rough = one_of((0, 0.15, 0.6), rng)
    thing = cv2.addWeighted(texture, rough, texture, 0, (1 - rough) * rng.uniform(5, 200))
    picture = plate.picture + (thing - plate.picture.astype(np.float32)) * (mask / np.float32(255))
    lines = [_behind(one, mask) for one in plate.lines]
    return Plate(picture.astype(np.uint8), [one for one in lines if one.signs])


def _behind(line: PlateLine, mask: Grey) -> PlateLine:
    """Characters deep behind something leave no trace, so they are not named at all."""
    boxes = np.rint(line.boxes).astype(int).tolist()
    covered = [float(mask[t:b, left:r].mean()) / 255 for left, t, r, b in boxes]
    seen = [at for at in range(len(boxes)) if min(covered[max(at - 1, 0) : at + 2]) < 0.8]
    signs = [BLOT if covered[at] > HIDDEN else line.signs[at] for at in seen]
    return PlateLine(signs, line.boxes[seen])


def by_day_or_night(light: Floats, unit: float, rng: Generator) -> Floats:
    """In shadow, washed out, or in the haze of headlamps. Characters are `unit` pixels high."""
    light = lit(light, rng)
    if rng.random() < 0.2:  # the shadow of what overhangs the plate
        y, x = np.ogrid[: len(light), : light.shape[1]]
        edge = len(light) / 2 + unit * rng.uniform(-0.6, 0.4) + x * rng.normal(0, 0.02)
        shade = ((edge - y) / (unit * rng.uniform(0.03, 0.3))).clip(0, 1).astype(np.float32)
        light = light * (1 - shade * np.float32(rng.uniform(0.2, 0.65)))
    if rng.random() < 0.15:  # light bleeds into the strokes
        light = cv2.GaussianBlur(light, (0, 0), unit * rng.uniform(0.02, 0.05) + 0.1)
        light = light * np.float32(rng.uniform(1.1, 1.8))
    light = 255 * (light.clip(0, 255) / 255) ** np.float32(about_one(rng, 0.3))
    if rng.random() < 0.18:
        haze = np.exp(smooth_noise(light.shape, 6 * unit, rng) * np.float32(0.3))
        light = light * np.float32(rng.uniform(0.2, 0.7)) + haze * np.float32(rng.uniform(0, 90))
    return light


def filmed(light: Floats, unit: float, rng: Generator) -> Grey:
    """Out of focus or on the move, by as much as leaves most marks legible."""
    if rng.random() < 0.1:
        streak = np.zeros((7, 7), np.float32)
        reach = np.clip(rng.normal(0, 0.07 * unit, 2), -3, 3)
        start, end = (np.rint(16 * (3 + side * reach)).astype(int).tolist() for side in (-1, 1))
        cv2.line(streak, start, end, 1.0, 1, cv2.LINE_8, 4)
        light = cv2.filter2D(light, -1, streak / streak.sum())
    return exposed(light, rng, 0.3 + unit * one_of((0.015, 0.035, 0.07), rng))
