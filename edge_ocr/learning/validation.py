"""Read each photo with the models that have not learned from it, and calibrate them by that."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from edge_ocr.learning.album import Album, Remark
from edge_ocr.learning.calibration import calibrated_judge, fitted_calibration
from edge_ocr.learning.outcomes import Outcome
from edge_ocr.progress import with_progress
from edge_ocr.readers.common import Effort
from edge_ocr.readers.judge import log_odds
from edge_ocr.readers.learned import SiteModel


class CrossValidation:
    """`models` has the uncalibrated model of each fold, and `folds` the fold of each photo.

    A reader first takes a quick look, and weighs more views only if that is refused. Each of those
    two steps has a confidence of its own, so each is calibrated in its turn.
    """

    def __init__(
        self,
        album: Album,
        folds: Mapping[int, int],
        models: Sequence[SiteModel],
        least_confidence: float,
        title: str | None,
    ) -> None:
        self._album = album
        self._folds = folds
        self._least = least_confidence
        self._title = title
        self.doubted: dict[int, Remark] = {}
        self._first_guesses = self._checked(self._read(folds, models, "quick"), models)
        self._view_guesses: dict[int, Outcome] = {}
        self._first_wrong: list[int] = []

        looking = self._calibrated_all(models)
        outcomes = self._read(self._first_guesses, looking, "quick")
        self._first_wrong = [number for number in outcomes if outcomes[number].is_wrongly_accepted]
        refused = [number for number in outcomes if not outcomes[number].is_accepted]
        in_views = self._read(refused, looking, None)
        self._view_guesses = self._checked(in_views, looking)

        self.models = self._calibrated_all(models)
        """The same models, calibrated on all the photos."""
        saved = [number for number in self._view_guesses if in_views[number].is_accepted]
        outcomes |= in_views | self._read(saved, self.models, None)
        self.outcomes = {n: outcome for n, outcome in outcomes.items() if n not in self.doubted}
        """How those read each photo whose label is not doubted."""

    def calibrated(self, model: SiteModel, without_fold: int | None = None) -> SiteModel:
        """An uncalibrated model, calibrated on the photos of all folds or of all but one."""
        numbers = {
            number
            for number, fold in self._folds.items()
            if fold != without_fold and number not in self.doubted
        }
        were_wrong = sum(self._album.before[number].is_wrongly_accepted for number in numbers)
        most_wrong = were_wrong + _spare_wrong(len(numbers))
        guesses = [guess for number, guess in self._first_guesses.items() if number in numbers]
        model = model.calibrated(fitted_calibration(guesses, self._least, most_wrong))
        guesses = [guess for number, guess in self._view_guesses.items() if number in numbers]
        if not (guesses and model.model_set.views_judge):
            return model
        most_wrong -= len(numbers.intersection(self._first_wrong))
        line = fitted_calibration(guesses, self._least, max(most_wrong, 0))
        # Few photos get this far, and they are the hard ones, so it may only become stricter.
        line = line._replace(offset=min(line.offset, (1 - line.slope) * log_odds(self._least)))
        judge = calibrated_judge(model.model_set.views_judge, line)
        return replace(model, model_set=replace(model.model_set, views_judge=judge))

    def _calibrated_all(self, models: Sequence[SiteModel]) -> list[SiteModel]:
        return [self.calibrated(model) for model in models]

    def _read(
        self, numbers: Collection[int], models: Sequence[SiteModel], effort: Effort | None
    ) -> dict[int, Outcome]:
        return {
            number: self._album.outcome(number, models[self._folds[number]], effort)
            for number in with_progress(numbers, len(numbers), self._title)
        }

    def _checked(
        self, outcomes: Mapping[int, Outcome], models: Sequence[SiteModel]
    ) -> dict[int, Outcome]:
        """The guesses to calibrate by. A photo whose label is doubted is noted, and left out."""
        guesses = {}
        for number, outcome in outcomes.items():
            photo = self._album.photos[number]
            if self._album.is_doubtful(number, outcome, models[self._folds[number]]):
                words = f"typed as {photo.text}, but it seems to show {outcome.text}"
                self.doubted[number] = Remark(photo, words)
            elif self._album.texts[number]:
                guesses[number] = outcome
            else:  # with nothing to read, any guess is a wrong one, however it was refused
                guesses[number] = outcome._replace(is_right=False)
        return guesses


def _spare_wrong(count: int) -> int:
    """How many more of `count` photos may be wrongly accepted, for one in a hundred of new ones.

    A threshold that k of n known photos pass is passed by (k + 1) / (n + 1) of new ones.
    """
    return max((count + 1) // 100 - 1, 0)
