"""A learned model: the way from a glyph to its nearest prototype of each class."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from edge_ocr.arrays import Floats, Ink, Ints
from edge_ocr.features.recipe import Recipe
from edge_ocr.matching.rule import Rule
from edge_ocr.matching.search import QUERIES, Index, quantise
from edge_ocr.scripts import NOT_A_CHARACTER, script_of

if TYPE_CHECKING:
    from edge_ocr.matching.neighbours import Neighbours

JUNK_PRIOR = 1.0
"""Nats. What is not a character is this much rarer in a field than among training examples."""


@dataclass(frozen=True)
class Calibration:
    """Turns squared distances into probabilities. Fitted on glyphs held out of training."""

    temperature: float
    """The margin that makes one class e times as likely as another."""
    reach: float
    """The distance beyond which a glyph is more likely no character than the nearest one."""


@dataclass(frozen=True, eq=False)
class Model:
    recipe: Recipe
    labels: tuple[str, ...]
    """One for each class. The last is always NOT_A_CHARACTER."""
    counts: tuple[int, ...]
    """How many prototypes each class has."""
    projection: Floats
    """(features, D)"""
    offset: Floats
    """(D,): a vector lies at `vector @ projection + offset`, in the prototypes' int8 units."""
    prototypes: Ints
    """(P, D) int8, sorted by class."""
    calibration: Calibration
    sources: tuple[str, ...]
    """What it was trained on."""
    rule: Rule = field(default_factory=Rule)
    was_shipped: bool = False
    """Whether it is an unchanged copy of what some release shipped."""

    def distances(self, glyphs: Sequence[Ink]) -> Floats:
        """(N, classes): each glyph's squared distance to the nearest prototype of each class."""
        return self.vector_distances(self.recipe.describe(glyphs))

    def vector_distances(self, vectors: Floats) -> Floats:
        """As `distances`, for glyphs that the recipe has described already."""
        points = self._points(vectors)
        if self.rule.vote == "nearest" and self.rule.power == 2:
            return self._index.class_distances(points)
        return self._neighbours.class_distances(points, self.calibration.temperature)

    def memberships(self, glyphs: Sequence[Ink]) -> Floats:
        """(N, classes): each class's share of the vote of a glyph's nearest prototypes."""
        return self._neighbours.memberships(self._points(self.recipe.describe(glyphs)))

    def log_odds(self, distances: Floats) -> Floats:
        """(N, classes): the log of how much likelier each class is than no character at all."""
        temperature, reach = self.calibration.temperature, self.calibration.reach
        nothing = np.minimum(distances[:, -1:] + np.float32(JUNK_PRIOR * temperature), reach)
        odds = (nothing - distances) / np.float32(temperature)
        odds[:, -1] = 0
        return odds

    def classes_of(self, script: str) -> list[int]:
        """The classes that are numerals of `script`."""
        return [index for index, name in enumerate(self.scripts) if name == script]

    @cached_property
    def scripts(self) -> list[str]:
        """Of each class; empty for one that is no numeral."""
        return [script_of(label) or "" for label in self.labels]

    def _points(self, vectors: Floats) -> Ints:
        points = np.empty((len(vectors), len(self.offset)), np.int8)
        for at in range(0, len(vectors), QUERIES):  # BLAS keeps what its largest product needed
            rows = slice(at, at + QUERIES)
            points[rows] = quantise(vectors[rows] @ self.projection + self.offset)
        return points

    @cached_property
    def _neighbours(self) -> "Neighbours":
        from edge_ocr.matching.neighbours import Neighbours  # no shipped model needs it

        return Neighbours(self.prototypes, self.counts, self.rule)

    @cached_property
    def _index(self) -> Index:
        return Index(self.prototypes, self.counts)

    def __post_init__(self) -> None:
        dimensions = self.prototypes.shape[1]
        consistent = (
            self.labels[-1:] == (NOT_A_CHARACTER,)
            and len(self.labels) == len(self.counts)
            and min(self.counts) > 0
            and sum(self.counts) == len(self.prototypes)
            and self.projection.shape == (self.recipe.length, dimensions)
            and self.offset.shape == (dimensions,)
            and self.calibration.temperature > 0
        )
        if not consistent:
            raise ValueError("its labels, recipe and matrices do not fit together")


def log_probabilities(log_odds: Floats) -> Floats:
    """Normalise each row of (N, classes), so that its classes share a probability of 1."""
    shifted = log_odds - log_odds.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(np.maximum(shifted, -60)).sum(axis=1, keepdims=True))
