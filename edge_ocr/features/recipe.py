"""Which features a model was trained on, and how to compute them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.features.density import DIRECTIONS, directional_density, zone_density
from edge_ocr.vision.normalise import normalise, normalise_cells

BATCH = 16
"""Glyphs described at a time: their direction planes then stay within the processor's cache."""

ZONE_WEIGHT = 0.5
"""Plain ink density counts for less than direction, as it changes with the pen."""


class FeatureSet(NamedTuple):
    per_zone: int = 0
    fixed: int = 0
    """Values that it has whatever the grid."""
    mixed_units: bool = False
    """Whether each value must be standardised before distances mean anything."""


FEATURE_SETS = {
    "directional": FeatureSet(per_zone=DIRECTIONS),
    "zones": FeatureSet(per_zone=1),
    # Each of these is the function of its name in published.py.
    "strokes": FeatureSet(fixed=23, mixed_units=True),
    "zoning": FeatureSet(per_zone=1),
    "pixels": FeatureSet(fixed=256),
    "wavelet": FeatureSet(fixed=256),
    "region": FeatureSet(fixed=13, mixed_units=True),
}

SPAN_WIDTHS = 10
"""Values that tell the width of a span."""


@dataclass(frozen=True)
class Recipe:
    """Stored in the model file, so that reading describes glyphs just as training did."""

    features: tuple[str, ...] = ("directional", "zones")
    size: tuple[int, int] = (32, 32)
    """Height and width of a normalised glyph. For a span, the first and last row of its line."""
    grid: tuple[int, int] = (6, 6)
    """Rows and columns of zones."""
    framing: Literal["moments", "cell", "strip", "span"] = "moments"
    """It takes a glyph's ink and centres it; a meter's grey cell as it stands; a window that
    slides along a strip (sliding.py); or some columns of a printed line (spans.py)."""

    @property
    def length(self) -> int:
        sets, zones = [FEATURE_SETS[name] for name in self.features], self.grid[0] * self.grid[1]
        widths = SPAN_WIDTHS if self.framing == "span" else 0
        return sum(each.per_zone * zones + each.fixed for each in sets) + widths

    def describe(self, glyphs: Sequence[Ink]) -> Floats:
        """Glyphs of any size to (N, length)."""
        vectors = np.empty((len(glyphs), self.length), np.float32)
        framed = normalise_cells if self.framing == "cell" else normalise
        for start in range(0, len(glyphs), BATCH):
            batch = glyphs[start : start + BATCH]
            squares = framed(batch, *self.size)
            parts = [self._part(name, batch, squares) for name in self.features]
            np.concatenate(parts, axis=1, out=vectors[start : start + BATCH])
        return vectors

    def _part(self, name: str, glyphs: Sequence[Ink], squares: Ink) -> Floats:
        if name == "directional":
            return directional_density(squares, *self.grid)
        if name == "zones":
            return ZONE_WEIGHT * zone_density(squares, *self.grid)
        from edge_ocr.features import published  # no shipped model needs it

        return getattr(published, name)(glyphs, *(self.grid if FEATURE_SETS[name].per_zone else ()))
