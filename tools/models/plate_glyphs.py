"""Learn a plate model from drawn rows, seen as a poor camera and an imperfect search see them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink, Ints
from edge_ocr.features.density import in_negative
from edge_ocr.features.recipe import Recipe
from edge_ocr.features.sliding import STRIDE, slide
from edge_ocr.matching.model import Model
from edge_ocr.matching.plates import (
    LETTERS,
    PITCH,
    SAME_SHAPE,
    SPELLINGS,
    TEXT_HEIGHT,
    plate_labels,
    spellings_of,
)
from edge_ocr.progress import in_parallel
from edge_ocr.scripts import NUMERALS
from edge_ocr.synthetic.augment import one_of, sharpened, smooth_noise
from edge_ocr.synthetic.plate_art import TEXT, Alphabet, PlateRow, bodywork, plate_row
from edge_ocr.training.learn import TrainingSet
from edge_ocr.training.train import Settings, learned_space, quantised
from edge_ocr.vision.resample import resized

RECIPE = Recipe(("directional",), size=(32, 24), grid=(8, 6), framing="strip")

ROWS_PER_TASK = 250
JUNK = -1
LOWEST = {"latin": 7.5, "kannada": 11}
"""Pixels of character height, in the poorest pictures."""

ON_CENTRE, OFF_CENTRE = 1.6, 4.2
"""Pixels from a character's centre within which a window shows it, and beyond which it does not."""


@dataclass(frozen=True)
class Lettering:
    script: str
    latin: Sequence[Alphabet]
    kannada: Sequence[Alphabet]


