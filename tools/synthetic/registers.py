"""A meter's register: drums behind their window, or a display. Numerals are UNIT high."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.synthetic.augment import one_of
from tools.synthetic.chance import by_weight
from tools.synthetic.writing import MIDDLE, UNIT, Spanned, faded


class Crop(NamedTuple):
    """A photo of one real wheel or display digit."""

    picture: Grey
    sign: str


@dataclass(frozen=True)
class Parts:
    """What registers are made from."""

    latin: Sequence[Sequence[Ink]]
    kannada: Sequence[Sequence[Ink]]
    """Each is the ten numerals of one face."""
    meters: Sequence[Sequence[Crop]]
    legends: Sequence[Ink]
    """Units and tariff codes."""


@dataclass(frozen=True)
class Register(Spanned):
    light: Floats
    """CANVAS high, from 0 to 1."""
    opening: Grey
    """255 where it shows through the meter's front."""
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): left, top, right and bottom of where a numeral stands at rest."""


def sized(face: Sequence[Ink], width: float, rng: Generator) -> list[Ink]:
    weight = by_weight(rng, {0: 5, 1: 1.5, -1: 1.5})
    if weight:
        face = [(cv2.dilate if weight > 0 else cv2.erode)(ink, np.ones((3, 3))) for ink in face]
    shapes = [cv2.resize(ink, (round(width), UNIT), interpolation=cv2.INTER_AREA) for ink in face]
    gain = 255 / max(1, *(int(shape.max()) for shape in shapes))
    return [faded(shape, gain) for shape in shapes]


def window(shape: tuple[int, ...], left: float, right: float, half: float) -> Grey:
    opening = np.zeros(shape, np.uint8)
    opening[max(0, round(MIDDLE - half)) : round(MIDDLE + half), round(left) : round(right)] = 255
    return opening


def rimmed(
    light: Floats, opening: Grey, signs: Sequence[str], boxes: Floats, rng: Generator
) -> Register:
    for _ in range(rng.integers(3)):
        wider = cv2.dilate(opening, np.ones((2 * int(rng.integers(1, 6)) + 1,) * 2, np.uint8))
        light[wider > opening], opening = one_of((0.05, 0.1, rng.random(), 0.9), rng), wider
    return Register(light.astype(np.float32), opening, signs, boxes)
