"""A profile, its models and its options, ready for pictures."""

from collections.abc import Sequence

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import ConfigError
from edge_ocr.matching.model import Model
from edge_ocr.readers.common import Effort
from edge_ocr.readers.judge import shipped_judge
from edge_ocr.readers.modelset import ModelSet, model_set_of, models_of
from edge_ocr.readers.options import Options
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.readers.views import View, look_at, read_thoroughly
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.scripts import to_native

__all__ = ["SMALLEST", "Reader", "models_of", "open_profile"]

SMALLEST = 6
"""Pixels on a side, below which a picture can show nothing."""


def open_profile(
    options: Options, models: Sequence[Model], model_set: ModelSet | None = None
) -> ProfileReader:
    """Only the chosen profile is imported, to save memory."""
    match options.profile:
        case "digits":
            from edge_ocr.readers.digits import DigitsProfile

            return DigitsProfile(options, models, model_set)
        case "meter":
            from edge_ocr.readers.meter.profile import MeterProfile

            return MeterProfile(options, models, model_set)
        case "pin":
            from edge_ocr.readers.pin.profile import PinProfile

            return PinProfile(options, models, model_set)
        case "plate":
            from edge_ocr.readers.plate.profile import PlateProfile

            return PlateProfile(options, models, model_set)
        case "text":
            from edge_ocr.readers.text.profile import TextProfile

            return TextProfile(options, models)


class Reader:
    """Raises ModelError if a model cannot be loaded, or does not suit the options."""

    def __init__(
        self, options: Options, models: Sequence[Model] = (), model_set: ModelSet | None = None
    ) -> None:
        self.options = options
        self.models = models or models_of(options)
        self.model_set = (
            None if options.profile == "text" else model_set or model_set_of(options, self.models)
        )
        self._profile = open_profile(options, self.models, self.model_set)

    def model_for(self, script: str | None) -> int:
        """Which of the models makes the readings in this script."""
        zero = to_native("0", script or "latin")
        has_script = (
            any(label.startswith(zero) for label in model.labels) for model in self.models
        )
        return next((at for at, fits in enumerate(has_script) if fits), 0)

    def refer_to(self, reference: Grey) -> None:
        """Realign each picture to this one, in which the regions were measured. For meters."""
        if problem := self._misfit(reference):
            raise ConfigError(f"in the reference, {problem}")
        self._profile.refer_to(reference)

    def read(
        self, picture: Grey, chroma: Chroma | None = None, effort: Effort | None = None
    ) -> Reading:
        """Boxes in the result are in the pixels of `picture`, also when only a part was read.

        Without an `effort` here or in the options, a refused picture is read thoroughly.
        """
        if refusal := self._unreadable(picture):
            return refusal
        box = self._part_to_read(picture)
        part = picture[box.slices]
        first = look_at(self._profile, part, chroma, View())
        reading = first.reading
        is_quick = (effort or self.options.effort) == "quick"
        is_settled = reading.accepted or self._profile.is_final(reading)
        if self.model_set and not (is_quick or is_settled):
            judge = self.model_set.views_judge or shipped_judge(f"{self.options.profile}-views")
            least = self.options.least_confidence
            reading = read_thoroughly(self._profile, part, chroma, first, judge, least)
        return reading.moved(box.x, box.y)

    def follow(self, picture: Grey, earlier: Reading, moved: Box, known_only: bool) -> Reading:
        """As a quick `read`, with less work where the profile can use the frame before.

        `moved` is in the pixels of the box.
        """
        if earlier.status is Status.ERROR or self._unreadable(picture):
            return self.read(picture, effort="quick")
        box = self._part_to_read(picture)
        before = earlier.moved(-box.x, -box.y)
        reading = self._profile.follow(picture[box.slices], before, moved, known_only)
        return reading.moved(box.x, box.y)

    def _part_to_read(self, picture: Grey) -> Box:
        if self.options.box is None or self.options.own.NEEDS_WHOLE_FRAME:
            return Box.whole(picture.shape)
        return self.options.box

    def _unreadable(self, picture: Grey) -> Reading | None:
        """The answer for a picture that cannot hold what the options describe."""
        profile = self.options.profile
        if problem := self._misfit(picture):
            return Reading(profile, Status.ERROR, problem)
        box = self.options.box or Box.whole(picture.shape)
        if min(picture[box.slices].shape) < SMALLEST:
            return Reading(profile, Status.EMPTY, "the picture is too small to show a character")
        return None

    def _misfit(self, picture: Grey) -> str | None:
        height, width = picture.shape
        for box in self.options.regions:
            if box.x >= width or box.y >= height:
                return f"the box {list(box)} lies outside the {width} x {height} picture"
        return None
