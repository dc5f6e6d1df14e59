"""A glyph that lies between two characters is matched again, tilted each way."""

from collections.abc import Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.matching.model import Model

CLOSE = 4.0
"""Nats between the two likeliest characters of one script."""
LIKELY = 2.0
"""Log odds below which it is hardly a character, and not worth the time."""
TILT = 10


def careful_log_odds(model: Model, glyphs: Sequence[Ink]) -> Floats:
    """As `model.log_odds`. For a close call, the distances of the three views are averaged."""
    distances = model.distances(glyphs)
    odds = model.log_odds(distances)
    scripts, best = np.array(model.scripts), odds.argmax(axis=1)
    near = (odds > odds.max(axis=1, keepdims=True) - CLOSE) & (scripts == scripts[best, None])
    close = np.flatnonzero((near.sum(axis=1) > 1) & (odds.max(axis=1) > LIKELY))
    if len(close):
        tilted = model.distances(
            [_tilted(glyphs[at], side) for at in close.tolist() for side in (-1, 1)]
        )
        odds[close] = model.log_odds((distances[close] + tilted[::2] + tilted[1::2]) / 3)
    return odds


def _tilted(ink: Ink, side: int) -> Ink:
    height, width = ink.shape
    margin = max(height, width) // 10 + 1
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), side * TILT, 1)
    turn[:, 2] += margin
    return cv2.warpAffine(ink, turn, (width + 2 * margin, height + 2 * margin))
