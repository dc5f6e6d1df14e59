"""The alphabets that plates are drawn in, and how their two glyph models learn."""

import string
from pathlib import Path

import numpy as np

from edge_ocr.matching.model import Model
from edge_ocr.matching.plates import LETTERS, SYLLABLES
from edge_ocr.scripts import NUMERALS
from edge_ocr.synthetic.fonts import Face, load_faces
from edge_ocr.synthetic.plate_art import Alphabet, set_in_line
from edge_ocr.synthetic.stencils import HEIGHT, stencil_face
from edge_ocr.training.train import Settings
from edge_ocr.vision.ink import ink_box
from tools.models.plate_glyphs import Lettering, train_plates
from tools.synthetic.marks import Alphabets
from tools.typefaces import FANCY_PLATES, HANDS, KANNADA, LATIN, PLATES, installed

SETTINGS = Settings(dimensions=112, prototypes=34, epochs=8)
SMALL = Settings(dimensions=96, prototypes=15, epochs=6)
STENCILS = 150
BRUSHES = ("fonts-klee", "fonts-tlwg-purisa-ttf", "fonts-tomsontalks", "fonts-yusei-magic")
"""Handwriting whose capitals are like a sign painter's."""


def build_latin(data: Path) -> Model:
    return train_plates(
        _lettering(data, "latin"), 40_000, ["plates drawn from Debian fonts"], SETTINGS
    )


def build_kannada(data: Path) -> Model:
    return train_plates(
        _lettering(data, "kannada"), 20_000, ["plates drawn from Kannada fonts"], SMALL
    )


def alphabets(data: Path) -> Alphabets:
    """For the finder and the line matcher. Plain, bold faces are the commonest on the road."""
    unfit, rng = ("Breip", "Dkg", "Z003", "Mono", "Inconsolata", "OCRA"), np.random.default_rng(1)
    latin = []
    for face in installed(LATIN, PLATES, FANCY_PLATES, {name: HANDS[name] for name in BRUSHES}):
        name = face.family + face.style
        is_rare = any(word in name for word in ("Italic", "Oblique", "Light", "Comic", "Humor"))
        is_usual = any(word in name for word in ("DIN", "Roadgeek", "Routed", "Sans", "Roboto"))
        if not any(word in name for word in unfit):
            alphabet = _alphabet(face, [*string.ascii_letters, *string.digits], "H")
            if "Bebas" in name:  # its small letters are capitals
                alphabet = {label: ink for label, ink in alphabet.items() if not label.islower()}
            latin += [alphabet] * (1 if is_rare else 6 if is_usual else 3)
    for _ in range(len(latin) // 2):
        drawn = {c: set_in_line(ink, 0, HEIGHT) for c, ink in stencil_face(rng, True).items()}
        latin.append({**drawn, "O": drawn["0"]})
    return Alphabets(latin, _lettering(data, "kannada").kannada)


def _lettering(data: Path, script: str) -> Lettering:
    unfit = ("Breip", "Dkg", "Humor", "Z003", "Light")
    faces = [
        f for f in installed(LATIN, PLATES) if not any(word in f.family + f.style for word in unfit)
    ]
    latin = [_alphabet(face, [*LETTERS, "O", *NUMERALS["latin"]], "H") for face in faces]
    rng = np.random.default_rng(0)
    for _ in range(STENCILS):
        drawn = {char: set_in_line(ink, 0, HEIGHT) for char, ink in stencil_face(rng).items()}
        latin.append({**drawn, "O": drawn["0"]})
    faces = installed(KANNADA) + load_faces([data / "fonts"])
    kannada = [_alphabet(face, [*NUMERALS["kannada"], *SYLLABLES], "೦೩೮") for face in faces]
    return Lettering(script, latin, [{**alphabet, "ಂ": alphabet["೦"]} for alphabet in kannada])


def _alphabet(face: Face, labels: list[str], measure: str) -> Alphabet:
    _, top, _, height = ink_box(face.on_baseline(measure))
    return {label: set_in_line(face.on_baseline(label), top, height) for label in labels}
