"""What a reader is told. These are the flags of `read`, and the keys of a [[reader]] table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from edge_ocr.errors import ConfigError
from edge_ocr.readers.common import CommonOptions, Profile, Script, check_choice, check_count
from edge_ocr.readers.meter.options import Display, MeterOptions, Point
from edge_ocr.readers.pin.options import PinOptions
from edge_ocr.readers.plate.options import PlateOptions
from edge_ocr.readers.text.options import Cleaning, Cutting, TextOptions

__all__ = [
    "ONLY_FOR",
    "PROFILES",
    "Cleaning",
    "Cutting",
    "Display",
    "Options",
    "Point",
    "Profile",
    "Script",
]


class DigitsOptions(CommonOptions):
    """The `digits` profile has no options of its own."""


PROFILES: dict[str, type[CommonOptions]] = {
    "digits": DigitsOptions,
    "meter": MeterOptions,
    "pin": PinOptions,
    "plate": PlateOptions,
    "text": TextOptions,
}

ONLY_FOR = {
    profile: tuple(field.name for field in fields(own)[len(fields(CommonOptions)) :])
    for profile, own in PROFILES.items()
}
"""The options that mean something to one profile alone."""


@dataclass(frozen=True, kw_only=True)
class Options(TextOptions, PlateOptions, PinOptions, MeterOptions):
    """Those of every profile, side by side. Only the chosen profile's may be given."""

    def __post_init__(self) -> None:
        check_choice("profile", self.profile, tuple(PROFILES))
        check_count("digits", self.digits, 1, self.own.MAX_DIGITS)
        check_count("decimals", self.decimals, 0, self.digits or self.own.MAX_DIGITS)
        CommonOptions.check(self)
        self.check_belonging(ONLY_FOR)
        self.own.check(self)

    @property
    def own(self) -> type[CommonOptions]:
        """The chosen profile's class of options."""
        return PROFILES[self.profile]

    @property
    def least_confidence(self) -> float:
        return self.own.LEAST_CONFIDENCE if self.min_confidence is None else self.min_confidence

    def check_belonging(self, only_for: Mapping[str, Sequence[str]]) -> None:
        defaults = {field.name: field.default for field in fields(self)}
        for profile, names in only_for.items():
            for name in names if profile != self.profile else ():
                if getattr(self, name) != defaults[name]:
                    raise ConfigError(f"{name} is for the {profile} profile, not {self.profile}")
