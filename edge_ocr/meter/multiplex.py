"""Combine the frames of an LED display that lights one numeral at a time.

A short exposure leaves a part of some numeral dim in each frame, where an 8 reads as 6 or 9. So a
dim numeral counts only if a recent frame showed it evenly lit, after the same higher digits.
"""

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.reading import Box, Reading, Status

MEMORY = 8
"""Frames."""
DIM = 0.7
"""A numeral is dim below this share of the evenness that its place has lately had."""
ASSUMED_EVENNESS = 0.85
"""Of every place, until two frames have shown what it can be."""

_DOUBTS = (None, "unsure", "unclear_digit", "occluded")
"""What a reader may say of a dim numeral."""


class FrameCombiner:
    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._evenness: deque[list[float]] = deque(maxlen=MEMORY)
        self._proved: deque[dict[tuple[int, str], float]] = deque(maxlen=MEMORY)
        self.is_waiting = False
        """Whether the latest frame had a dim numeral that another frame may clear up."""

    def combined(self, reading: Reading, picture: Grey) -> Reading:
        self.is_waiting = False
        if reading.display != "lcd" or not (evenness := _evenness(reading, picture)):
            return reading
        self._evenness.append(evenness)
        alike = [earlier for earlier in self._evenness if len(earlier) == len(evenness)]
        best = np.max(alike, axis=0).clip(ASSUMED_EVENNESS if len(self._evenness) < 3 else 0)
        is_dim = (np.array(evenness) < DIM * best).tolist()

        numerals = "".join(glyph.char for glyph in reading.glyphs)
        places = [(len(numerals), numerals[: at + 1]) for at in range(len(numerals))]
        lit = zip(places, reading.glyphs, is_dim, strict=True)
        self._proved.append({place: glyph.confidence for place, glyph, dim in lit if not dim})
        if not any(is_dim) or reading.reason_code not in _DOUBTS:
            return reading
        chances = [max(proved.get(place, 0.0) for proved in self._proved) for place in places]
        reading = replace(reading, details={"display": "lcd"})
        if (confidence := math.prod(chances)) >= self._threshold:
            return replace(reading, status=Status.ACCEPTED, reason=None, confidence=confidence)
        self.is_waiting = True
        reason = f"digit {np.argmin(chances) + 1} is unevenly lit; lengthen the camera's exposure"
        return reading.rejected(reason, "uneven_segments")


def _evenness(reading: Reading, picture: Grey) -> list[float]:
    """For each numeral, the light in its dimmest rows, as a share of the display's brightest.

    The list is empty unless the numerals are light on dark.
    """
    if not reading.glyphs:
        return []
    boxes = [glyph.box.within(picture.shape) for glyph in reading.glyphs]
    whole = Box.around(boxes)
    dark, middle, bright = np.percentile(display := picture[whole.slices], (5, 50, 99.5)).tolist()
    if middle - dark >= 0.3 * (bright - dark):
        return []
    inked = np.flatnonzero(display.max(axis=1) > (dark + bright) / 2)
    rows = picture[whole.y + inked[0] : whole.y + inked[-1] + 1]
    bridged = cv2.dilate(rows, np.ones((max(1, len(rows) // 6), 1), np.uint8))  # over the joints
    profiles = (bridged[:, box.x : box.right].max(axis=1) for box in boxes)
    return [(float(np.percentile(profile, 10)) - dark) / (bright - dark) for profile in profiles]
