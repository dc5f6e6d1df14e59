"""What colour tells of a meter: its red pointers and wheels, and the numerals on a backlight."""

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.vision.quads import Quad, cut_out

RED = 9.0
"""Levels of Cr above the rest of the meter, at which a wheel is as likely red as not."""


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


def red_points(cells: list[Chroma]) -> Floats:
    """The chance that red wheels, which show the decimals, begin after each wheel but the last."""
    redness = np.array([np.quantile(cell[..., 0], 0.9) for cell in cells])
    steps = [redness[at:].min() - redness[:at].max() for at in range(1, len(cells))]
    return (1 + np.tanh((np.array(steps) - RED) / 2)) / 2
