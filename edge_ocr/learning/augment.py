"""Make many training strips from one excerpt, each cut a little wrong and in another light."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import MARGIN, ZOOM, Excerpt
from edge_ocr.learning.profiles import TRAITS
from edge_ocr.matching.signs import ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.meter.rows import without_highlights
from edge_ocr.vision.resample import reduced

STRIP_LENGTH = 144

# The standard deviations of how a strip is miscut.
SIZE_SPREAD = 0.1
STRETCH_SPREAD = 0.1
SHIFT_SPREAD = 1.5
"""In a strip's pixels."""
ANGLE_SPREAD = math.radians(1.5)
SLANT_SPREAD = 0.07


class TrainingStrip(NamedTuple):
    picture: Grey
    """STRIP_HEIGHT x STRIP_LENGTH."""
    characters: tuple[Character, ...]
    """Their `x` is measured from the strip's left end, and their `y` from its middle line."""
    is_complete: bool


def training_strip(excerpt: Excerpt, profile: str, rng: Generator) -> TrainingStrip:
    if rng.random() < 0.5:
        excerpt = shuffled(excerpt, rng)
    to_strip, shift = _miscut(excerpt, TRAITS[profile].stretch, rng)
    characters = []
    for one in excerpt.characters:
        x, y = (to_strip @ (one.x, one.y) + shift).tolist()
        width, height = (to_strip.diagonal() * (one.width, one.height)).tolist()
        characters.append(replace(one, x=x + STRIP_LENGTH / 2, y=y, width=width, height=height))
    large = _warped(excerpt.picture, to_strip, shift, TRAITS[profile].wobble, rng)
    picture = relit(reduced(_restroked(large, rng), ZOOM), rng)
    if profile == "meter" and characters:
        picture = ~picture if rng.random() < 0.1 else picture
        ends = np.clip([characters[0].x, characters[-1].x], 0, STRIP_LENGTH).astype(int)
        picture = without_highlights(picture, *ends.tolist())
    return TrainingStrip(picture, tuple(characters), excerpt.is_complete)


def shuffled(excerpt: Excerpt, rng: Generator) -> Excerpt:
    """With its characters in another order, so that none is learned by its place or neighbours.

    A mounted meter's first wheels are the same in every photo, and so are a state's letters.
    """
    bodies = [one for one in excerpt.characters if not one.is_punctuation]
    if len(bodies) < 3:
        return excerpt
    middle = excerpt.picture.shape[1] / 2
    seams = [(a.x + a.width / 2 + b.x - b.width / 2) / 2 for a, b in pairwise(bodies)]
    seams = [2 * bodies[0].x - seams[0], *seams, 2 * bodies[-1].x - seams[-1]]
    columns = [0, *(round(middle + ZOOM * seam) for seam in seams), excerpt.picture.shape[1]]
    if any(left >= right for left, right in pairwise(columns)):
        return excerpt
    pieces = list(pairwise(columns))
    order = [0, *(1 + rng.permutation(len(bodies))).tolist(), len(pieces) - 1]
    characters = []
    start = 0
    for left, right in (pieces[at] for at in order):
        own = (one for one in excerpt.characters if left <= middle + ZOOM * one.x < right)
        characters += [replace(one, x=one.x + (start - left) / ZOOM) for one in own]
        start += right - left
    picture = _joined([excerpt.picture[:, slice(*pieces[at])] for at in order])
    return replace(excerpt, picture=picture, characters=tuple(characters))


def relit(picture: Grey, rng: Generator) -> Grey:
    """With its light, its sharpness and its noise changed."""
    light: Floats = picture.astype(np.float32)
    if rng.random() < 0.4:
        light = cv2.GaussianBlur(light, (0, 0), rng.uniform(0.3, 1.1), sigmaY=rng.uniform(0.3, 1.1))
    elif rng.random() < 0.3:
        light += rng.uniform(0, 1) * (light - cv2.GaussianBlur(light, (0, 0), 1.5))
    light = 255 * (light.clip(0, 255) / 255) ** math.exp(rng.normal(0, 0.2))
    shade = cv2.resize(rng.normal(1, 0.12, (2, 4)).astype(np.float32), picture.shape[::-1])
    light *= shade * rng.uniform(0.6, 1.1)
    grain = rng.uniform(0, 0.12) * float(light.std()) * (rng.random() < 0.5)
    light += grain * rng.standard_normal(light.shape, np.float32)
    return np.rint(light.clip(0, 255)).astype(np.uint8)


def _joined(pieces: list[Grey]) -> Grey:
    """Side by side. Each is lit to meet the one before, or its seam would look like a stroke."""
    joined: list[Floats] = [pieces[0].astype(np.float32)]
    for piece in pieces[1:]:
        step = joined[-1][:, -1:] - piece[:, :1]
        fading = np.exp(-np.arange(piece.shape[1], dtype=np.float32) / (2 * ZOOM))
        joined.append(piece + cv2.blur(step, (1, 9)) * fading)
    return np.hstack(joined).clip(0, 255).astype(np.uint8)


def _miscut(excerpt: Excerpt, first_stretch: float, rng: Generator) -> tuple[Floats, Floats]:
    """A linear map from the row's pixels to a strip's, and the shift that follows it."""
    size = math.exp(rng.normal(0, SIZE_SPREAD))
    stretch = first_stretch * (excerpt.stretch / first_stretch) ** rng.random()
    stretch *= math.exp(rng.normal(0, STRETCH_SPREAD))
    slant = rng.normal(0, SLANT_SPREAD)
    angle = rng.normal(0, ANGLE_SPREAD)
    to_strip = size * np.array([[stretch, slant], [angle, 1]])
    half_row = excerpt.picture.shape[1] / ZOOM / 2 - MARGIN * ROW_HEIGHT
    reach = max(half_row + 2 * ROW_HEIGHT - STRIP_LENGTH / 2 / to_strip[0, 0], ROW_HEIGHT)
    middle = rng.uniform(-reach, reach)
    return to_strip, (0, rng.normal(0, SHIFT_SPREAD)) - to_strip @ (middle, 0)


def _warped(picture: Grey, to_strip: Floats, shift: Floats, wobble: float, rng: Generator) -> Grey:
    """The strip at ZOOM times its size. `wobble` bends its strokes, as another hand would."""
    size = ZOOM * STRIP_LENGTH, ZOOM * STRIP_HEIGHT
    bends = rng.normal(0, wobble * rng.random(), (4, STRIP_LENGTH // 10, 2))
    field = cv2.resize(ZOOM * bends.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
    to_excerpt = np.linalg.inv(to_strip)
    origin = (np.array(picture.shape[::-1]) - 1) / 2
    origin -= to_excerpt @ ((np.array(size) - 1) / 2 + ZOOM * shift)
    across = field[..., 0] + np.arange(size[0], dtype=np.float32)
    down = field[..., 1] + np.arange(size[1], dtype=np.float32)[:, None]
    xs, ys = (
        a * across + b * down + c for a, b, c in np.column_stack([to_excerpt, origin]).tolist()
    )
    return cv2.remap(picture, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _restroked(picture: Grey, rng: Generator) -> Grey:
    """With its strokes a little thinner or thicker, now and then."""
    if rng.random() < 0.7:
        return picture
    change = cv2.erode if rng.random() < 0.5 else cv2.dilate
    share = rng.uniform(0.2, 0.8)
    return cv2.addWeighted(change(picture, np.ones((3, 3), np.uint8)), share, picture, 1 - share, 0)
