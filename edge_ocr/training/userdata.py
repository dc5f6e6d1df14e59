"""A user's labelled images become glyphs: one to an image, or a whole number cut apart."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Grey, Ink
from edge_ocr.errors import DataError, ImageError
from edge_ocr.matching.model import log_probabilities
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.readers.lines import both_polarities, line_at
from edge_ocr.scripts import NUMERALS, script_of, to_ascii, to_native
from edge_ocr.sources.images import load_image
from edge_ocr.training.glyphsets import GlyphSet, Sample
from edge_ocr.training.labels import Labelled, labelled_images
from edge_ocr.vision.glyph import lone_glyph
from edge_ocr.vision.resample import shrunk
from edge_ocr.vision.rows import find_rows

log = logging.getLogger(__name__)

UNFAMILIAR = -5.0
"""The least that a piece scores as any numeral: the user's may be new to the shipped model."""


@dataclass(frozen=True)
class _Exactly:
    text: str
    start: int = 0

    def after(self, state: int, label: str) -> int | None:
        return state + 1 if self.text[state : state + 1] == label else None

    def is_complete(self, state: int) -> bool:
        return state == len(self.text)


def folder_glyphs(folder: Path, script: str | None = None, numerals: bool = True) -> GlyphSet:
    """`script` is that of the pictures, where the labels give the numerals as 0 to 9."""
    samples = []
    for image in labelled_images(folder):
        try:
            picture = load_image(image.path)
        except ImageError as cause:
            raise DataError(f"{image.path}: {cause}") from cause
        label = _native_label(image, script)
        number = "".join(filter(script_of, label))
        if len(number) > 1:
            labels, glyphs = list(number), _cut_to_fit(picture, number)
        else:
            labels, glyphs = [label], [lone_glyph(shrunk(picture, 256), numerals)]
        if glyphs and all(ink.any() for ink in glyphs):
            samples += [Sample(*pair, image.group) for pair in zip(glyphs, labels, strict=True)]
        else:
            log.warning("%s is left out: %r cannot be found in it", image.path, image.text)
    return GlyphSet(f"labelled images in {folder.resolve().name}", samples)


def _native_label(image: Labelled, script: str | None) -> str:
    script = image.columns.get("script", "").lower() or script
    return to_native(image.text, script) if script in NUMERALS else image.text


def _cut_to_fit(picture: Grey, numerals: str) -> list[Ink]:
    """The pieces of the main row that best spell `numerals`, or none."""
    model = shipped_model("numerals")
    dark_on_light = next(both_polarities(picture))
    rows = find_rows(dark_on_light)
    lattice = line_at(dark_on_light, rows[0], model).lattice if rows else None
    if lattice is None or not lattice.pieces:
        return []
    labels = sorted(set(numerals))
    chances = log_probabilities(lattice.log_odds)[:, [model.labels.index(c) for c in labels]]
    plain = [to_ascii(label) for label in labels]
    paths = lattice.decoder(np.maximum(chances, UNFAMILIAR), plain).paths(
        _Exactly(to_ascii(numerals))
    )
    if not paths or paths[0].score < (UNFAMILIAR - 0.5) * len(numerals):
        return []
    return [lattice.pieces[step.piece].ink for step in paths[0].steps]
