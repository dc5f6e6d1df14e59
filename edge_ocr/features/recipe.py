"""Which features a model was trained on, and how to compute them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.features.density import DIRECTIONS, directional_density, zone_density
from edge_ocr.vision.normalise import normalise, normalise_cells

BATCH = 16
"""Glyphs described at a time: their direction planes then stay within the processor's cache."""

ZONE_WEIGHT = 0.5
"""Plain ink density counts for less than direction, as it changes with the pen."""

# Each feature set's function, its values per zone, and its weight.
FEATURE_SETS = {
    "directional": (directional_density, DIRECTIONS, 1.0),
    "zones": (zone_density, 1, ZONE_WEIGHT),
}


@dataclass(frozen=True)
class Recipe:
    """Stored in the model file, so that reading describes glyphs just as training did."""

    features: tuple[str, ...] = ("directional", "zones")
    size: tuple[int, int] = (32, 32)
    """Height and width of a normalised glyph."""
    grid: tuple[int, int] = (6, 6)
    """Rows and columns of zones."""
    framing: Literal["moments", "cell", "strip"] = "moments"
    """It takes a glyph's ink and centres it; a meter's grey cell as it stands; or a window that
    slides along a strip, for which see sliding.py."""

    @property
    def length(self) -> int:
        return sum(FEATURE_SETS[name][1] for name in self.features) * self.grid[0] * self.grid[1]

    def describe(self, glyphs: Sequence[Ink]) -> Floats:
        """Glyphs of any size to (N, length)."""
        vectors = np.empty((len(glyphs), self.length), np.float32)
        sets = [FEATURE_SETS[name] for name in self.features]
        framed = normalise_cells if self.framing == "cell" else normalise
        for start in range(0, len(glyphs), BATCH):
            batch = framed(glyphs[start : start + BATCH], *self.size)
            parts = [weight * compute(batch, *self.grid) for compute, _, weight in sets]
            np.concatenate(parts, axis=1, out=vectors[start : start + BATCH])
        return vectors
