"""The label that tells which screen a cycling display is showing."""

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ConfigError
from edge_ocr.vision.quads import Quad, cut_out, part_of, size_of

HEIGHT = 32
SLACK = 4
LEAST_MATCH = 0.75
MOST_DIFFERENCE = 0.45
"""At any one spot, as a share of the marker's contrast: 1.8.0 and 1.8.8 differ by one segment."""


class Marker:
    def __init__(self, reference: Grey, quad: Quad) -> None:
        width, height = size_of(quad)
        self._width = max(8, round(HEIGHT * width / height))
        self._known = _smooth(cut_out(reference, quad, self._width, HEIGHT))
        if np.ptp(self._known) < 12:
            raise ConfigError("the marker's box shows nothing in the reference picture")

    def is_showing(self, frame: Grey, quad: Quad) -> bool:
        across, down = SLACK / self._width, SLACK / HEIGHT
        wider = part_of(quad, -across, 1 + across, -down, 1 + down)
        around = _smooth(cut_out(frame, wider, self._width + 2 * SLACK, HEIGHT + 2 * SLACK))
        _, match, _, (x, y) = cv2.minMaxLoc(
            cv2.matchTemplate(around, self._known, cv2.TM_CCOEFF_NORMED)
        )
        if match < LEAST_MATCH:
            return False
        seen = around[y : y + HEIGHT, x : x + self._width]
        # Light of another strength, or from another side, is no difference.
        rows, columns = np.indices(seen.shape).reshape(2, -1)
        terms = np.column_stack([seen.ravel(), rows, columns, np.ones(seen.size)])
        fitted = terms @ np.linalg.lstsq(terms, self._known.ravel(), rcond=None)[0]
        difference = cv2.blur(fitted.reshape(seen.shape) - self._known, (3, 3))
        return bool(np.abs(difference).max() < MOST_DIFFERENCE * np.ptp(self._known))


def _smooth(picture: Grey) -> Floats:
    return cv2.GaussianBlur(picture.astype(np.float32), (0, 0), 1)
