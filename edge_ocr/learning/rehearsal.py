"""Drawn rows on which the line matcher is held to its old answers, so that it does not forget.

A site's photos may never show a 7, a wheel in mid-turn, or a character that something covers.
"""

from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey, Ink
from edge_ocr.learning.examples import HEIGHT, MARGIN, ZOOM, Excerpt, excerpt_picture
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.signs import ROW_HEIGHT
from edge_ocr.sources.images import load_image
from edge_ocr.synthetic.counters import Build, display_counter, drum_counter
from edge_ocr.synthetic.segments import segment_numerals
from edge_ocr.synthetic.stencils import stencil_face
from edge_ocr.vision.resample import resized
from edge_ocr.vision.row import Row

DRAWN_ROWS = 96
DIGITS = "0123456789"
COVERED_SHARE = 0.15

_DEMO = Path(__file__).parent.parent / "demo"
_DEMO_FOLDERS = {
    "digits": {"digits": 8, "pin": 1},
    "pin": {"digits": 6, "pin": 2},
    "plate": {"plate": 3},
}
"""For each profile: the folders of frames, and how many times each of their rows counts."""


def rehearsal_rows(profile: str, finder: FilterModel, rng: Generator) -> list[Excerpt]:
    """The demo's frames add what cannot be drawn without fonts, such as Kannada and words."""
    draw = _counter if profile == "meter" else _lettering
    pictures = [draw(profile, rng) for _ in range(DRAWN_ROWS)]
    pictures = [_covered(one, rng) if rng.random() < COVERED_SHARE else one for one in pictures]
    for folder, repeats in _DEMO_FOLDERS.get(profile, {}).items():
        for frame in map(load_image, sorted((_DEMO / folder).glob("*.jpg"))):
            rows = [excerpt_picture(frame, row) for row in find_rows(frame, finder)]
            pictures += rows * repeats
    return [Excerpt(picture) for picture in pictures]


def _counter(_: str, rng: Generator) -> Grey:
    places = 6
    if rng.random() < 0.3:
        build = Build(pitch=rng.uniform(0.7, 0.95), slant=rng.uniform(0, 0.15))
        text = "".join(rng.choice(list(DIGITS), places))
        point = int(rng.integers(1, places))
        counter = display_counter(segment_numerals(rng), text, build, rng, point)
    else:
        face = stencil_face(rng)
        build = Build(width=rng.uniform(0.5, 0.7), pitch=rng.uniform(0.9, 1.5))
        turns = rng.random(places) * (rng.random(places) < 0.4)
        positions = rng.integers(10, size=places) + turns
        counter = drum_counter([face[digit] for digit in DIGITS], positions.tolist(), build, rng)
    x, y = counter.centres.mean(axis=0).tolist()
    row = Row(x, y, places * build.pitch * build.height, build.height, 0, light=rng.random() < 0.5)
    return excerpt_picture(counter.picture, row)


def _lettering(profile: str, rng: Generator) -> Grey:
    face = stencil_face(rng)
    letters = [character for character in face if character not in DIGITS]
    letter_share = 0.6 if profile == "plate" else rng.choice([0, 0, 0.5])
    height = ZOOM * ROW_HEIGHT
    width = rng.uniform(0.8, 1.2)
    parts = []
    for _ in range(8):
        glyph = face[rng.choice(letters if rng.random() < letter_share else list(DIGITS))]
        parts.append(resized(glyph, width * height / len(glyph), height / len(glyph)))
        parts.append(_space(height, rng))
    down = ZOOM * (HEIGHT - ROW_HEIGHT) // 2
    across = round(MARGIN * height)
    ink = np.pad(np.hstack(parts), ((down, down), (across, across)))
    return (220 - 0.7 * ink).astype(np.uint8)


def _space(height: int, rng: Generator) -> Ink:
    """What stands between two characters: mostly nothing, and else a point or a dash."""
    kind = rng.choice(["", ".", "-"], p=[0.85, 0.1, 0.05])
    ink = np.zeros((height, {".": 18, "-": 26}.get(kind, rng.integers(4, 10))), np.uint8)
    if kind == ".":
        cv2.circle(ink, (9, height - 4), 3, 255, cv2.FILLED, cv2.LINE_AA)
    elif kind == "-":
        cv2.line(ink, (6, height // 2), (20, height // 2), 255, 4)
    return ink


def _covered(picture: Grey, rng: Generator) -> Grey:
    """With something over about one character."""
    height, width = picture.shape
    middle = round(width * rng.uniform(0.35, 0.65)), height // 2
    radii = int(rng.integers(12, 24)), int(rng.integers(18, 40))
    shade = int(rng.integers(256))
    return cv2.ellipse(
        picture.copy(), middle, radii, rng.uniform(-20, 20), 0, 360, shade, cv2.FILLED
    )
