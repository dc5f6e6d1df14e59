"""What a meter model makes of cells, whichever their polarity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.features.density import in_negative
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.matching.places import BLANK, CLASSES, DISPLAY, DRUM, NUMERAL, place_labels
from edge_ocr.readers.meter.carry import peak_share, turns
from edge_ocr.vision.quads import Quad, cut_out

IMPOSSIBLE = -40.0

CLUTTER = 1.0
"""The log odds of a numeral that clutter gets, for there are so many that it might be."""

PATCH = (30, 48)
PLAIN_EVIDENCE, PLAIN_SHARE = 7.0, 0.99
# A cell without its left or right edge, and closer: where a frame intrudes, one of them is clean.
_VIEWS = (np.s_[:, 4:], np.s_[:, :-4], np.s_[4:-4, 3:-3])


@dataclass(frozen=True)
class Matcher:
    model: Model
    script: str
    display: str
    leads: bool
    """Whether it was taught, and so knows this meter better than the line matcher does."""

    @classmethod
    def of(cls, model: Model, display: str) -> "Matcher":
        for script in ("latin", "kannada"):
            if model.labels == place_labels(script):
                return cls(model, script, display, not is_shipped(model, f"meter-{script}"))
        raise ModelError("the meter profile needs a meter model, and this one reads glyphs")

    def odds(self, cells: Sequence[Grey]) -> Floats:
        """(2, N, CLASSES) log odds: as light numerals, and as dark ones."""
        vectors = self.model.recipe.describe(cells)
        both = np.concatenate([vectors, in_negative(vectors)])
        known = self.model.log_odds(self.model.vector_distances(both))[:, :-1]
        odds = np.full((len(both), CLASSES), IMPOSSIBLE, np.float32)
        odds[:, : known.shape[1]] = known.clip(IMPOSSIBLE, -IMPOSSIBLE)
        if self.display in ("drum", "lcd"):
            odds[:, DRUM if self.display == "lcd" else DISPLAY] = IMPOSSIBLE
        return odds.reshape(2, len(cells), CLASSES)

    def careful_odds(self, patches: Sequence[Grey]) -> Floats:
        """As `odds`, from several views of each patch that is not plain at first sight."""
        odds = self.odds(patches)
        shares = peak_share(turns(np.logaddexp(*odds)))
        unsure = (evidence(odds).max(axis=0) < PLAIN_EVIDENCE) | (shares < PLAIN_SHARE)
        if unsure.any():
            more = self.odds(
                [patches[at][view] for at in np.flatnonzero(unsure).tolist() for view in _VIEWS]
            )
            summed = np.exp(more).reshape(2, -1, len(_VIEWS), CLASSES).sum(axis=2)
            odds[:, unsure] = np.log((summed + np.exp(odds[:, unsure])) / (len(_VIEWS) + 1))
        return odds


def patches_of(picture: Grey, cells: Sequence[Quad]) -> list[Grey]:
    return [cut_out(picture, cell, *PATCH) for cell in cells]


def evidence(odds: Floats, classes: slice = NUMERAL) -> Floats:
    """The log odds of any of `classes`, which takes away the last axis."""
    return np.log(np.exp(odds[..., classes]).sum(axis=-1))


def legibility(odds: Floats) -> Floats:
    """For each of (N, CLASSES), the chance that it is a numeral, and neither clutter nor blank."""
    return 1 / (1 + np.exp(np.maximum(odds[:, BLANK], 0) - evidence(odds) + CLUTTER))
