"""What a meter model makes of cells, whichever their polarity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.features.density import in_negative
from edge_ocr.matching.model import Model
from edge_ocr.matching.places import CLASSES, DISPLAY, DRUM, NUMERAL, place_labels
from edge_ocr.vision.quads import Quad, cut_out

IMPOSSIBLE = -40.0

PATCH = (30, 48)
# A cell whole, without its left or right edge, and closer: where a frame intrudes, one is clean.
_VIEWS = (np.s_[:, :], np.s_[:, 4:], np.s_[:, :-4], np.s_[4:-4, 3:-3])


@dataclass(frozen=True)
class Matcher:
    model: Model
    script: str
    display: str

    @classmethod
    def of(cls, model: Model, display: str) -> "Matcher":
        for script in ("latin", "kannada"):
            if model.labels == place_labels(script):
                return cls(model, script, display)
        raise ModelError("the meter profile needs a meter model, and this one reads glyphs")

    def odds(self, cells: Sequence[Grey]) -> Floats:
        """(2, N, CLASSES) log odds: as light numerals, and as dark ones."""
        vectors = self.model.recipe.describe(cells)
        both = np.concatenate([vectors, in_negative(vectors)])
        known = self.model.log_odds(self.model.vector_distances(both))[:, :-1]
        odds = np.full((len(both), CLASSES), IMPOSSIBLE, np.float32)
        odds[:, : known.shape[1]] = known.clip(IMPOSSIBLE, -IMPOSSIBLE)
        if self.display != "auto":
            odds[:, DRUM if self.display == "lcd" else DISPLAY] = IMPOSSIBLE
        return odds.reshape(2, len(cells), CLASSES)

    def careful_odds(self, patches: Sequence[Grey]) -> Floats:
        """As `odds`, from several views of each patch."""
        odds = self.odds([patch[view] for patch in patches for view in _VIEWS])
        return np.log(np.exp(odds).reshape(2, len(patches), len(_VIEWS), CLASSES).mean(axis=2))


def patches_of(picture: Grey, cells: Sequence[Quad]) -> list[Grey]:
    return [cut_out(picture, cell, *PATCH) for cell in cells]


def evidence(odds: Floats, classes: slice = NUMERAL) -> Floats:
    """The log odds of any of `classes`, which takes away the last axis."""
    return np.log(np.exp(odds[..., classes]).sum(axis=-1))
