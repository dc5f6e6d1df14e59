"""A profile, its models and its options, ready for pictures."""

from collections.abc import Sequence
from importlib import import_module
from typing import Protocol

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import ConfigError
from edge_ocr.matching.model import Model
from edge_ocr.readers.common import Effort
from edge_ocr.readers.modelset import ModelSet, model_set_of, models_of
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.scripts import to_native

__all__ = ["SMALLEST", "Reader", "models_of"]

SMALLEST = 6
"""Pixels on a side, below which a picture can show nothing."""


class _Profile(Protocol):
    def read(self, picture: Grey) -> Reading: ...


class Reader:
    """Raises ModelError if a model cannot be loaded, or does not suit the options."""

    def __init__(
        self, options: Options, models: Sequence[Model] = (), model_set: ModelSet | None = None
    ) -> None:
        module, name = options.own.READER.split(":")
        models = models or models_of(options)
        self.options, self.models = options, models
        self.model_set = None if options.profile == "text" else model_set or model_set_of(options)
        profile = getattr(import_module(f"edge_ocr.readers.{module}"), name)
        self._profile: _Profile = profile(options, models, *filter(None, [model_set]))

    def model_for(self, script: str | None) -> int:
        """Which of the models makes the readings in this script."""
        zero = to_native("0", script or "latin")
        has_script = (
            any(label.startswith(zero) for label in model.labels) for model in self.models
        )
        return next((at for at, fits in enumerate(has_script) if fits), 0)

    def refer_to(self, reference: Grey) -> None:
        """Realign each picture to this one, in which the regions were measured. For meters."""
        if not hasattr(self._profile, "refer_to"):
            raise ConfigError(f"the {self.options.profile} profile takes no reference")
        if problem := self._misfit(reference):
            raise ConfigError(f"in the reference, {problem}")
        self._profile.refer_to(reference)

    def read(
        self, picture: Grey, chroma: Chroma | None = None, effort: Effort | None = None
    ) -> Reading:
        """Boxes in the result are in the pixels of `picture`, also when only a part was read."""
        profile = self.options.profile
        if problem := self._misfit(picture):
            return Reading(profile, Status.ERROR, problem)
        box = self.options.box or Box.whole(picture.shape)
        if min(picture[box.slices].shape) < SMALLEST:
            return Reading(profile, Status.EMPTY, "the picture is too small to show a character")
        if self.options.own.USES_COLOUR:
            return self._profile.read(picture, chroma)  # type: ignore[call-arg]
        if self.options.own.NEEDS_WHOLE_FRAME:
            return self._profile.read(picture)
        return self._profile.read(picture[box.slices]).moved(box.x, box.y)

    def follow(self, picture: Grey, earlier: Reading, moved: Box, known_only: bool) -> Reading:
        """As `read`, with less work where the profile can use the frame before. `moved` is in the
        pixels of the box."""
        if not hasattr(self._profile, "follow") or earlier.status is Status.ERROR:
            return self.read(picture)
        box = self.options.box or Box.whole(picture.shape)
        if self._misfit(picture) or min(picture[box.slices].shape) < SMALLEST:
            return self.read(picture)
        before = earlier.moved(-box.x, -box.y)
        return self._profile.follow(picture[box.slices], before, moved, known_only).moved(*box[:2])

    def _misfit(self, picture: Grey) -> str | None:
        height, width = picture.shape
        for box in self.options.regions:
            if box.x >= width or box.y >= height:
                return f"the box {list(box)} lies outside the {width} x {height} picture"
        return None
