"""From labelled glyphs to a calibrated int8 model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.errors import DataError
from edge_ocr.features.recipe import Recipe
from edge_ocr.matching.model import Calibration, Model
from edge_ocr.matching.search import quantise
from edge_ocr.progress import progress_bar
from edge_ocr.scripts import NOT_A_CHARACTER, NUMERALS, script_of
from edge_ocr.training.calibrate import calibrate
from edge_ocr.training.examples import Examples, make_examples
from edge_ocr.training.glyphsets import GlyphSet
from edge_ocr.training.learn import Lesson, Space, learn, step_count

JUNK_CLASSES = 8
"""What is not a character takes many shapes: it gets the prototypes of this many classes."""


@dataclass(frozen=True)
class Settings:
    characters: Sequence[str] = "".join(NUMERALS.values())
    """The labels to learn. Any other label is an example of what is not a character."""
    recipe: Recipe = field(default_factory=Recipe)
    dimensions: int = 96
    prototypes: int = 20
    """For each class, on average."""
    examples: int = 1000
    """The least for each class from each set; distorted copies make up the number."""
    epochs: int = 6
    seed: int = 0
    jobs: int = 0


def train(sets: Sequence[GlyphSet], settings: Settings) -> Model:
    """The same sets, settings and seed give the same model, however many jobs run."""
    return fit(examples_of(sets, settings), [glyph_set.source for glyph_set in sets], settings)


def examples_of(sets: Sequence[GlyphSet], settings: Settings) -> Examples:
    wanted = set(settings.characters)
    found = {sample.label for glyph_set in sets for sample in glyph_set.samples}
    if len(found & wanted) < 2:
        raise DataError(
            f"the data shows fewer than two of the characters {''.join(settings.characters)}; "
            "name the ones to learn with --characters"
        )
    return make_examples(
        sets, wanted, settings.recipe, settings.examples, settings.seed, settings.jobs
    )


def fit(examples: Examples, sources: Sequence[str], settings: Settings) -> Model:
    names, classes = np.unique(examples.labels, return_inverse=True)
    labels = (*names[1:].tolist(), NOT_A_CHARACTER)  # which sorts first, and belongs last
    classes = (classes - 1) % len(labels)
    shares = np.bincount(classes)[:-1] ** 0.7  # more examples show more ways to write it
    counts = [max(1, round(settings.prototypes * share)) for share in shares / shares.mean()]
    counts.append(settings.prototypes * min(JUNK_CLASSES, len(labels) // 2))
    scripts = np.array([script_of(label) or "" for label in labels])
    rivals = (scripts == scripts[:, None]) | (scripts == "") | (scripts == "")[:, None]

    held = examples.held_out
    lesson = Lesson(examples.vectors[~held], classes[~held], counts, rivals)
    space = learned_space(lesson, settings)
    model = quantised(space, lesson, labels, sources, settings.recipe)
    distances = model.vector_distances(examples.vectors[held].astype(np.float32))
    calibration = calibrate(distances, classes[held], model.calibration.temperature)
    return replace(model, calibration=calibration)


def learned_space(lesson: Lesson, settings: Settings) -> Space:
    steps = step_count(len(lesson.classes), settings.epochs)
    dimensions = min(settings.dimensions, settings.recipe.length)
    with progress_bar(steps, "learning") as advance:
        return learn(lesson, dimensions, steps, np.random.default_rng(settings.seed), advance)


def quantised(
    space: Space, lesson: Lesson, labels: Sequence[str], sources: Sequence[str], recipe: Recipe
) -> Model:
    """`space` in int8 units, with the temperature that learning used and no limit of reach."""
    sample: Floats = lesson.vectors[:: max(1, len(lesson.vectors) // 5000)]
    points = (sample - space.mean) @ space.projection
    scale = 127 / float(max(np.abs(space.prototypes).max(), np.quantile(np.abs(points), 0.9999)))
    # Rounded now as the file will round it, so that the saved model is the calibrated one.
    projection = (space.projection * scale).astype(np.float16).astype(np.float32)
    return Model(
        recipe=recipe,
        labels=tuple(labels),
        counts=tuple(lesson.counts),
        projection=projection,
        offset=-space.mean @ projection,
        prototypes=quantise(space.prototypes * scale),
        calibration=Calibration(temperature=scale**2, reach=1e9),
        sources=tuple(sources),
    )
