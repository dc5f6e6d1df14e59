"""One vehicle in view: where its plate is, how it has moved, and what it has been read as."""

import math
import os
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import NamedTuple

from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.reading import Plate, Reading
from edge_ocr.sources.clock import Moment

STILL = 0.4
"""Heights by which a standing plate's middle may seem to move."""
GROWN = 1.08
"""A plate that is this much larger or smaller than it was has come nearer, or gone farther."""
NEAR = 0.8
"""Of its width: as far as a plate moves from one frame to the next and is still followed."""
MISREAD_CHARACTERS = 2
"""Marks that differ by no more than this may be one plate."""
TELLING_CHARACTERS = 5


class Place(NamedTuple):
    """A plate's middle and width, and the height of its characters, in pixels."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def of(cls, plate: Plate) -> "Place":
        x, y, width, height = plate.box
        return cls(x + width / 2, y + height / 2, width, round(plate.height, 1))

    def distance_to(self, other: "Place") -> float:
        return math.dist(self[:2], other[:2])

    def is_at(self, other: "Place") -> bool:
        return self.distance_to(other) <= STILL * self.height and not self.growth_from(other)

    def is_near(self, other: "Place") -> bool:
        is_as_large = 0.7 < self.height / other.height < 1.43
        return is_as_large and self.distance_to(other) <= NEAR * max(self.width, other.width)

    def growth_from(self, earlier: "Place") -> int:
        """1 if it is plainly larger, -1 if plainly smaller, and else 0."""
        ratios = self.width / earlier.width, self.height / earlier.height
        return (min(ratios) > GROWN) - (max(ratios) < 1 / GROWN)


def new_visit() -> str:
    return os.urandom(6).hex()


@dataclass(eq=False)
class Vehicle:
    text: str
    first: Place | None
    """Where it was first seen. None for one that a version 1 state remembers."""
    first_seen: Moment
    published: Moment | None = None
    is_restored: bool = False
    """Whether it is only remembered from before a restart."""
    was_there: bool = False
    """Whether it was in view from the start, and has not moved since."""
    visit: str = field(default_factory=new_visit)
    """The same in its rejections and its event."""
    votes: list[Reading] = field(default_factory=list)
    rivals: list[Reading] = field(default_factory=list)
    """Since its event: the latest frames in a row that were sure of one other mark."""
    misread_as: str | None = None
    """What it was read as, before a person corrected that."""
    elected: Reading | None = None
    told: set[str] = field(default_factory=set)
    """The kinds of rejection that have been reported for it."""
    ahead: dict["Vehicle", Place] = field(default_factory=dict)
    """Those that it has had to wait for, each with its own place when they were last seen."""

    def __post_init__(self) -> None:
        self.place = self.stand = self.first
        self.last_seen = self.stood_since = self.first_seen
        self.still_frames = self.missed_frames = 0

    @property
    def direction(self) -> str | None:
        growth = self.place.growth_from(self.first) if self.place and self.first else 0
        return {1: "coming", -1: "going"}.get(growth)

    def stood_for(self, moment: Moment) -> float:
        return moment.since(self.stood_since)

    def saw(self, plate: Plate, moment: Moment) -> None:
        """A plate that is partly hidden only seems to have moved, so a doubtful one must go far."""
        place, self.last_seen, self.missed_frames = Place.of(plate), moment, 0
        self.is_restored, self.still_frames = False, self.still_frames + 1
        is_whole = len(plate.reading.text) >= len(self.text)
        if self.stand and not is_whole and place.is_near(self.stand):
            return
        self.place, self.first = place, self.first or place
        if not (self.stand and place.is_at(self.stand)):
            self.stand, self.stood_since, self.still_frames = place, moment, 1
            self.was_there = False

    def goes_by(self, text: str) -> bool:
        return bool(text) and shapes_of(text) in map(shapes_of, (self.text, self.misread_as or ""))

    def is_like(self, text: str) -> bool:
        differing = max(len(self.text), len(text)) - self._shared_with(text)
        return bool(text) and differing <= MISREAD_CHARACTERS

    def is_unlike(self, text: str) -> bool:
        """Whether enough of `text` is known to be sure that it is no part of this mark."""
        return len(text) > TELLING_CHARACTERS and 2 * self._shared_with(text) < len(text)

    def _shared_with(self, text: str) -> int:
        return sum(
            block.size for block in SequenceMatcher(None, self.text, text).get_matching_blocks()
        )
