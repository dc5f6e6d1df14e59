"""The line matcher's loss and its gradient: on labelled strips, and on ones it must not forget."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.learning.augment import STRIP_LENGTH, TrainingStrip
from edge_ocr.learning.backprop import huber, softmax
from edge_ocr.learning.ctc import mask_of
from edge_ocr.matching.signs import STEP

REACH = 1.25 * STEP
"""A step this near a character's middle may name it, and one such step must."""
WRONG_LABEL = 0.002
"""The chance that a label is wrong. A character that is less likely than this counts for less."""
BOX_WEIGHT = 0.02
"""The loss for each pixel by which a box is off."""
BOX_KNEE = 1.5


class Targets(NamedTuple):
    """What each of (N,) steps should say."""

    signs: Floats
    """(N, signs): 1 for those that would name the step's character. A gap has none."""
    owners: Ints
    """(N,): the first step of the same character. A gap is its own."""
    is_known: Ints
    boxes: Floats
    """(N, 4)"""


class Loss(NamedTuple):
    value: float
    of_logits: Floats
    """The gradient, by step and sign."""
    of_boxes: Floats


class Nearest:
    """The nearest prototype of each sign, as logits, in a form that can be differentiated."""

    def __init__(self, prototypes: Floats, counts: Sequence[int], temperature: float) -> None:
        self.prototypes = prototypes
        self._counts = np.array(counts)
        self._starts = np.cumsum(counts) - counts
        self._temperature = temperature

    def logits(self, points: Floats) -> Floats:
        """(N, D) points to (N, signs). The length of a point is left out: it changes no chance."""
        distances = np.square(self.prototypes).sum(axis=1) - 2 * points @ self.prototypes.T
        least = np.minimum.reduceat(distances, self._starts, axis=1)
        self._points = points
        self._is_nearest = distances == least.repeat(self._counts, axis=1)
        return -least / self._temperature

    def backward(self, of_logits: Floats) -> tuple[Floats, Floats]:
        """The gradients of the last points and of the prototypes."""
        pulls = of_logits.repeat(self._counts, axis=1) * self._is_nearest
        pulls *= 2 / self._temperature
        of_prototypes = pulls.T @ self._points - pulls.sum(axis=0)[:, None] * self.prototypes
        return pulls @ self.prototypes, of_prototypes


def targets_of(strips: Sequence[TrainingStrip], labels: Sequence[str]) -> Targets:
    """For the steps of all these strips, one strip after another."""
    middles = STEP * np.arange(STRIP_LENGTH // STEP) + 1.0
    shape = len(strips), len(middles)
    signs = np.zeros((*shape, len(labels)), np.float32)
    owners = np.arange(shape[0] * shape[1]).reshape(shape)
    is_known = np.zeros(shape, bool)
    boxes = np.zeros((*shape, 4), np.float32)
    for at, strip in enumerate(strips):
        is_known[at] = strip.is_complete
        distances = np.abs([one.x - middles for one in strip.characters])
        for number, one in enumerate(strip.characters):
            is_nearest = distances.argmin(axis=0) == number
            is_whole = one.width / 2 - 1 < one.x < STRIP_LENGTH + 1 - one.width / 2
            steps = np.flatnonzero(is_nearest & (distances[number] <= REACH))
            if not (one.is_labelled and is_whole):
                is_known[at, is_nearest & (distances[number] < 3 * STEP)] = False
            elif len(steps):
                is_known[at, steps] = True
                signs[at, steps] = mask_of(one.signs, labels)
                owners[at, steps] = owners[at, steps[0]]
                boxes[at, steps] = one.x, one.y, one.width, one.height
                boxes[at, steps, 0] -= middles[steps]
    flat = signs.reshape(-1, len(labels)), owners.ravel(), is_known.ravel(), boxes.reshape(-1, 4)
    return Targets(*flat)


def labelled_loss(logits: Floats, boxes: Floats, targets: Targets, wrong_label: float) -> Loss:
    """Minus the log of the chance that each character is named near its middle, and nothing else.

    The steps of a character must each name it or see a gap, and must not all see a gap.
    """
    chances = softmax(logits.astype(float))
    gap = chances[:, -1]
    own = (chances * targets.signs).sum(axis=1)
    is_named = targets.signs.sum(axis=1) > 0

    def by_character(values: Floats) -> Floats:
        return np.bincount(targets.owners, values, len(values))[targets.owners]

    any_named = np.where(is_named, -np.expm1(-by_character(np.log1p(own / gap))), 1)
    likelihood = np.exp(by_character(np.log(own + gap))) * any_named
    is_first = targets.is_known & (targets.owners == np.arange(len(own)))
    value = -np.log(likelihood[is_first] + wrong_label).sum()

    posterior = chances * targets.signs / ((own + gap) * any_named)[:, None]
    posterior[:, -1] = 1 - posterior.sum(axis=1)
    trust = targets.is_known * likelihood / (likelihood + wrong_label)
    of_logits = (chances - posterior) * trust[:, None]
    misplaced, of_boxes = _box_loss(boxes, targets.boxes, is_named)
    return Loss(float(value) + misplaced, of_logits.astype(logits.dtype), of_boxes)


def held_loss(logits: Floats, boxes: Floats, old_logits: Floats, old_boxes: Floats) -> Loss:
    """The cross entropy with the answers that the matcher gave before it learned."""
    chances = softmax(logits)
    old_chances = softmax(old_logits)
    misplaced, of_boxes = _box_loss(boxes, old_boxes, 1 - old_chances[:, -1])
    value = -(old_chances * np.log(chances)).sum()
    return Loss(float(value) + misplaced, chances - old_chances, of_boxes)


def _box_loss(boxes: Floats, wanted: Floats, weights: Floats) -> tuple[float, Floats]:
    losses, slopes = huber(boxes - wanted, BOX_KNEE)
    weights = (BOX_WEIGHT * weights[:, None]).astype(boxes.dtype)
    return float((losses * weights).sum()), slopes * weights
