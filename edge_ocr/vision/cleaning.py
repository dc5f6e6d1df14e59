"""The published methods' ways to clean a page of dark ink, for use in any order."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.vision.thinning import without_isolated


def _otsu(picture: Grey) -> Grey:
    return cv2.threshold(picture, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]


def _despeckled(picture: Grey) -> Grey:
    """Ink with no inked neighbour takes the colour of its surroundings."""
    ink = (_otsu(picture) == 0).view(np.uint8)
    return np.where(ink > without_isolated(ink), cv2.medianBlur(picture, 3), picture)


STEPS: dict[str, Callable[[Grey], Grey]] = {
    "blur": lambda picture: cv2.GaussianBlur(picture, (3, 3), 0),
    "median": lambda picture: cv2.medianBlur(picture, 3),
    "otsu": _otsu,
    "despeckle": _despeckled,
}


def cleaned(picture: Grey, steps: Sequence[str]) -> Grey:
    for step in steps:
        picture = STEPS[step](picture)
    return picture
