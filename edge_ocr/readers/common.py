"""The options that every profile has. A profile's own are a subclass, in its package."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal, get_args

from edge_ocr.errors import ConfigError
from edge_ocr.reading import Box

Profile = Literal["digits", "meter", "pin", "plate", "text"]
Script = Literal["auto", "latin", "kannada", "devanagari"]
Effort = Literal["quick", "thorough"]


@dataclass(frozen=True, kw_only=True)
class CommonOptions:
    MODELS: ClassVar[tuple[str, ...]] = ("numerals",)
    """The glyph models that it uses unless told otherwise."""
    MAX_DIGITS: ClassVar = 40
    LEAST_CONFIDENCE: ClassVar = 0.9
    NEEDS_WHOLE_FRAME: ClassVar = False
    """Whether it is handed more than its box."""
    USES_COLOUR: ClassVar = False
    """Whether it reads better with the frame's chroma."""

    profile: Profile = "digits"
    script: Script = "auto"
    digits: int | None = None
    """How many numerals there are, those after the point included."""
    decimals: int | None = None
    """How many of them follow the point. For `digits`, it wins over any point that is seen."""
    box: Box | None = None
    """The part of the picture to read."""
    model: Path | None = None
    min_confidence: float | None = None
    effort: Effort | None = None
    """Whether a refused picture is read in more views. Without it, a camera loop chooses."""

    def check(self) -> None:
        """Raises ConfigError. A subclass checks what is its own, and is asked after this."""
        check_choice("script", self.script, get_args(Script))
        if self.effort is not None:
            check_choice("effort", self.effort, get_args(Effort))
        if not 0 <= (self.min_confidence or 0) <= 1:
            raise ConfigError(f"min_confidence must be from 0 to 1, not {self.min_confidence}")
        check_boxes([self.box])


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise ConfigError(f"{name} must be from {least} to {most}, not {value}")


def check_boxes(boxes: Iterable[Box | None]) -> None:
    for box in filter(None, boxes):
        if min(box[:2]) < 0 or min(box[2:]) < 1:
            raise ConfigError(
                f"box {list(box)} needs x and y of 0 or more, and a width and height above 0"
            )
