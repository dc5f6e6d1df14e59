"""What the two meter models learn from, and how."""

import string
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.matching.model import Model
from edge_ocr.scripts import NUMERALS
from edge_ocr.sources.images import load_image
from edge_ocr.synthetic.counters import same_width
from edge_ocr.synthetic.fonts import Face, load_faces
from edge_ocr.training.labels import labelled_images
from edge_ocr.training.train import Settings
from tools.models.wheels import Artwork, Crop, drawn_examples, fit_places, real_examples
from tools.typefaces import KANNADA, LATIN, installed, upright

CROPS = "meter-digits-train.zip"
SETTINGS = Settings(dimensions=112, prototypes=11, epochs=9)
SMALL = Settings(dimensions=64, prototypes=6, epochs=8)


def build_latin(data: Path) -> Model:
    drawn = drawn_examples(_artwork(data, "latin"), 13_000, SETTINGS)
    guide = fit_places(drawn[::2], "latin", [], replace(SMALL, epochs=4))
    examples = drawn + real_examples(real_crops(data / CROPS), guide, SETTINGS)
    return fit_places(examples, "latin", [CROPS, "counters drawn from Debian fonts"], SETTINGS)


def build_kannada(data: Path) -> Model:
    drawn = drawn_examples(_artwork(data, "kannada"), 7_000, SMALL)
    return fit_places(drawn, "kannada", ["counters drawn from Kannada fonts"], SMALL)


def _artwork(data: Path, script: str) -> Artwork:
    faces = upright(installed(LATIN))
    latin = numerals_of(faces, "latin")
    kannada = numerals_of(installed(KANNADA) + load_faces([data / "fonts"]), "kannada")
    rng, letters = np.random.default_rng(0), list(string.ascii_uppercase + "aehkmnrstw ")
    lettering = [face.line("".join(rng.choice(letters, 9)) + "H") for face in 8 * faces]
    if script == "latin":
        return Artwork(latin, kannada, lettering, displays=True)
    return Artwork(kannada, latin, lettering, displays=False)


def numerals_of(faces: Sequence[Face], script: str) -> list[list[Ink]]:
    return [same_width([face.line(numeral) for numeral in NUMERALS[script]]) for face in faces]


def real_crops(archive: Path) -> list[Crop]:
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
        return [
            Crop(load_image(image.path), round(10 * float(image.text)) % 100, image.group)
            for image in labelled_images(Path(folder))
        ]
