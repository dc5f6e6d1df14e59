"""Whether a picture is too dark, fogged or glaring to trust."""

from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.vision.resample import shrunk

DARK = "the frame is too dark; light the meter, or lengthen the exposure"
FOGGED = "the frame is fogged or out of focus"

SHARP = 0.3
BURNT_OUT = 248
BURNT_SHARE = 0.03
"""Of a region: more than this deserves a warning when the camera is aimed."""
GLARE_SHARE = 0.1
_FATTER_THAN_A_STROKE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))


def obscurity(picture: Grey, suspicious: bool) -> str | None:
    """DARK, FOGGED or None. Once reading has failed, less is enough to explain why."""
    step = max(1, round((picture.size / 20_000) ** 0.5))
    sample = cv2.blur(np.ascontiguousarray(picture[::step, ::step]), (2, 2))
    counts = np.bincount(sample.ravel()).cumsum()
    darkest, lightest = counts.searchsorted(np.array([0.001, 0.999]) * counts[-1]).tolist()
    if lightest < (60 if suspicious else 28):
        return DARK
    if lightest - darkest < (60 if suspicious else 22):
        return FOGGED
    return FOGGED if suspicious and sharpness(picture) < SHARP else None


def sharpness(picture: Grey) -> float:
    """The steepest step between near pixels, as a share of the picture's whole contrast."""
    small = cv2.blur(shrunk(picture, 480), (2, 2))
    steps = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return int(steps.max()) / max(1, int(np.ptp(small)))


def burnt_share(picture: Grey) -> float:
    return float((picture >= BURNT_OUT).mean())


def glaring(patches: Sequence[Grey]) -> int | None:
    """The first of some 48 x 30 patches whose numeral a burnt-out spot covers.

    White wheels may be burnt out round their numerals. So a spot counts only where the rest of
    its own patch is not burnt out too.
    """
    for index, patch in enumerate(patches):
        if patch.max() < BURNT_OUT:
            continue
        burnt = (patch >= BURNT_OUT).view(np.uint8)
        spot = cv2.morphologyEx(burnt, cv2.MORPH_OPEN, _FATTER_THAN_A_STROKE)[8:-8, 7:-7].mean()
        surround = (burnt.sum() - burnt[8:-8, 7:-7].sum()) / (burnt.size - burnt[8:-8, 7:-7].size)
        if spot > GLARE_SHARE + 1.1 * surround or spot > 0.85:
            return index
    return None
