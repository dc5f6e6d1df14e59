"""Move all of a profile's models towards some examples."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.learning import glyphs
from edge_ocr.learning.examples import Example
from edge_ocr.learning.finder import adapted_finder
from edge_ocr.learning.matcher import adapted_matcher
from edge_ocr.learning.rehearsal import rehearsal_rows
from edge_ocr.learning.schedule import Schedule
from edge_ocr.matching.model import Model
from edge_ocr.readers.learned import SiteModel

MOST_GLYPHS = 600
"""The most that a glyph matcher learns from, which bounds its time and memory."""


def adapted(
    start: SiteModel,
    examples: Sequence[Example],
    schedule: Schedule,
    seed: int = 0,
    advance: Callable[[], object] = lambda: None,
) -> SiteModel:
    """The same examples always give the same model. `advance` is called after each step."""
    rng = np.random.default_rng(seed)
    model_set = start.model_set
    if any(example.labelled for example in examples):
        rehearsal = rehearsal_rows(start.profile, model_set.finder, rng)
        matcher = adapted_matcher(
            model_set.matcher, examples, rehearsal, start.profile, schedule, rng, advance
        )
        finder = adapted_finder(model_set.finder, examples, schedule.finder_steps, rng, advance)
        model_set = replace(model_set, matcher=matcher, finder=finder)
    glyph_models = tuple(_adapted_glyphs(model, examples) for model in start.glyph_models)
    return SiteModel(start.profile, model_set, glyph_models).as_stored()


def _adapted_glyphs(model: Model, examples: Sequence[Example]) -> Model:
    pictures: list[Grey] = []
    classes: list[int] = []
    for example in examples:
        for picture, label in example.glyphs:
            if label in model.labels and len(classes) < MOST_GLYPHS:
                pictures.append(picture)
                classes.append(model.labels.index(label))
    if not classes:
        return model
    return replace(glyphs.adapted(model, pictures, classes), was_shipped=False)
