"""What learning must know of how each profile looks at a picture."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.matching.finder import CUT_OUT, NARROWEST, reduction_of
from edge_ocr.vision.resample import resized

_SHADOWS_LIFTED = np.sqrt(255 * np.arange(256)).astype(np.uint8)


@dataclass(frozen=True)
class Traits:
    kind: str
    """What the finder should call the row that shows the text."""
    beside: float
    """The chance that another character stands beside the text, in the same row."""
    bystander: float
    """The chance from which a character that nobody typed is taken to be there. A fainter one is
    learned as background."""
    stretch: float = 1.0
    """How much the profile stretches a row when it first cuts it."""
    wobble: float = 0.6
    """The most by which strokes are bent for training, in a strip's pixels."""


TRAITS = {
    "digits": Traits("writing", beside=0.03, bystander=0.9, wobble=1.6),
    "meter": Traits("counter", beside=0.03, bystander=0.5),
    "pin": Traits("writing", beside=0.7, bystander=0.5, wobble=1.6),
    "plate": Traits("plate", beside=0.02, bystander=0.9, stretch=1.15, wobble=1.0),
}


def finder_view(picture: Grey, profile: str) -> tuple[Grey, float]:
    """A picture as the profile first shows it to the finder, and how much it is reduced there."""
    height, width = picture.shape
    coarsest = 2.0
    if profile == "meter":
        picture = cv2.LUT(picture, _SHADOWS_LIFTED)
        coarsest = max(math.sqrt(picture.size / 150_000), 1.6)
    elif profile == "plate":
        coarsest = 1
    factor = max(reduction_of(picture), min(coarsest, min(height, width) / NARROWEST))
    if width > 1.6 * height and height < 5 * CUT_OUT and profile != "plate":
        factor = max(factor, height / CUT_OUT)
    return resized(picture, 1 / factor, 1 / factor), factor
