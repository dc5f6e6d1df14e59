"""What the `meter` profile is told."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal, get_args

import cv2
import numpy as np

from edge_ocr.errors import ConfigError
from edge_ocr.readers.common import CommonOptions, check_boxes, check_choice, check_count
from edge_ocr.reading import Box

Display = Literal["auto", "drum", "lcd", "dial"]
Point = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class MeterOptions(CommonOptions):
    MODELS: ClassVar[tuple[str, ...]] = ("meter-latin", "meter-kannada")
    MAX_DIGITS: ClassVar = 12
    NEEDS_WHOLE_FRAME: ClassVar = True
    USES_COLOUR: ClassVar = True
    RED_DECIMALS: ClassVar = True
    """Whether red wheels are taken for the decimals, where `decimals` is not given."""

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
    markers: tuple[Box, ...] | None = None
    """Several such parts, which must all look as they do in the reference."""

    @property
    def marker_boxes(self) -> list[Box]:
        return [box for box in (self.marker, *(self.markers or ())) if box is not None]

    @property
    def regions(self) -> list[Box]:
        """Every part of the picture that was pointed out."""
        boxes = [self.box, *self.marker_boxes, *(self.wheels or ()), *(self.dials or ())]
        if self.corners is not None:
            boxes.append(Box.around(Box(x, y, 0, 0) for x, y in self.corners))
        return [box for box in boxes if box is not None]

    def check(self) -> None:
        check_choice("display", self.display, get_args(Display))
        check_boxes((*self.marker_boxes, *(self.wheels or ()), *(self.dials or ())))
        if sum(region is not None for region in (self.box, self.corners, self.wheels)) > 1:
            raise ConfigError("give only one of box, corners and wheels")
        if self.wheels is not None:
            check_count("the number of wheels", len(self.wheels), 1, MeterOptions.MAX_DIGITS)
        self._check_places()
        if self.corners is not None and not _encloses_something(self.corners):
            raise ConfigError("corners must be the four corners of the counter, well apart")
        if self.marker_boxes and self.reference is None:
            raise ConfigError("a marker needs a reference picture in which it is showing")

    def _check_places(self) -> None:
        wheels, dials = len(self.wheels or ()), len(self.dials or ())
        boxes = " and ".join(name for name in ("wheels", "dials") if getattr(self, name))
        if self.dials is not None:
            check_count("the number of dials", dials, 1, MeterOptions.MAX_DIGITS - wheels)
        is_all = wheels or (dials and self.display == "dial")
        if self.digits and (self.digits < dials or (is_all and self.digits != wheels + dials)):
            raise ConfigError(f"digits is {self.digits}, but {boxes} has {wheels + dials} boxes")
        if (self.display == "dial" and wheels) or (self.display == "lcd" and dials):
            lacking = "wheels" if self.display == "dial" else "dials"
            raise ConfigError(f"a meter whose display is {self.display} has no {lacking}")
        if self.counter_clockwise is not None and not (dials or self.display == "dial"):
            raise ConfigError("counter_clockwise is for dials, and none are given")
        for number in self.counter_clockwise or ():
            check_count(
                "counter_clockwise", number, 1, dials or self.digits or MeterOptions.MAX_DIGITS
            )


def _encloses_something(corners: Sequence[Point]) -> bool:
    hull = cv2.convexHull(np.array(corners, np.float32))
    return len(hull) == 4 and cv2.contourArea(hull) >= 50