def train_plates(
    lettering: Lettering, rows: int, sources: Sequence[str], settings: Settings
) -> Model:
    labels = plate_labels(lettering.script)
    tasks = [
        partial(_examples, lettering, (settings.seed, n)) for n in range(rows // ROWS_PER_TASK)
    ]
    vectors, classes = map(
        np.concatenate, zip(*in_parallel(tasks, settings.jobs, "plates"), strict=True)
    )
    counts = [settings.prototypes] * (len(labels) - 1) + [14 * settings.prototypes]
    rivals = np.ones((len(labels),) * 2, bool)
    examples = TrainingSet(vectors, classes % len(labels), counts, rivals, forgiven=0.01)
    return quantised(
        learned_space(examples, replace(settings, recipe=RECIPE)),
        examples,
        labels,
        sources,
        RECIPE,
    )


def _examples(lettering: Lettering, seed: tuple[int, int]) -> tuple[Floats, Ints]:
    rng = np.random.default_rng(seed)
    parts = [part for _ in range(ROWS_PER_TASK) for part in _windows(lettering, rng)]
    vectors, classes = map(np.concatenate, zip(*parts, strict=True))
    return vectors.astype(np.float16), classes


def _windows(lettering: Lettering, rng: Generator) -> Iterator[tuple[Floats, Ints]]:
    foreign = rng.random() < 0.06  # so that a model knows the other script for what it is
    in_kannada = (lettering.script == "kannada") != foreign
    row = _row(lettering, in_kannada, rng)
    strip, centres = _seen(row, lettering.script, rng)
    vectors, labels = slide(strip, RECIPE), plate_labels(lettering.script)
    apart = np.abs(STRIDE * np.arange(len(vectors))[:, None] - centres)
    shapes = [SAME_SHAPE.get(label, label) for label in row.labels]
    classes = np.array([labels.index(s) if s in labels else JUNK for s in shapes])[
        apart.argmin(axis=1)
    ]
    nearest = apart.min(axis=1)
    chance = np.where(nearest < ON_CENTRE, 0.75, np.where(nearest > OFF_CENTRE, 0.11, 0))
    if foreign:
        chance[np.isin(np.array(shapes)[apart.argmin(axis=1)], ["0", "೦"])] = 0
    chosen = rng.random(len(vectors)) < chance
    yield vectors[chosen], np.where(nearest < ON_CENTRE, classes, JUNK)[chosen]

    match rng.integers(6):
        case 0 | 1:
            wrong = in_negative(vectors)
        case 2 | 3:
            scene = replace(row, picture=bodywork(len(row.picture), row.picture.shape[1], rng))
            wrong = slide(_seen(scene, lettering.script, rng)[0], RECIPE)
        case 4:
            moved = np.roll(row.picture, int(rng.choice([-1, 1]) * rng.uniform(15, 30)), axis=0)
            wrong = slide(_seen(replace(row, picture=moved), lettering.script, rng)[0], RECIPE)
        case _:
            return
    wrong = wrong[rng.random(len(wrong)) < 0.06]
    yield wrong, np.full(len(wrong), JUNK)


def _row(lettering: Lettering, in_kannada: bool, rng: Generator) -> PlateRow:
    alphabet = dict(one_of(lettering.latin, rng))
    numerals, spelled = (
        NUMERALS["kannada" if in_kannada else "latin"],
        in_kannada and rng.random() < 0.5,
    )
    if in_kannada:
        # Numerals beside capitals are often lower, and the row may be measured by either.
        ratio = 1 if spelled else rng.uniform(0.7, 1.08)
        capitals = ratio ** -rng.random()
        alphabet = {label: _scaled(ink, capitals) for label, ink in alphabet.items()}
        alphabet |= {
            label: _scaled(ink, capitals * ratio)
            for label, ink in one_of(lettering.kannada, rng).items()
        }

    def letters(count: int) -> list[str]:
        if not spelled:
            return rng.choice(list(LETTERS + "MHWNO"[: 4 if in_kannada else 5]), count).tolist()
        ways = [spellings_of(letter) for letter in rng.choice(list(SPELLINGS), count)]
        return [syllable for way in ways for syllable in one_of(way, rng)]

    def digits(count: int) -> list[str]:
        return rng.choice(list(numerals), count).tolist()

    return plate_row(
        [letters(2), digits(2), letters(int(rng.integers(2, 5))), digits(4)], alphabet, rng
    )


def _scaled(ink: Ink, scale: float) -> Ink:
    """On the same baseline."""
    matrix = np.array([[scale, 0, 0], [0, scale, 1.5 * TEXT * (1 - scale)]])
    return cv2.warpAffine(ink, matrix, (math.ceil(ink.shape[1] * scale), len(ink)))


def _seen(row: PlateRow, script: str, rng: Generator) -> tuple[Grey, Floats]:
    """The row photographed, then cut out as a strip; and where its characters are in that."""
    height, width = row.picture.shape
    lowest = LOWEST[script]
    pitch = float(np.quantile(np.diff(row.centres), 0.4))
    down = math.exp(rng.uniform(math.log(lowest), math.log(26))) / TEXT
    across = down * min(1, max(rng.uniform(0.6, 1.2), 0.5 * lowest / (down * pitch)))
    light: Floats = resized(row.picture, across, down).astype(np.float32)
    light *= np.exp(smooth_noise(light.shape, 30, rng) * np.float32(rng.uniform(0, 0.25)))
    if rng.random() < 0.25:  # the shadow of what overhangs the plate
        light[: round(len(light) * rng.uniform(0.2, 0.6))] *= rng.uniform(0.4, 0.85)
    light += smooth_noise(light.shape, 1 + 5 * down, rng) * np.float32(22 * rng.random() ** 3)
    blur = 0.3 + rng.random() ** 2 * 1.9 * down
    light = cv2.GaussianBlur(light, (0, 0), blur * rng.uniform(0.8, 1.3), sigmaY=blur)
    if rng.random() < 0.4:
        light = sharpened(light, 1.2, rng.uniform(0, 1.2))
    light = 255 * (light.clip(0, 255) / 255) ** np.float32(math.exp(rng.normal(-0.1, 0.3)))
    light = light * np.float32(rng.uniform(0.35, 1.1)) + rng.standard_normal(
        light.shape, np.float32
    ) * np.float32(rng.uniform(0, 4))
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(45, 96))]
    small = cv2.imdecode(cv2.imencode(".jpg", light.clip(0, 255).astype(np.uint8), quality)[1], 0)
    assert small is not None

    wide = PITCH[script] / pitch * math.exp(rng.normal(0, 0.11))
    tall = TEXT_HEIGHT / TEXT * math.exp(rng.normal(0, 0.075))
    length, middle = round(width * wide), RECIPE.size[0] / 2 + rng.normal(0, 0.9)
    shear, slope = rng.normal(0, 0.08), rng.normal(0, 2.2) / length
    linear = np.array(
        [
            [wide * width / small.shape[1], shear * tall / down],
            [slope * wide / across, tall * height / len(small)],
        ]
    )
    shift = np.array([length / 2 - 0.5, middle - 0.5]) - linear @ (
        np.array(small.shape[::-1]) / 2 - 0.5
    )
    strip = cv2.warpAffine(
        small,
        np.column_stack([linear, shift]),
        (length, RECIPE.size[0]),
        flags=cv2.INTER_CUBIC,
        borderMode=cv2.BORDER_REPLICATE,
    )
    return strip, (row.centres - (width - 1) / 2) * wide + (length - 1) / 2
