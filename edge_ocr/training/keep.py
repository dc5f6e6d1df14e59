"""Prototypes that are the examples themselves: all of them, or a condensed few."""

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ints
from edge_ocr.features.recipe import FEATURE_SETS, Recipe
from edge_ocr.matching.search import MAX_DIMENSIONS
from edge_ocr.training.learn import Space, principal_axes

BATCH = 64
"""Examples that condensing judges at a time. Hart's rule takes one, and keeps slightly fewer."""


def scales_of(vectors: Floats, recipe: Recipe) -> Floats:
    """What to multiply each feature by. Sets with mixed units are standardised, to about the
    unit length that density features have."""
    scales, start = np.ones(recipe.length, np.float32), 0
    for name in recipe.features:
        end = start + Recipe((name,), grid=recipe.grid).length
        if FEATURE_SETS[name].mixed_units:
            spread = vectors[:, start:end].astype(np.float32).std(axis=0)
            scales[start:end] = 1 / (np.maximum(spread, 1e-3) * np.sqrt(end - start))
        start = end
    return scales


def plain_space(vectors: Floats, dimensions: int, rng: Generator) -> Space:
    """Every example as it is; or on its principal axes, if it has more features than fit."""
    mean, axes = principal_axes(vectors, dimensions, rng)
    if vectors.shape[1] <= MAX_DIMENSIONS:
        axes = np.eye(vectors.shape[1], dtype=np.float32)
    else:
        axes /= np.linalg.norm(axes, axis=0)
    return Space(mean, axes, (vectors - mean) @ axes)


def condensed(points: Floats, classes: Ints, rng: Generator) -> Ints:
    """The indices, in order, of a subset by which 1-NN still reads every point right."""
    kept = np.zeros(len(points), bool)
    kept[np.unique(classes, return_index=True)[1]] = True
    lengths, count = np.square(points).sum(axis=1), 0
    while count < (count := int(kept.sum())):
        others = rng.permutation(np.flatnonzero(~kept))
        for start in range(0, len(others), BATCH):
            batch, store = others[start : start + BATCH], np.flatnonzero(kept)
            nearest = (lengths[store] - 2 * points[batch] @ points[store].T).argmin(axis=1)
            kept[batch] = classes[store[nearest]] != classes[batch]
    return np.flatnonzero(kept)
