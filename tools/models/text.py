"""What the text profile's models learn from, and how."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from edge_ocr.features.recipe import Recipe
from edge_ocr.matching.model import Model
from edge_ocr.synthetic.fonts import Face
from edge_ocr.training.examples import Examples
from edge_ocr.training.glyphsets import pack_glyphs
from edge_ocr.training.train import Settings, fit, train
from tools.models.text_examples import ABOVE, BELOW, UNITS, span_examples
from tools.typefaces import (
    DEVANAGARI,
    HINDI,
    LATIN,
    OLD_BOOKS,
    TYPEWRITERS,
    for_books,
    installed,
    with_both_figures,
)

PAGES = {"latin": 7000, "devanagari": 6000}
_UNITS = Settings(recipe=UNITS, dimensions=64, prototypes=12, epochs=5, junk_classes=24, forgiven=0)
_MARKS = Settings(dimensions=40, prototypes=20, epochs=10, forgiven=0)
PRINT = {
    "text-latin": ("latin", 0, replace(_UNITS, prototypes=18)),
    "text-devanagari": ("devanagari", 0, replace(_UNITS, prototypes=9)),
    "text-above": ("devanagari", 1, replace(_MARKS, recipe=ABOVE)),
    "text-below": ("devanagari", 2, replace(_MARKS, recipe=BELOW)),
}
"""Each model's script, which kind of that script's examples it learns, and its settings."""

HANDWRITING = Settings(
    recipe=Recipe(grid=(7, 7)),
    dimensions=128,
    prototypes=20,
    examples=8000,
    epochs=11,
    junk_classes=5,
)


def faces_of(script: str) -> list[Face]:
    if script == "latin":
        old = with_both_figures(installed(OLD_BOOKS))
        return for_books([*installed(LATIN, TYPEWRITERS), *old]) + 2 * old
    return installed(DEVANAGARI, HINDI)


@cache
def examples_of(script: str) -> list[Examples]:
    other = next(name for name in PAGES if name != script)
    return span_examples(script, faces_of(script), faces_of(other), PAGES[script], jobs=0)


def build_print(name: str, data: Path, without: Sequence[str] = ()) -> Model:
    """`without` are the font families to leave out."""
    script, kind, settings = PRINT[name]
    examples = examples_of(script)[kind]
    for family in without:
        examples = examples.where(examples.groups != family)
    return fit(examples, [f"fonts {', '.join(sorted(set(examples.groups)))}"], settings)


def build_handwriting(data: Path) -> Model:
    glyphs = pack_glyphs(data / "glyphs" / "devanagari-train.npz", numerals=False)
    labels = sorted({sample.label for sample in glyphs.samples})
    return train([glyphs], replace(HANDWRITING, characters=labels))
