"""A user's labelled images become glyphs: one to an image, or a whole number cut apart."""

import logging
from pathlib import Path

from edge_ocr.arrays import Grey, Ink
from edge_ocr.errors import DataError, ImageError
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.matching.signs import GAP, PUNCTUATION
from edge_ocr.readers.numbers.inks import inks_of
from edge_ocr.readers.numbers.lines import LineReader
from edge_ocr.scripts import NUMERALS, script_of, to_native
from edge_ocr.sources.images import load_image
from edge_ocr.training.glyphsets import GlyphSet, Sample
from edge_ocr.training.labels import Labelled, labelled_images
from edge_ocr.vision.glyph import lone_glyph
from edge_ocr.vision.resample import shrunk

log = logging.getLogger(__name__)

OVERHANG = 2.0
PLAINLY_THERE = 0.2
"""A mark with less chance than this of being nothing cannot be left out to fit a label."""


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
            labels, glyphs = list(number), _cut_to_fit(picture, len(number))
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


def _cut_to_fit(picture: Grey, count: int) -> list[Ink]:
    """The ink of each character in the main row, or none unless it has about so many."""
    reader = LineReader(shipped_model("numerals"), "auto")
    if not (rows := reader.rows(picture)):
        return []
    line = reader.line(picture, max(rows, key=lambda row: row.length * row.height), OVERHANG)
    doubts = {mark: mark.chance_of(GAP, *PUNCTUATION) for mark in line.marks}
    ranked = sorted(doubts, key=doubts.__getitem__)
    chosen, spare = ranked[:count], ranked[count:]
    if len(chosen) < count or any(doubts[mark] < PLAINLY_THERE for mark in spare):
        return []
    return [mark.ink for mark in inks_of(line.cut, [m for m in line.marks if m in chosen])]
