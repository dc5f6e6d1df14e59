"""What colour and light tell of a meter: red pointers and wheels, backlights, dim segments."""

from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.vision.quads import Quad, cut_out

RED = 9.0
"""Levels of Cr above the rest of the meter, at which a wheel is as likely red as not."""
DIM = 0.5
"""Of the light in the other numerals."""

_NUMERAL = np.s_[:, 9:-9, 4:-4]
_BANDS = 5


def chroma_in(chroma: Chroma, picture: Grey, quad: Quad, shape: tuple[int, ...]) -> Chroma:
    """Of a part of `picture`, cut out to this height and width."""
    scale = np.divide(chroma.shape[1::-1], picture.shape[::-1])
    return cut_out(chroma, (quad + 0.5) * scale - 0.5, shape[1], shape[0])


def with_red_darkened(patch: Grey, chroma: Chroma) -> Grey:
    """Red is measured from the patch's paper, so that the lamp's colour does not count."""
    red = chroma[..., 0].astype(np.float32)
    redness = (red - np.median(red)).clip(0)
    return (patch * np.exp(-redness / (RED + patch.mean() / 4))).astype(np.uint8)


def in_its_own_light(strip: Grey, chroma: Chroma) -> Grey:
    """Each primary counts as much as it is present. Grey hides numerals on a green backlight."""
    colour = cv2.cvtColor(np.dstack([strip, chroma]), cv2.COLOR_YCrCb2BGR)
    weights = np.square(np.square(cv2.mean(colour)[:-1])) + 1
    return cv2.transform(colour, weights[None] / weights.sum())


def red_points(chroma: Chroma, picture: Grey, cells: Sequence[Quad]) -> Floats:
    """The chance that red wheels, which show the decimals, begin after each wheel but the last."""
    reds = np.array([chroma_in(chroma, picture, cell, (10, 10))[..., 0].ravel() for cell in cells])
    redness = np.sort(reds)[:, -10].astype(float)
    steps = [redness[at:].min() - redness[:at].max() for at in range(1, len(cells))]
    return (1 + np.tanh((np.array(steps) - RED) / 2)) / 2


def evenly_lit(patches: Sequence[Grey]) -> Floats:
    """From 0 to 1, for each numeral of a display that is light on dark, and else 1.

    An LED display lights one numeral at a time, so a short exposure leaves a part of one dim.
    """
    numerals = np.array(patches)[_NUMERAL].astype(float)
    dark, usual, bright = np.percentile(np.array(patches), (10, 50, 99))
    bands = numerals.reshape(len(patches), _BANDS, -1).max(axis=2)
    lit = np.median(bands) - dark
    if lit <= max(4 * (usual - dark), (bright - dark) / 2):  # or it is only a reflection
        return np.ones(len(patches))
    shares = (bands - dark) / lit
    return (shares.min(axis=1) / DIM).clip(0, 1) ** 2
