"""What a reader is told. These are the flags of `read`, and the keys of a [[reader]] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from edge_ocr.errors import ConfigError
from edge_ocr.reading import Box

Profile = Literal["digits"]
Script = Literal["auto", "latin", "kannada", "devanagari"]

MAX_DIGITS = 40


@dataclass(frozen=True, kw_only=True)
class Options:
    profile: Profile = "digits"
    script: Script = "auto"
    digits: int | None = None
    """How many numerals there are, those after the point included."""
    decimals: int | None = None
    """How many of them follow the point. It wins over any point that is seen."""
    box: Box | None = None
    """The part of the picture to read."""
    model: Path | None = None
    min_confidence: float = 0.9

    def __post_init__(self) -> None:
        _check_choice("profile", self.profile, get_args(Profile))
        _check_choice("script", self.script, get_args(Script))
        _check_count("digits", self.digits, 1, MAX_DIGITS)
        _check_count("decimals", self.decimals, 0, self.digits or MAX_DIGITS)
        if not 0 <= self.min_confidence <= 1:
            raise ConfigError(f"min_confidence must be from 0 to 1, not {self.min_confidence}")
        if self.box is not None and (min(self.box[:2]) < 0 or min(self.box[2:]) < 1):
            raise ConfigError(
                f"box {list(self.box)} needs x and y of 0 or more, and a width and height above 0"
            )


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def _check_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise ConfigError(f"{name} must be from {least} to {most}, not {value}")
