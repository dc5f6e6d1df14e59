"""Learn a site: align each label, adapt the models, and measure and calibrate them.

The photos are parted into folds. For each fold, the models learn from all the other folds and then
read it, so every figure comes from photos that were not learned from. The result is the mean of
those models.
"""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from edge_ocr.api import open_reader
from edge_ocr.errors import DataError
from edge_ocr.learning.adapt import adapted
from edge_ocr.learning.album import Album, Remark
from edge_ocr.learning.archive import Selection, Spool
from edge_ocr.learning.averaging import averaged
from edge_ocr.learning.extract import check_learnable
from edge_ocr.learning.folds import FOLDS, folds_of
from edge_ocr.learning.outcomes import Score, has_helped
from edge_ocr.learning.photos import LabelledPhoto
from edge_ocr.learning.schedule import Schedule, schedule_for
from edge_ocr.learning.validation import CrossValidation
from edge_ocr.progress import progress_bar
from edge_ocr.readers.learned import SiteModel
from edge_ocr.readers.modelset import AS_JUDGED, ModelSet
from edge_ocr.readers.options import Options


@dataclass(frozen=True)
class Result:
    model: SiteModel
    """It has learned from every photo, so it must not be used to check any of them."""
    has_helped: bool
    before: Score
    after: Score
    """Both scores leave out the photos whose labels are doubted."""
    learned_from: int
    """How many photos had something to teach."""
    doubted: list[Remark]
    fold_models: Sequence[SiteModel]
    folds: Mapping[int, int]
    """The fold of each photo that could be read, by its place in the list."""

    def held_out_model(self, number: int) -> SiteModel:
        """A calibrated model that has learned nothing from the photo at this place in the list."""
        return self.fold_models[self.folds.get(number, 0)]

    def held_out_set(self, number: int) -> ModelSet:
        return self.held_out_model(number).model_set


def learn_site(
    photos: Sequence[LabelledPhoto],
    options: Options,
    title: str | None = None,
    on_skip: Callable[[Remark], object] = lambda _: None,
    schedule: Schedule | None = None,
) -> Result:
    """Adapt the models that `options` name. With a `title`, progress is shown on a terminal.

    `on_skip` hears of each photo that cannot be learned from. Raises DataError if too few can.
    """
    check_learnable(options)
    start = SiteModel.of(options)
    open_reader(options)  # a fault in the options must not be reported for each photo
    with tempfile.TemporaryFile() as file:
        album = Album(photos, options, start, Spool(file), on_skip)
        album.study(title and "finding the texts")
        folds = folds_of(album.texts, album.digests, album.spool.numbers)
        models = _fold_models(album, folds, start.calibrated(AS_JUDGED), schedule, title)
    least = options.least_confidence
    validation = CrossValidation(album, folds, models, least, title and "measuring")
    before = [album.before[number] for number in validation.outcomes]
    after = list(validation.outcomes.values())
    return Result(
        model=averaged(validation.models),
        has_helped=has_helped(before, after),
        before=Score.of(before),
        after=Score.of(after),
        learned_from=len(album.spool.numbers),
        doubted=[remark for _, remark in sorted(validation.doubted.items())],
        fold_models=[validation.calibrated(model, fold) for fold, model in enumerate(models)],
        folds=folds,
    )


def _fold_models(
    album: Album,
    folds: Mapping[int, int],
    start: SiteModel,
    schedule: Schedule | None,
    title: str | None,
) -> list[SiteModel]:
    """For each fold, the models as the other folds' photos leave them."""
    usable = album.spool.numbers
    found = {album.digests[number] for number in usable if album.texts[number]}
    if len(found) < FOLDS or len({folds[number] for number in usable}) < 2:
        raise DataError(
            f"learning needs {FOLDS} different photos in which the typed text is found, "
            f"and there are {len(found)}"
        )
    schedule = schedule or schedule_for(len(usable))
    models = []
    with progress_bar(FOLDS * (schedule.matcher_steps + schedule.finder_steps), title) as advance:
        for fold in range(FOLDS):
            examples = Selection(album.spool, [one for one in usable if folds[one] != fold])
            models.append(adapted(start, examples, schedule, seed=fold, advance=advance))
    return models
