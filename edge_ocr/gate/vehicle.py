"""One vehicle: where its plate is, how it has moved, and what it has been read as."""

import math
import os
from collections import Counter
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from enum import StrEnum

from edge_ocr.gate.place import GROWN, NOWHERE, Place
from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.reading import Plate, Reading
from edge_ocr.sources.clock import Moment

MISREAD_CHARACTERS = 2
"""Marks that differ by no more than this may be one plate."""
TELLING_CHARACTERS = 5
STANDING_TIME = 0.8
"""Seconds on one spot, after which a vehicle is standing."""


class Stage(StrEnum):
    """docs/plates.md draws how one leads to another."""

    MOVING = "moving"
    STANDING = "standing"
    HIDDEN = "hidden"
    """Its plate is not seen, and there is no evidence that it has gone."""
    GONE = "gone"


def new_visit() -> str:
    return os.urandom(6).hex()


@dataclass(eq=False)
class Vehicle:
    text: str
    first: Place
    """Where it was first seen."""
    first_seen: Moment
    published: Moment | None = None
    visit: str = field(default_factory=new_visit)
    """The same in its rejections and its event."""

    # What the tracker knows.
    stage: Stage = Stage.MOVING
    is_legible: bool = False
    """Whether a frame has read it as a whole mark, so that it is no sticker or sign."""
    sightings: int = 0
    watched: float = 0.0
    stood: float = 0.0
    """Seconds for which it has been watched: in all, and on its present spot."""
    stride: tuple[float, float] = (0.0, 0.0)
    """Its latest movement, in pixels. It has none while it stands first in the queue."""
    stop: Place | None = None
    """Where it last stood first in the queue."""
    is_on_loop: bool = False
    """Whether it is the one that the presence input reports."""
    was_there_first: bool = False
    """Whether it was in the very first frame that the device saw of its lane."""
    ahead: set[str] = field(default_factory=set)
    """The visits of those that may be nearer."""

    # What has been decided.
    votes: list[Reading] = field(default_factory=list)
    rivals: list[Reading] = field(default_factory=list)
    """Since its event: the latest frames in a row that were sure of one other mark."""
    backing: Counter[str] = field(default_factory=Counter)
    """For each mark, the frames of this visit that were sure of it."""
    agreed_at: Moment | None = None
    """When a frame was last sure of its own mark."""
    may_be_another: bool = False
    """Whether there was time for another vehicle to take its place before the `rivals` began."""
    misread_as: str | None = None
    """What it was read as, before a person corrected that."""
    elected: Reading | None = None
    told: set[str] = field(default_factory=set)
    """The codes of the rejections that have been reported for it."""
    admitted_as: str | None = None
    """The mark for which it has been let in."""
    is_enrolled: bool = False
    """Whether the guard has put it on the list, or confirmed its plate, during this visit."""
    is_let_in: bool = False
    """Whether the gate has been opened for it by hand, or while it was read as another mark."""
    entry_id: str | None = None
    """The id of its latest rejection or event, which a correction names."""
    is_vouched_for: bool = False
    """Whether the guard has said that nothing stands before it."""

    def __post_init__(self) -> None:
        self.place = self.stand = self._earlier_stand = self.first
        """Where its whole plate was last seen, and the spot that it stands on."""
        self.glimpse: Place | None = None
        """Where any part of its plate was last seen, since the device started."""
        self.last_seen = self.first_seen

    @property
    def is_in_view(self) -> bool:
        return self.stage in (Stage.MOVING, Stage.STANDING)

    @property
    def is_rolling(self) -> bool:
        """Whether it was on the move when it was last seen."""
        return math.hypot(*self.stride) > 0.15 * self.place.height

    @property
    def direction(self) -> str | None:
        return {1: "coming", -1: "going"}.get(self.growth())

    def growth(self, least: float = GROWN) -> int:
        return self.place.growth_from(self.first, least)

    def saw(self, plate: Plate, moment: Moment) -> None:
        """A plate that is partly hidden only seems to have moved, so a doubtful one must go far."""
        place, reading = Place.of(plate), plate.reading
        self.glimpse, self.last_seen, self.sightings = place, moment, self.sightings + 1
        self.is_legible |= reading.accepted or "alternatives" in reading.details
        is_whole = reading.accepted or len(reading.text) >= len(self.text)
        if is_whole or not place.is_near(self.stand):
            if self.place == NOWHERE:
                self.first = self.stand = place
            if not place.is_at(self.stand):
                self._earlier_stand, self.stand, self.stood = self.stand, place, 0.0
            if self.stood < STANDING_TIME:
                self.stride = place.x - self._earlier_stand.x, place.y - self._earlier_stand.y
            self.place = place
        self.stage = Stage.STANDING if self.stood >= STANDING_TIME else Stage.MOVING

    def rescale(self, across: float, down: float) -> None:
        def scaled(place: Place) -> Place:
            if place == NOWHERE:
                return place
            x, y, width, height = place
            return Place(x * across, y * down, width * across, height * down)

        self.first = scaled(self.first)
        self.place = scaled(self.place)
        self.stand = scaled(self.stand)
        self._earlier_stand = scaled(self._earlier_stand)
        self.stop = self.stop and scaled(self.stop)
        self.glimpse = self.glimpse and scaled(self.glimpse)
        self.stride = self.stride[0] * across, self.stride[1] * down

    def goes_by(self, text: str) -> bool:
        marks = self.text, self.misread_as or ""
        return bool(text) and (text in marks or shapes_of(text) in map(shapes_of, marks))

    def is_like(self, text: str) -> bool:
        """Whether `text` may be a misreading of its mark, or a part of it."""
        if len(text) > TELLING_CHARACTERS and text in self.text:
            return True
        differing = max(len(self.text), len(text)) - self._shared_with(text)
        return bool(text) and differing <= MISREAD_CHARACTERS

    def is_unlike(self, text: str) -> bool:
        """Whether enough of `text` is known to be sure that it is no part of this mark."""
        return len(text) > TELLING_CHARACTERS and 2 * self._shared_with(text) < len(text)

    def _shared_with(self, text: str) -> int:
        return sum(
            block.size for block in SequenceMatcher(None, self.text, text).get_matching_blocks()
        )
