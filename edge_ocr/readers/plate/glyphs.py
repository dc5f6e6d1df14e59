"""The glyph matcher's opinion of a plate's marks. This is the matcher that lessons teach."""

from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.errors import ModelError
from edge_ocr.features.sliding import STRIDE, slide
from edge_ocr.matching.line import Mark
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.plates import PITCH, PLATE_SIGNS, plate_labels, plate_sign
from edge_ocr.matching.second_look import SHIPPED, TRAINED, fused
from edge_ocr.readers.plate.lines import Line

WIDTH = 64
"""Of a glyph's picture, which shows its neighbours too."""


class GlyphMatcher:
    def __init__(self, model: Model) -> None:
        self.script = next((s for s in PITCH if model.labels == plate_labels(s)), "")
        if not self.script:
            raise ModelError("the plate profile needs a plate model, and this is not one")
        self._model, self._leads = model, not is_shipped(model, f"plate-{self.script}")
        self._signs = [PLATE_SIGNS.index(plate_sign(label)) for label in model.labels[:-1]]

    def checked(self, line: Line) -> Line:
        """It says only which character a mark is, not whether it is one."""
        if not line.characters or not (self._leads or (line.is_lettering and not line.is_plain)):
            return line
        strip, stretch = self._strip(line)
        vectors = slide(strip, self._model.recipe)
        middles = np.array([round(stretch * mark.middle[0] / STRIDE) for mark in line.marks])
        windows = (middles[:, None] + (-1, 0, 1)).clip(0, len(vectors) - 1)
        odds = self._model.log_odds(self._model.vector_distances(vectors[windows.ravel()]))
        near = odds[:, :-1].reshape(*windows.shape, -1)
        chances, weights = line.chances.astype(float), TRAINED if self._leads else SHIPPED
        seen = (near.max(axis=1) + near[:, 1]) / 2
        chances[:, self._signs] = fused(chances[:, self._signs], seen, weights)
        marks = [replace(m, chances=own) for m, own in zip(line.marks, chances, strict=True)]
        return replace(line, marks=marks)

    def pictures(self, line: Line) -> dict[Mark, Grey]:
        """What it sees of each mark, dark on light."""
        strip, stretch = self._strip(line)
        wide = cv2.copyMakeBorder(strip, 0, 0, WIDTH // 2, WIDTH // 2, cv2.BORDER_REPLICATE)
        starts = {m: min(max(round(stretch * m.middle[0]), 0), strip.shape[1]) for m in line.marks}
        return {mark: wide[:, start : start + WIDTH] for mark, start in starts.items()}

    def _strip(self, line: Line) -> tuple[Grey, float]:
        stretch = min(max(1.05 * PITCH[self.script] / (line.pitch or 1), 0.5), 2)
        return cv2.resize(line.strip, None, fx=stretch, fy=1), stretch
