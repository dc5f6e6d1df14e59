"""Average models that were adapted from the same start.

The mean of their weights reads at least as well as one model that has learned from all of their
photos, and it costs no further training.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.filters import Filters
from edge_ocr.matching.model import Model
from edge_ocr.matching.search import quantise
from edge_ocr.readers.learned import SiteModel


def averaged(models: Sequence[SiteModel]) -> SiteModel:
    sets = [model.model_set for model in models]
    model_set = replace(
        sets[0],
        finder=_mean_filters([one.finder for one in sets]),
        matcher=_mean_filters([one.matcher for one in sets]),
    )
    glyph_models = zip(*(model.glyph_models for model in models), strict=True)
    mean = SiteModel(models[0].profile, model_set, tuple(map(_mean_glyphs, glyph_models)))
    return mean.as_stored()


def _mean_filters(models: Sequence[FilterModel]) -> FilterModel:
    weights = zip(*(model.filters.weights for model in models), strict=True)
    biases = zip(*(model.filters.biases for model in models), strict=True)
    filters = Filters(models[0].filters.layers, [*map(_mean, weights)], [*map(_mean, biases)])
    prototypes = quantise(_mean(model.prototypes for model in models))
    return replace(models[0], filters=filters, prototypes=prototypes)


def _mean_glyphs(models: Sequence[Model]) -> Model:
    return replace(
        models[0],
        projection=_mean(model.projection for model in models),
        offset=_mean(model.offset for model in models),
        prototypes=quantise(_mean(model.prototypes for model in models)),
        was_shipped=all(model.was_shipped for model in models),
    )


def _mean(arrays: Iterable[Floats]) -> Floats:
    return np.mean(list(arrays), axis=0, dtype=float).astype(np.float32)
