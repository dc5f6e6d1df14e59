"""One line, as one way of reading it gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Ints
from edge_ocr.reading import Box, Glyph
from edge_ocr.vision.ink import SOLID
from edge_ocr.vision.strip import Strip


@dataclass(frozen=True)
class Written:
    script: str | None
    words: Sequence[Sequence[Glyph]]
    confidence: float
    """The share of the line's ink that is expected to be read right."""

    @property
    def text(self) -> str:
        return " ".join("".join(glyph.char for glyph in word) for word in self.words)


def boxes_of(strip: Strip, spans: Ints) -> list[Box]:
    """The box in the picture round the ink of each of (N, 2) spans."""
    inked = np.logical_or.reduceat(strip.ink > SOLID, spans.ravel(), axis=1)[:, ::2]
    top, bottom = inked.argmax(axis=0), len(inked) - inked[::-1].argmax(axis=0)
    corners = np.array([[x, y] for x in spans.T for y in (top, bottom)]).transpose(2, 0, 1)
    quads = cv2.transform(np.ascontiguousarray(corners) - 0.5, strip.to_picture[:2]) + 0.5
    limit = np.array(strip.picture_shape[::-1])
    start = np.floor(quads.min(axis=1)).clip(0, limit - 1)
    size = np.maximum(np.ceil(quads.max(axis=1)).clip(0, limit) - start, 1)
    return [Box(*box) for box in np.hstack([start, size]).astype(int).tolist()]
