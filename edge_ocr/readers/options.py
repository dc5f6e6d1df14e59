"""What a reader is told. These are the flags of `read`, and the keys of a [[reader]] table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal, get_args

import cv2
import numpy as np

from edge_ocr.errors import ConfigError
from edge_ocr.readers.plate.formats import parse_pattern
from edge_ocr.reading import Box

Profile = Literal["digits", "meter", "pin", "plate", "text"]
Display = Literal["auto", "drum", "lcd", "dial"]
Cleaning = Literal["blur", "median", "otsu", "despeckle"]
Cutting = Literal["recognition", "pitch"]
Point = tuple[int, int]
Script = Literal["auto", "latin", "kannada", "devanagari"]

MAX_DIGITS = {"digits": 40, "meter": 12, "pin": 6, "plate": 14, "text": 40}

# Six handwritten numerals are right more often than their confidence says; a page's is a mean.
LEAST_CONFIDENCE = {"pin": 0.82, "text": 0.95}

# The options that mean something to one profile alone.
ONLY_FOR = {
    "meter": ("display", "corners", "wheels", "dials", "counter_clockwise", "reference", "marker"),
    "pin": ("pin_list",),
    "plate": ("patterns",),
    "text": ("deskew", "clean", "cuts"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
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
    display: Display = "auto"
    corners: tuple[Point, Point, Point, Point] | None = None
    """Of a counter that is seen askew."""
    wheels: tuple[Box, ...] | None = None
    """A box for each wheel, left to right."""
    dials: tuple[Box, ...] | None = None
    """A box round each pointer dial, most significant first. They count among `digits`."""
    counter_clockwise: tuple[int, ...] | None = None
    """Which dials run that way, counted from 1. Without it, each dial's scale tells."""
    reference: Path | None = None
    """The picture in which the regions were measured."""
    marker: Box | None = None
    """The part of the reference that tells a cycling display's wanted screen."""
    pin_list: Path | None = None
    """The valid PINs."""
    patterns: tuple[str, ...] | None = None
    """The forms that a plate can have, in place of the Indian ones."""
    deskew: bool = True
    clean: tuple[Cleaning, ...] | None = None
    """Done to a page, in order, before it is read."""
    cuts: Cutting = "recognition"
    """How a model of whole glyphs parts touching characters."""

    def __post_init__(self) -> None:
        _check_choice("profile", self.profile, get_args(Profile))
        _check_choice("script", self.script, get_args(Script))
        _check_choice("display", self.display, get_args(Display))
        most = MAX_DIGITS[self.profile]
        _check_count("digits", self.digits, 1, most)
        _check_count("decimals", self.decimals, 0, self.digits or most)
        if self.profile == "pin" and (self.digits not in (None, 6) or self.decimals):
            raise ConfigError("a PIN has six digits and no decimals")
        if self.profile == "plate" and (self.digits or self.decimals or self.patterns == ()):
            raise ConfigError("a plate's form is given by one or more patterns, not by digits")
        if self.profile == "text":
            self._check_text()
        for pattern in self.patterns or ():
            parse_pattern(pattern)
        if not 0 <= self.least_confidence <= 1:
            raise ConfigError(f"min_confidence must be from 0 to 1, not {self.min_confidence}")
        for box in filter(None, (self.box, self.marker, *(self.wheels or ()), *(self.dials or ()))):
            if min(box[:2]) < 0 or min(box[2:]) < 1:
                raise ConfigError(
                    f"box {list(box)} needs x and y of 0 or more, and a width and height above 0"
                )
        self.check_belonging(ONLY_FOR)
        self._check_regions()

    @property
    def least_confidence(self) -> float:
        usual = LEAST_CONFIDENCE.get(self.profile, 0.9)
        return usual if self.min_confidence is None else self.min_confidence

    @property
    def regions(self) -> list[Box]:
        """Every part of the picture that was pointed out."""
        boxes = [self.box, self.marker, *(self.wheels or ()), *(self.dials or ())]
        if self.corners is not None:
            boxes.append(Box.around(Box(x, y, 0, 0) for x, y in self.corners))
        return [box for box in boxes if box is not None]

    def check_belonging(self, only_for: Mapping[str, Sequence[str]]) -> None:
        defaults = {field.name: field.default for field in fields(self)}
        for profile, names in only_for.items():
            for name in names if profile != self.profile else ():
                if getattr(self, name) != defaults[name]:
                    raise ConfigError(f"{name} is for the {profile} profile, not {self.profile}")

    def _check_text(self) -> None:
        if self.digits or self.decimals:
            raise ConfigError("digits and decimals are for numbers, not for the text profile")
        _check_choice("cuts", self.cuts, get_args(Cutting))
        for step in self.clean or ():
            _check_choice("clean", step, get_args(Cleaning))
        if self.model is None and self.script == "kannada":
            raise ConfigError("Kannada text needs a model of your own; for numerals use digits")
        if self.model is None and self.cuts == "pitch":
            raise ConfigError("cuts by pitch are for a model from `edge-ocr train`; give one")

    def _check_regions(self) -> None:
        if sum(region is not None for region in (self.box, self.corners, self.wheels)) > 1:
            raise ConfigError("give only one of box, corners and wheels")
        if self.wheels is not None:
            _check_count("the number of wheels", len(self.wheels), 1, MAX_DIGITS["meter"])
        self._check_places()
        if self.corners is not None and not _encloses_something(self.corners):
            raise ConfigError("corners must be the four corners of the counter, well apart")
        if self.marker is not None and self.reference is None:
            raise ConfigError("a marker needs a reference picture in which it is showing")

    def _check_places(self) -> None:
        wheels, dials = len(self.wheels or ()), len(self.dials or ())
        boxes = " and ".join(name for name in ("wheels", "dials") if getattr(self, name))
        if self.dials is not None:
            _check_count("the number of dials", dials, 1, MAX_DIGITS["meter"] - wheels)
        is_all = wheels or (dials and self.display == "dial")
        if self.digits and (self.digits < dials or (is_all and self.digits != wheels + dials)):
            raise ConfigError(f"digits is {self.digits}, but {boxes} has {wheels + dials} boxes")
        if (self.display == "dial" and wheels) or (self.display == "lcd" and dials):
            lacking = "wheels" if self.display == "dial" else "dials"
            raise ConfigError(f"a meter whose display is {self.display} has no {lacking}")
        if self.counter_clockwise is not None and not (dials or self.display == "dial"):
            raise ConfigError("counter_clockwise is for dials, and none are given")
        for number in self.counter_clockwise or ():
            _check_count(
                "counter_clockwise", number, 1, dials or self.digits or MAX_DIGITS["meter"]
            )


def _encloses_something(corners: Sequence[Point]) -> bool:
    hull = cv2.convexHull(np.array(corners, np.float32))
    return len(hull) == 4 and cv2.contourArea(hull) >= 50


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def _check_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise ConfigError(f"{name} must be from {least} to {most}, not {value}")
