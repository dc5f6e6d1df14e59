"""One event for each item that is laid under a kiosk's camera."""

from dataclasses import dataclass, replace

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

# Shares of the PIN's length.
STILL = 0.025
"""The most that a PIN moves between frames while its item lies still."""
REREAD = 0.25
"""The most that it seems to move when a lesson changes how it is read."""
SAME_HAND = 0.03
"""The most that its numerals' spacing differs, when the same item has only been moved."""
SAME_LENGTH, SAME_SIZE = 0.15, 0.35
"""And the most that its length and its numerals' size do. Even hands space a PIN alike."""


@dataclass(frozen=True)
class Item:
    text: str
    centres: Floats
    """(6, 2): of its numerals, in the frame."""
    size: float | None
    """Of a usual numeral. None in a state that was stored without it."""
    answer: str | None = None
    """What its sender said that it is."""
    id: str | None = None
    """Of the first message that gave its PIN. None in a state that was stored without it."""

    @classmethod
    def of(cls, reading: Reading) -> "Item":
        boxes = np.array([glyph.box for glyph in reading.glyphs], float)
        return cls(
            reading.text, boxes[:, :2] + boxes[:, 2:] / 2, median(boxes[:, 2:].max(axis=1).tolist())
        )

    def lies_as(self, other: "Item", within: float = STILL) -> bool:
        moved = np.linalg.norm(self.centres - other.centres, axis=1).mean()
        return bool(moved <= within * self._reach().max())

    def looks_like(self, other: "Item") -> bool:
        mine, theirs = self._reach(), other._reach()
        spaced_alike = np.abs(mine / mine.max() - theirs / theirs.max()).max() <= SAME_HAND
        sized_alike = abs(mine.max() / theirs.max() - 1) <= SAME_LENGTH
        if self.size and other.size:
            sized_alike &= abs(self.size / other.size - 1) <= SAME_SIZE
        return self.text in (other.text, other.answer) and bool(spaced_alike and sized_alike)

    def _reach(self) -> Floats:
        return np.linalg.norm(self.centres - self.centres[0], axis=1) + 1e-6


class Items:
    """An item has left when the scene has been empty, or when another lies there.

    A scene with writing but no PIN may be a hand over the item or a cluttered tray. After that,
    the same PIN is the same item only if it lies exactly where it did.
    """

    def __init__(self, confirm: int, state: State) -> None:
        self._confirm = confirm
        self._published: Item | None = None
        if state:
            more = (state.get(key) for key in ("size", "answer", "id"))
            self._published = Item(state["text"], np.array(state["centres"]), *more)
        self._was_hidden = self._asked = self._is_reread = self._has_failed = False
        self._previous: Item | None = None
        self._asked_about = ""
        self._still = self._steady = self._agreeing = self._absent = self._empty = 0
        self.in_view: tuple[str, bool] | None = None
        """The PIN of the item in the last frame if it is settled, and whether a person gave it."""

    @property
    def state(self) -> State:
        item = self._published
        if item is None:
            return {}
        known = {key: value for key, value in vars(item).items() if value is not None}
        return known | {"centres": item.centres.tolist()}

    @property
    def settled(self) -> Item | None:
        """The item in the last frame, if its PIN has been published."""
        return self._published if self.in_view else None

    @property
    def is_empty(self) -> bool:
        return self._empty >= self._confirm

    @property
    def lacks_pin(self) -> bool:
        """Whether something lies in the tray, and has shown no PIN for some frames."""
        return self._absent >= self._confirm and not (self._empty or self._has_failed)

    @property
    def is_asking(self) -> bool:
        """Whether the item in the last frame is the one that was last rejected."""
        return self._asked and self._previous is not None and not self.in_view

    def name(self, message_id: str | None) -> None:
        """The item in view has just been published under this `id`."""
        self._published = self._published and replace(self._published, id=message_id)

    def settle(self, answer: str, message_id: str | None = None) -> None:
        """A person has given the PIN of the item in view, so it is not to be published again."""
        if self._previous is not None:
            self._published = replace(self._previous, answer=answer, id=message_id)
            self._was_hidden, self.in_view = False, (answer, True)

    def expect_another_reading(self) -> None:
        """The reader has been taught. The item that lies in view is still the same item."""
        self._is_reread = self.in_view is not None

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        self.in_view, self._has_failed = None, reading.status is Status.ERROR
        if self._has_failed:
            return [Sighting(reading, moment)]
        news = self._with_pin(reading) if reading.glyphs else self._without_pin(reading)
        self._is_reread = False
        return [] if news is None else [Sighting(news, moment)]

    def _without_pin(self, reading: Reading) -> Reading | None:
        self._previous, self._absent = None, self._absent + 1
        self._empty = self._empty + 1 if reading.status is Status.EMPTY else 0
        if self.is_empty:
            self._published, self._absent = None, 0
        if self._absent >= self._confirm or self.is_empty:
            self._was_hidden, self._asked = True, False
        return reading if self._absent == self._confirm and not self._empty else None

    def _with_pin(self, reading: Reading) -> Reading | None:
        item, previous = Item.of(reading), self._previous
        self._previous, self._absent, self._empty = item, 0, 0
        if self._is_reread and self._published and item.lies_as(self._published, REREAD):
            self._published = replace(item, answer=self._published.answer, id=self._published.id)
            previous = item
        if previous is None or not item.lies_as(previous):
            self._still, self._steady, self._agreeing, self._asked = 0, 0, 0, False
        elif item.text != previous.text:
            self._steady, self._agreeing, self._asked = 0, 0, self._asked and self._confirm > 1
        self._still, self._steady = self._still + 1, self._steady + 1
        self._agreeing += reading.accepted
        if self._still < self._confirm or self._is_published(item, reading.accepted):
            return None
        if not reading.accepted:
            if self._asked and (item.text == self._asked_about or self._steady <= self._confirm):
                return None
            self._asked, self._asked_about = True, item.text
            return reading
        if self._agreeing < self._confirm:
            return None
        self._published, self._was_hidden, self.in_view = item, False, (item.text, False)
        return reading

    def _is_published(self, item: Item, sure: bool) -> bool:
        known = self._published
        if known is None:
            return False
        if item.lies_as(known):
            same = item.text in (known.text, known.answer)
            if not (same or sure or self._was_hidden) and 1 < self._confirm >= self._steady:
                return True  # a flicker, unless it lasts
        elif same := not self._was_hidden and item.looks_like(known):
            self._published = replace(known, centres=item.centres)
        if same:
            self._was_hidden = False
            self.in_view = known.answer or known.text, known.answer is not None
        return same
