"""Everything that a profile has learned, which is either shipped or fitted to a user's site."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from edge_ocr.matching.filterfile import FilterModel, shipped_filters
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import load_model, shipped_model
from edge_ocr.readers.judge import Judge, log_odds, shipped_judge
from edge_ocr.readers.options import Options

if TYPE_CHECKING:
    from edge_ocr.readers.learned import SiteModel

LEARNED_MAGIC = b"EDGEOCRL"
"""How a file from `edge-ocr learn` begins."""

_FILTERS = {
    "digits": ("finder", "line"),
    "pin": ("finder", "mail"),
    "meter": ("finder", "counter"),
    "plate": ("plate-finder", "plate"),
}
"""The names of each profile's finder and line matcher."""


class Calibration(NamedTuple):
    """A straight line over the log odds of the judge's confidence."""

    slope: float = 1.0
    offset: float = 0.0

    def applied_to(self, confidence: float) -> float:
        if self == AS_JUDGED or not confidence:
            return confidence
        return 1 / (1 + math.exp(-self.slope * log_odds(confidence) - self.offset))


AS_JUDGED = Calibration()


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The finder, the line matcher and the judge with which a profile reads rows."""

    finder: FilterModel
    matcher: FilterModel
    judge: Judge
    calibration: Calibration = AS_JUDGED
    is_learned: bool = False
    """Whether it was fitted to a site, so that no shipped line matcher may overrule it."""
    views_judge: Judge | None = None
    """It weighs several views of a refused picture. Without one, the shipped one does."""


class TaughtModels(list[Model]):
    """Glyph models, with the set that was taught beside them. A reader that gets them uses both."""

    model_set: ModelSet | None = None


def shipped_set(profile: str) -> ModelSet:
    finder, matcher = _FILTERS[profile]
    return ModelSet(
        shipped_filters(finder),
        shipped_filters(matcher),
        shipped_judge(profile),
        views_judge=shipped_judge(f"{profile}-views"),
    )


def model_set_of(options: Options, models: Sequence[Model] = ()) -> ModelSet:
    """The set that a reader with these options and models uses. The `text` profile has none."""
    if isinstance(models, TaughtModels) and models.model_set:
        return models.model_set
    learned = _learned_model(options)
    return learned.model_set if learned else shipped_set(options.profile)


def models_of(options: Options) -> list[Model]:
    """The glyph models of the file that the options name, or else the profile's own."""
    if learned := _learned_model(options):
        return list(learned.glyph_models)
    if options.model:
        return [load_model(options.model)]
    return [shipped_model(name) for name in options.own.MODELS]


def _learned_model(options: Options) -> "SiteModel | None":
    """What `edge-ocr learn` wrote, if that is the kind of file that the options name."""
    if options.model is None:
        return None
    try:
        with Path(options.model).open("rb") as file:
            if file.read(len(LEARNED_MAGIC)) != LEARNED_MAGIC:
                return None
    except OSError:  # loading it as a glyph model says why
        return None
    from edge_ocr.readers.learned import load_site_model

    return load_site_model(options.model, options.profile)
