"""Strips that are cut from the real photos which may be learned from, to mix with drawn ones."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import DataError
from edge_ocr.learning.align import AlignedRow, Aligner
from edge_ocr.matching.signs import ROW_HEIGHT, STRIP_HEIGHT, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.meter.rows import without_highlights
from edge_ocr.readers.modelset import shipped_set
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_image
from edge_ocr.synthetic.augment import one_of
from edge_ocr.training.labels import Labelled, labelled_images
from edge_ocr.vision.row import Row
from tools.models.steps import BuildCache
from tools.synthetic.chance import about_one, log_uniform
from tools.synthetic.exposure import at_resolution, lit
from tools.synthetic.glass import through_glass
from tools.synthetic.strips import LENGTH, UNLABELLED, DrawnStrip

HELD_OUT = 5
"""One subject in so many is kept from the line matchers, for the judges to be fitted on."""
MOST_LOSS = 1.2
"""A label that the line matcher finds less likely than this, for each character, may be wrong."""


class RealRow(NamedTuple):
    picture: Grey
    row: Row
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): the middle and the size of each, in the picture's pixels."""
    stretch: float


def is_held_out(image: Labelled) -> bool:
    return zlib.crc32(image.columns["subject"].encode()) % HELD_OUT == 0


def real_rows(build_cache: BuildCache, profile: str) -> list[RealRow]:
    """The rows of train-meters or train-plates, each with the box of every character."""
    folder = build_cache.data / f"train-{profile}s"
    return build_cache.kept(f"real-{profile}s.pickle", partial(_aligned, folder, profile))


def meter_strip(rows: Sequence[RealRow], rng: Generator) -> DrawnStrip:
    real = one_of(rows, rng)
    is_turned = rng.random() < 0.14
    strip = _cut_amiss(real, about_one(rng, 0.17), is_turned, rng)
    light = (~strip.picture if rng.random() < 0.3 else strip.picture).astype(np.float32)
    if rng.random() < 0.5:
        light = through_glass(light, ROW_HEIGHT, rng)
    picture = _taken_again(light, rng)
    if rng.random() < 0.7:
        picture = without_highlights(picture, max(0, int(strip.boxes.min())), LENGTH)
    return DrawnStrip(picture, [TURNED] * len(real.signs) if is_turned else real.signs, strip.boxes)


def plate_strip(rows: Sequence[RealRow], rng: Generator) -> DrawnStrip:
    real = one_of(rows, rng)
    strip = _cut_amiss(real, real.stretch * about_one(rng, 0.17), False, rng)
    return replace(strip, picture=_taken_again(strip.picture.astype(np.float32), rng))


def _aligned(folder: Path, profile: str) -> list[RealRow]:
    aligner = Aligner(shipped_set(profile))
    images = (image for image in labelled_images(folder) if not is_held_out(image))
    return [row for image in images for row in _rows_of(image, profile, aligner)]


def _rows_of(image: Labelled, profile: str, aligner: Aligner) -> Iterator[RealRow]:
    text = image.text.rstrip("?")
    unclear = len(image.text) - len(text)
    options = Options(profile="plate", script="latin")
    if profile == "meter":
        text = text.replace(".", "")
        options = Options(profile="meter", script="latin", display="drum")
    picture = load_image(image.path)
    box = Box(*(int(image.columns[key]) for key in "xywh")) if image.columns["x"] else None
    try:
        found = aligner.align(picture, text, options, box)
    except DataError:  # a wheel in the middle is unclear
        return
    if found and found.loss < MOST_LOSS:
        yield from (_real_row(picture, row, unclear) for row in found.rows if row.characters)


def _real_row(picture: Grey, aligned: AlignedRow, unclear: int) -> RealRow:
    """`unclear` wheels follow the typed ones."""
    row, characters, stretch = aligned
    signs = [one.signs[0] if one.is_labelled else UNLABELLED for one in characters]
    boxes = [(one.x, one.y, one.width, one.height) for one in characters]
    typed = [box for box, one in zip(boxes, characters, strict=True) if one.is_labelled]
    for place in range(1, unclear + 1):
        pitch = (typed[-1][0] - typed[0][0]) / (len(typed) - 1)
        signs.append(UNLABELLED)
        boxes.append((typed[-1][0] + place * pitch, *typed[-1][1:]))
    scaled = np.array(boxes) * row.height / ROW_HEIGHT
    cos, sin = math.cos(row.angle), math.sin(row.angle)
    scaled[:, :2] = scaled[:, :2] @ np.array([[cos, sin], [-sin, cos]]) + (row.x, row.y)
    return RealRow(picture, row, signs, scaled, stretch)


def _cut_amiss(real: RealRow, wider: float, is_turned: bool, rng: Generator) -> DrawnStrip:
    """As the finder might cut it: a little too large or small, askew, and off its middle."""
    row = real.row.moved(*rng.normal(0, 0.07 * real.row.height, 2))
    height = row.height * float(np.clip(about_one(rng, 0.13), 0.72, 1.4))
    row = replace(row, height=height, angle=row.angle + rng.normal(0, 0.02))
    row = row.turned_over() if is_turned else row
    scale = ROW_HEIGHT / height
    spare = abs(LENGTH - row.length * scale * wider) + 2 * ROW_HEIGHT
    cut = Cut(real.picture, row, rng.uniform(-0.5, 0.5) * spare - LENGTH / 2, LENGTH, (0, 0), wider)
    middles = np.array([cut.in_strip(x, y) for x, y in real.boxes[:, :2].tolist()])
    halves = real.boxes[:, 2:] * (scale * wider, scale) / 2
    return DrawnStrip(cut.strip(), real.signs, np.hstack([middles - halves, middles + halves]))


def _taken_again(light: Floats, rng: Generator) -> Grey:
    """In other light, and often through a poorer camera."""
    light = 255 * (light.clip(0, 255) / 255) ** np.float32(about_one(rng, 0.3))
    light = lit(light, rng) * np.float32(log_uniform(rng, 0.35, 1.1))
    if rng.random() < 0.4:
        return cv2.convertScaleAbs(light)
    return at_resolution(light, rng.uniform(0.6, 1), (LENGTH, STRIP_HEIGHT), rng)
