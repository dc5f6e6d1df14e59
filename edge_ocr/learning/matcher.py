"""Move a line matcher's filters and prototypes towards a site's rows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.features.planes import density_planes
from edge_ocr.learning.augment import training_strip
from edge_ocr.learning.backprop import Adam, Network, root_mean_square
from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import Example, Excerpt
from edge_ocr.learning.matcher_loss import (
    WRONG_LABEL,
    Nearest,
    Targets,
    held_loss,
    labelled_loss,
    targets_of,
)
from edge_ocr.learning.transcripts import ANY_WHEEL
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.search import quantise

LABELLED_STRIPS = 12
HELD_STRIPS = 4
"""The strips of each step on which the matcher is held to its old answers."""
RATE = 0.008
"""The size of a step, as a share of the root mean square of the weights that it changes."""
CONTRADICTED = 0.02
"""A typed character that was given less chance than this is either a slip or an odd shape."""
ODD_SHAPE = 0.25
"""It is an odd shape if this share of the same characters are contradicted. Slips are rarer."""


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
    steps: int,
    rng: Generator,
    advance: Callable[[], object] = lambda: None,
    trusts_labels: bool = False,
) -> FilterModel:
    """`advance` is called after each step. Unless it `trusts_labels`, likely slips are left out."""
    matcher = MatcherInTraining(model)
    adam = Adam(matcher.parameters, [RATE * size for size in matcher.step_sizes()], steps)
    odd_shapes = _odd_shapes(examples)
    with_rows = [at for at, example in enumerate(examples) if example.labelled]
    for step in range(steps):
        chosen = [examples[at] for at in rng.choice(with_rows, LABELLED_STRIPS).tolist()]
        excerpts = [_any_of(example.labelled, rng) for example in chosen]
        if not trusts_labels:
            excerpts = [_without_slips(excerpt, odd_shapes) for excerpt in excerpts]
        strips = [training_strip(excerpt, profile, rng) for excerpt in excerpts]
        held = [_held_strip(example, rehearsal, profile, rng) for example in chosen[:HELD_STRIPS]]
        # At first a large loss may be a shape that is still to be learned, and not a wrong label.
        wrong_label = 0 if trusts_labels or step < steps / 3 else WRONG_LABEL
        targets = targets_of(strips, model.description.labels)
        planes = _planes([strip.picture for strip in strips])
        adam.step(matcher.loss(planes, targets, _planes(held), wrong_label)[1])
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


def _odd_shapes(examples: Sequence[Example]) -> set[str]:
    """The characters that the matcher misreads so often that the labels must be right."""
    seen: Counter[str] = Counter()
    contradicted: Counter[str] = Counter()
    for example in examples:
        for one in (one for excerpt in example.labelled for one in excerpt.characters):
            seen[_name(one)] += 1
            contradicted[_name(one)] += one.chance < CONTRADICTED
    return {name for name in seen if contradicted[name] >= ODD_SHAPE * seen[name]}


def _without_slips(excerpt: Excerpt, odd_shapes: set[str]) -> Excerpt:
    characters = (
        one
        if one.chance >= CONTRADICTED or _name(one) in odd_shapes
        else replace(one, is_labelled=False)
        for one in excerpt.characters
    )
    return replace(excerpt, characters=tuple(characters))


def _name(character: Character) -> str:
    """A wheel is named by its numeral, whichever tenth it stands at."""
    sign = character.signs[0]
    return f"{float(sign):.0f}"[-1] if sign in ANY_WHEEL[:100] else sign


def _any_of(excerpts: Sequence[Excerpt], rng: Generator) -> Excerpt:
    return excerpts[rng.integers(len(excerpts))]


def _planes(pictures: Sequence[Grey]) -> Floats:
    return np.stack([density_planes(np.ascontiguousarray(picture)) for picture in pictures])
