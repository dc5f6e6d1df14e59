"""Average line matchers that were trained on from one another.

The mean of their weights often reads pictures from a new source better than either does.
"""

from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.errors import ModelError
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.filters import Filters
from edge_ocr.matching.search import quantise


def averaged(model: FilterModel, earlier: FilterModel, share: float) -> FilterModel:
    """`earlier` has this `share` of each weight. Both must have the same layers and signs."""
    own, other = model.description, earlier.description
    if (own.layers, own.labels, own.counts) != (other.layers, other.labels, other.counts):
        raise ModelError("only matchers with the same layers and signs can be averaged")

    def mean(mine: Floats, theirs: Floats) -> Floats:
        return ((1 - share) * mine + share * theirs).astype(np.float32)

    # Each has scaled its points to fill int8, so theirs are first brought to this one's scale.
    gain = (own.temperature / other.temperature) ** 0.5
    gains = np.ones(own.layers[-1].outputs)
    gains[: own.dimensions] = gain
    weights = [*earlier.filters.weights[:-1], earlier.filters.weights[-1] * gains]
    biases = [*earlier.filters.biases[:-1], earlier.filters.biases[-1] * gains]
    filters = Filters(
        own.layers,
        [*map(mean, model.filters.weights, weights)],
        [*map(mean, model.filters.biases, biases)],
    )
    prototypes = quantise(mean(model.prototypes, gain * earlier.prototypes))
    return replace(model, filters=filters, prototypes=prototypes)
