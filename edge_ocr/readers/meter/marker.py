"""The labels that tell which screen a cycling display is showing."""

from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ConfigError
from edge_ocr.reading import Box
from edge_ocr.vision.quads import Quad, cut_out, part_of, quad_of, size_of

HEIGHT = 32
SLACK = 4
MIN_MATCH = 0.75
MAX_DIFFERENCE = 0.45
"""At any one spot, as a share of the marker's contrast: 1.8.0 and 1.8.8 differ by one segment."""
MIN_CONTRAST = 12
BLANK_SHARE = 0.35
"""A box with less than this share of the strongest label's contrast holds no label."""


class Markers:
    """Boxes that must all look as they do in `reference`. A box that is blank there stays blank."""

    def __init__(self, reference: Grey, boxes: Sequence[Box]) -> None:
        self.quads = [quad_of(box) for box in boxes]
        self._known = [_patch(reference, quad) for quad in self.quads]
        strongest = max(_contrast(known) for known in self._known)
        if strongest < MIN_CONTRAST:
            raise ConfigError(
                "the marker's box shows nothing in the reference picture; "
                "at least one marker must be round a label that is lit"
            )
        self._is_lit = [_contrast(known) >= BLANK_SHARE * strongest for known in self._known]

    def are_showing(self, frame: Grey, move: Floats) -> bool:
        """`move` is the (2, 3) map from the reference's pixels to the frame's."""
        lit, blank = [0.0], [0.0]
        for quad, known, is_lit in zip(self.quads, self._known, self._is_lit, strict=True):
            moved = quad @ move[:, :2].T + move[:, 2]
            if is_lit and not _matches(_patch(frame, moved, SLACK, known.shape[1]), known):
                return False
            (lit if is_lit else blank).append(_contrast(_patch(frame, moved)))
        return max(blank) < (1 - MAX_DIFFERENCE) * max(lit)


def _patch(picture: Grey, quad: Quad, margin: int = 0, width: int | None = None) -> Floats:
    """(HEIGHT, width) and smoothed, with `margin` more pixels on each side."""
    across, down = size_of(quad)
    width = width or max(8, round(HEIGHT * across / down))
    wider = part_of(
        quad, -margin / width, 1 + margin / width, -margin / HEIGHT, 1 + margin / HEIGHT
    )
    patch = cut_out(picture, wider, width + 2 * margin, HEIGHT + 2 * margin)
    return cv2.GaussianBlur(patch.astype(np.float32), (0, 0), 1)


def _matches(around: Floats, known: Floats) -> bool:
    _, match, _, (x, y) = cv2.minMaxLoc(cv2.matchTemplate(around, known, cv2.TM_CCOEFF_NORMED))
    if match < MIN_MATCH:
        return False
    difference = cv2.blur(
        _unexplained(known, around[y : y + HEIGHT, x : x + known.shape[1]]), (3, 3)
    )
    return bool(np.abs(difference).max() < MAX_DIFFERENCE * np.ptp(known))


def _contrast(patch: Floats) -> float:
    return float(np.ptp(_unexplained(patch)))


def _unexplained(patch: Floats, *others: Floats) -> Floats:
    """What is left of `patch` after fitting `others`, and light of any strength from any side."""
    rows, columns = np.indices(patch.shape).reshape(2, -1)
    terms = np.column_stack([*map(np.ravel, others), rows, columns, np.ones(patch.size)])
    fitted = terms @ np.linalg.lstsq(terms, patch.ravel(), rcond=None)[0]
    return patch - fitted.reshape(patch.shape)
