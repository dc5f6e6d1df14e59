"""Move a line matcher's filters and prototypes towards a site's rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.features.planes import density_planes
from edge_ocr.learning.augment import training_strip
from edge_ocr.learning.backprop import Adam, Network, root_mean_square
from edge_ocr.learning.examples import Example, Excerpt
from edge_ocr.learning.matcher_loss import (
    WRONG_LABEL,
    Nearest,
    Targets,
    held_loss,
    labelled_loss,
    targets_of,
)
from edge_ocr.learning.schedule import Schedule
from edge_ocr.learning.trust import LabelTrust
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.search import quantise


class MatcherInTraining:
    """A line matcher with its weights and prototypes as floats, beside the one that it was."""

    def __init__(self, model: FilterModel, dtype: type = np.float32) -> None:
        description = model.description
        self._model = model
        self._dimensions = description.dimensions
        self._network = Network(model.filters, dtype)
        self._old_network = Network(model.filters, dtype)
        self._nearest, self._old_nearest = (
            Nearest(model.prototypes.astype(dtype), description.counts, description.temperature)
            for _ in range(2)
        )

    @property
    def parameters(self) -> list[Floats]:
        return [*self._network.parameters, self._nearest.prototypes]

    def step_sizes(self) -> list[float]:
        return [*self._network.step_sizes(), root_mean_square(self._nearest.prototypes)]

    def loss(
        self, labelled: Floats, targets: Targets, held: Floats, wrong_label: float
    ) -> tuple[float, list[Floats]]:
        """The loss on two batches of strips' planes, and the gradient of each parameter."""
        results = self._network.forward(np.concatenate([labelled, held]))
        points, boxes = self._parted(results)
        logits = self._nearest.logits(points)
        old_points, old_boxes = self._parted(self._old_network.forward(held))
        old_logits = self._old_nearest.logits(old_points)
        split = len(targets.owners)
        losses = (
            labelled_loss(logits[:split], boxes[:split], targets, wrong_label),
            held_loss(logits[split:], boxes[split:], old_logits, old_boxes),
        )
        of_logits = np.concatenate([loss.of_logits for loss in losses])
        of_boxes = np.concatenate([loss.of_boxes for loss in losses])
        of_points, of_prototypes = self._nearest.backward(of_logits)
        of_results = np.hstack([of_points, of_boxes]).reshape(results.shape)
        gradients = [*self._network.backward(of_results), of_prototypes]
        return sum(loss.value for loss in losses), gradients

    def model(self) -> FilterModel:
        prototypes = quantise(self._nearest.prototypes)
        return replace(self._model, filters=self._network.filters(), prototypes=prototypes)

    def _parted(self, results: Floats) -> tuple[Floats, Floats]:
        """Each step's point and box."""
        by_step = results.reshape(-1, results.shape[-1])
        return by_step[:, : self._dimensions], by_step[:, self._dimensions :]


def adapted_matcher(
    model: FilterModel,
    examples: Sequence[Example],
    rehearsal: Sequence[Excerpt],
    profile: str,
    schedule: Schedule,
    rng: Generator,
    advance: Callable[[], object] = lambda: None,
) -> FilterModel:
    """`advance` is called after each step."""
    matcher = MatcherInTraining(model)
    steps = schedule.matcher_steps
    adam = Adam(matcher.parameters, [schedule.rate * size for size in matcher.step_sizes()], steps)
    trust = LabelTrust(examples, profile, schedule.is_checked)
    with_rows = [at for at, example in enumerate(examples) if example.labelled]
    for step in range(steps):
        chosen = [examples[at] for at in rng.choice(with_rows, schedule.strips).tolist()]
        excerpts = [trust.applied_to(_any_of(example.labelled, rng)) for example in chosen]
        strips = [training_strip(excerpt, profile, rng) for excerpt in excerpts]
        held = [_held_strip(one, rehearsal, profile, rng) for one in chosen[: schedule.held_strips]]
        # At first a large loss may be a shape that is still to be learned, and not a wrong label.
        wrong_label = 0 if schedule.is_checked or step < steps / 3 else WRONG_LABEL
        targets = targets_of(strips, model.description.labels)
        planes = _planes([strip.picture for strip in strips])
        _, gradients = matcher.loss(planes, targets, _planes(held), wrong_label)
        adam.step(gradients)
        advance()
    return matcher.model()


def _held_strip(
    example: Example, rehearsal: Sequence[Excerpt], profile: str, rng: Generator
) -> Grey:
    """A drawn row, another row of the photo, or the photo's own row upside down."""
    choice = rng.random()
    if choice < 0.2:
        return training_strip(_any_of(example.labelled, rng), profile, rng).picture[::-1, ::-1]
    rows = example.others if example.others and choice < 0.45 else rehearsal
    return training_strip(_any_of(rows, rng), profile, rng).picture


def _any_of(excerpts: Sequence[Excerpt], rng: Generator) -> Excerpt:
    return excerpts[int(rng.integers(len(excerpts)))]


def _planes(pictures: Sequence[Grey]) -> Floats:
    return np.stack([density_planes(np.ascontiguousarray(picture)) for picture in pictures])
