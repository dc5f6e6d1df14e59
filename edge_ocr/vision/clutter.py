"""Tell something that stands alone from something among much else."""

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.reading import Box
from edge_ocr.vision.resample import reduced

DETAIL = 12
"""The box is looked at about this high."""
SURROUNDINGS = 1.0
"""Heights round the box that count as its own, for a frame or a stroke that reaches out."""


def edge_share(picture: Grey, box: Box) -> float:
    """Of the picture's edges that are at least a third as strong as the box's, those in the box."""
    factor, margin = max(1, min(box.height // DETAIL, *picture.shape)), SURROUNDINGS * box.height
    edges = cv2.morphologyEx(
        reduced(picture, factor), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)
    )
    sides = box.x - margin, box.y - margin, box.right + margin, box.bottom + margin
    left, top, right, bottom = (max(0, round(side / factor)) for side in sides)
    strong = edges > edges[top:bottom, left:right].max(initial=0) / 3
    return float(strong[top:bottom, left:right].sum() / max(1, strong.sum()))
