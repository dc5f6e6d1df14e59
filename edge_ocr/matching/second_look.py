"""The glyph matcher's second look: its log odds, and how they update the line matcher's chances."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import NUMERAL_COUNT, SIGNS

CLOSE = 4.0
"""Nats between the two likeliest characters of one script."""
LIKELY = 2.0
"""Log odds below which it is hardly a character, and not worth the time."""
TILT = 10

MAX_LOG_ODDS = 12.0
"""The glyph matcher's best class counts up to this, and the others keep their distance from it."""


class FusionWeights(NamedTuple):
    weight: float
    """Of the glyph matcher's log odds."""
    min_prior: float
    """The least share that the line matcher is taken to give any class."""


SHIPPED = FusionWeights(weight=0.5, min_prior=0.0)
"""Both matchers learned from the same shapes, so they are not independent."""
TRAINED = FusionWeights(weight=1.0, min_prior=0.02)
"""A model that a user trained or taught knows shapes that the line matcher has never met."""


def fused(prior: Floats, log_odds: Floats, weights: FusionWeights) -> Floats:
    """Bayes' rule, on (..., classes): the line matcher's chances are the prior.

    `log_odds` are the glyph matcher's for the same classes, each against no character at all, so
    a glyph that it does not know changes nothing. Each row keeps the total that it had: this says
    which character a mark is, and not whether it is one.
    """
    total = prior.sum(axis=-1, keepdims=True, dtype=float)
    capped = log_odds - (log_odds.max(axis=-1, keepdims=True) - MAX_LOG_ODDS).clip(0)
    likelihood = np.exp(weights.weight * np.logaddexp(capped, 0))
    posterior = (prior + weights.min_prior * total) * likelihood
    return posterior * (total / posterior.sum(axis=-1, keepdims=True).clip(1e-300))


def numeral_log_odds(model: Model, glyphs: Sequence[Ink]) -> Floats:
    return by_numeral(model, model.log_odds(model.distances(glyphs)))


def by_numeral(model: Model, log_odds: Floats) -> Floats:
    """(N, classes) to (N, NUMERAL_COUNT), in the line matcher's order. One it lacks gets -inf."""
    odds = np.full((len(log_odds), NUMERAL_COUNT), -np.inf)
    classes = [at for at, script in enumerate(model.scripts) if script]
    signs = [SIGNS.index(model.labels[at]) for at in classes]
    odds[:, signs] = log_odds[:, classes]
    return odds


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
