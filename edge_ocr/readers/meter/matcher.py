"""What a meter model makes of cells, whichever their polarity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.features.density import in_negative
from edge_ocr.matching.model import Model
from edge_ocr.matching.places import CLASSES, DISPLAY, DRUM, NUMERAL, TENTHS, place_labels
from edge_ocr.vision.quads import Quad, cut_out

IMPOSSIBLE = -40.0

PATCH = (30, 48)
PLAIN_EVIDENCE, PLAIN_SHARE = 7.0, 0.99
# A cell without its left or right edge, and closer: where a frame intrudes, one of them is clean.
_VIEWS = (np.s_[:, 4:], np.s_[:, :-4], np.s_[4:-4, 3:-3])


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
        """As `odds`, from several views of each patch that is not plain at first sight."""
        odds = self.odds(patches)
        weights = np.exp(odds).sum(axis=0)
        unsure = (evidence(odds).max(axis=0) < PLAIN_EVIDENCE) | (
            _peak_share(weights) < PLAIN_SHARE
        )
        if unsure.any():
            more = self.odds(
                [patches[at][view] for at in np.flatnonzero(unsure).tolist() for view in _VIEWS]
            )
            summed = np.exp(more).reshape(2, -1, len(_VIEWS), CLASSES).sum(axis=2)
            odds[:, unsure] = np.log((summed + np.exp(odds[:, unsure])) / (len(_VIEWS) + 1))
        return odds


def _peak_share(weights: Floats) -> Floats:
    """For each cell, the share of its (N, CLASSES) weights that is near the greatest."""
    turns = weights[:, DRUM].copy()
    turns[:, ::10] += weights[:, DISPLAY]
    near = (turns.argmax(axis=1)[:, None] + np.arange(-3, 4)) % TENTHS
    return np.take_along_axis(turns, near, axis=1).sum(axis=1) / turns.sum(axis=1)


def patches_of(picture: Grey, cells: Sequence[Quad]) -> list[Grey]:
    return [cut_out(picture, cell, *PATCH) for cell in cells]


def evidence(odds: Floats, classes: slice = NUMERAL) -> Floats:
    """The log odds of any of `classes`, which takes away the last axis."""
    return np.log(np.exp(odds[..., classes]).sum(axis=-1))
