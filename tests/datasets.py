"""A small dataset that needs no data: the drawn forms, and the tests' own glyphs as type."""

from functools import cache

import cv2
import numpy as np

from edge_ocr.scripts import NUMERALS, script_of
from edge_ocr.synthetic.augment import smooth_noise
from edge_ocr.synthetic.counters import same_width
from edge_ocr.vision.resample import resized
from tests.scenes import has_glyph, written
from tools.synthetic.dataset import Dataset
from tools.synthetic.forms import drawn_forms
from tools.synthetic.printing import Sort
from tools.synthetic.registers import Crop, Parts
from tools.synthetic.shapes import from_inks
from tools.synthetic.texts import LATIN_CHARACTERS, syllables
from tools.synthetic.writing import UNIT

FACES = {"latin": "sans", "kannada": "kannada", "devanagari": "devanagari"}


def _ink(character):
    """Any letter stands in for one that the tests' glyphs lack."""
    if script := script_of(character):
        return written(character, FACES[script])
    return written(character if has_glyph(character) else "K")


def _sort(character):
    ink = resized(_ink(character), UNIT / 56, UNIT / 56)
    top = -len(ink) // 2 if character in "-=:" else UNIT // 2 - len(ink)
    return Sort(ink, 3, top, ink.shape[1] + 6)


@cache
def parts():
    latin, kannada = (
        [same_width([written(digit, face) for digit in "0123456789"])]
        for face in ("sans", "kannada")
    )
    wheel = cv2.copyMakeBorder(written("7"), 14, 14, 8, 8, cv2.BORDER_CONSTANT)
    return Parts(latin, kannada, [[Crop(wheel, "7.0")]], [resized(written("Wh"), 0.7, 0.7)])


@cache
def dataset():
    rng = np.random.default_rng(0)
    characters = [*LATIN_CHARACTERS, *NUMERALS["kannada"], *NUMERALS["devanagari"]]
    characters += [*syllables("kannada"), *syllables("devanagari")]
    characters = list(dict.fromkeys(characters))
    forms = {}
    for label, shape in drawn_forms(3, rng):
        forms.setdefault(label, []).append(shape)
    traced = dict(zip(characters, from_inks([*map(_ink, characters)]), strict=True))
    shapes = {character: [forms.get(character, [shape])] for character, shape in traced.items()}
    font = {character: _sort(character) for character in characters}
    photo = (128 + 50 * smooth_noise((300, 400), 12, rng)).clip(0, 255).astype(np.uint8)
    return Dataset(shapes, {script: [font] for script in FACES}, [photo], parts())
