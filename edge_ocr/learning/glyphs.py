"""Adapt a model to a few samples.

Learned prototypes do not lie among the samples, so adding samples to them does harm. A few small
steps of the same descent that trained the model do good.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.matching.model import Model
from edge_ocr.matching.places import CLASSES
from edge_ocr.matching.search import quantise
from edge_ocr.matching.views import odds_of, vectors_of
from edge_ocr.synthetic import cells
from edge_ocr.synthetic.augment import restyled
from edge_ocr.synthetic.stencils import stencil_face
from edge_ocr.training.learn import Adam, Space, TrainingSet, gradients

COPIES = 24
STEPS = 120
BATCH = 128
PROJECTION_RATE = 0.001
PROTOTYPE_RATE = 0.0005


def adapted(model: Model, pictures: Sequence[Grey], classes: Sequence[int]) -> Model:
    """The same samples always give the same model."""
    rng = np.random.default_rng(0)
    copies, labels = zip(*_copies(model, pictures, classes, rng), strict=True)
    vectors = np.pad(vectors_of(model, copies), ((0, 0), (0, 1)), constant_values=1)
    unit, count = np.float32(model.calibration.temperature**0.5), len(model.labels)
    # The added feature, which is always 1, lets the offset learn along with the projection.
    projection = np.vstack([model.projection, model.offset]) / unit
    space = Space(np.zeros(0), projection, model.prototypes / unit)
    targets = cells.shared_labels(count) if model.recipe.framing == "cell" else None
    known = TrainingSet(
        vectors, np.array(labels), model.counts, np.ones((count, count), bool), targets
    )
    along_projection, along_prototypes = Adam(space.projection), Adam(space.prototypes, floor=1e-6)
    mean = vectors.mean(axis=0)
    for step in range(STEPS):
        chosen = rng.integers(len(vectors), size=BATCH)
        slopes = gradients(space, vectors[chosen], known.classes[chosen] % count, known)
        ease = 1 - step / STEPS
        before = mean[:-1] @ space.projection[:-1]
        slopes[0][:-1] -= mean[:-1, None] * slopes[0][-1]
        along_projection.descend(slopes[0], PROJECTION_RATE * ease)
        space.projection[-1] -= mean[:-1] @ space.projection[:-1] - before
        along_prototypes.descend(slopes[1], PROTOTYPE_RATE * ease)
    return replace(
        model,
        projection=(space.projection[:-1] * unit).astype(np.float16).astype(np.float32),
        offset=space.projection[-1] * unit,
        prototypes=quantise(space.prototypes * unit),
    )


def _copies(
    model: Model, pictures: Sequence[Grey], classes: Sequence[int], rng: Generator
) -> Iterator[tuple[Grey, int]]:
    if model.recipe.framing == "cell" and len(model.labels) == CLASSES:
        yield from _rehearsal(max(len(pictures), 10), rng)
    odds = odds_of(model, pictures)
    for at, (picture, label) in enumerate(zip(pictures, classes, strict=True)):
        if odds[:, at, label].argmax():
            picture = ~picture
        for copy in range(COPIES):
            if model.recipe.framing == "cell":
                cell, moved = cells.real_cell(picture, label, rng)
                yield (~cell, cells.JUNK) if copy % 8 == 7 else (cell, moved)
            elif model.recipe.framing == "strip" and copy % 3 == 2:
                yield np.roll(picture, int(rng.choice([-7, -6, 6, 7])), 1), cells.JUNK
            elif model.recipe.framing == "strip":
                yield np.roll(picture, rng.integers(-1, 2, 2).tolist(), (0, 1)), label
            else:
                yield restyled(picture, rng, 0.4) if copy % 3 else picture, label


def _rehearsal(rounds: int, rng: Generator) -> Iterator[tuple[Grey, int]]:
    """Drawn counters, so that the numerals which a lesson does not show are not forgotten."""
    for turn in range(rounds):
        face = stencil_face(rng)
        drums = cells.drum_cells([face[digit] for digit in "0123456789"], rng)
        for cell, label in cells.display_cells(rng) if turn % 3 == 0 else drums:
            yield cells.spoiled(cell, rng), label
