"""One PIN for each item of mail in a kiosk's tray. docs/postal.md has the promises and states."""

from enum import StrEnum

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.kiosk.item import Item, Match, Numerals
from edge_ocr.kiosk.scene import Scene
from edge_ocr.kiosk.tray import Tray
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

VERSION = 2
PATIENCE = {Match.UNKNOWN: 4.0, Match.COVERED: 60.0}
"""Seconds after which something that lies still, and hides the item, counts as an item itself."""
UNSEEN_TIME = 15.0
"""Seconds for which the PIN of an item is shown that the camera cannot tell from the tray."""

NO_WRITING = "something lies in the tray, but it shows no writing"


class Phase(StrEnum):
    EMPTY = "empty"
    READING = "reading"
    """Something is in the tray, and has not yet lain still for long enough."""
    SURE = "sure"
    DOUBTFUL = "doubtful"
    NO_PIN = "no_pin"
    ANSWERED = "answered"
    COVERED = "covered"
    """The item has not been seen to leave, but it cannot be seen."""


class Items:
    """An item has left only when the tray is seen bare, or another item is seen in it.

    Without scenes, it goes by the readings alone.
    """

    def __init__(self, confirm: int, state: State) -> None:
        self._confirm = confirm
        self._tray = Tray(state.get("tray"))
        self.item = Item.restored(state)
        """The item that lies in the tray, or may still lie there."""
        self._filed = self.item
        """The last item that was given a PIN. It may be under a hand, or have been turned over."""
        self._displaced: Item | None = None
        """An item with no PIN yet, whose place has been taken by what may be only a hand."""
        self.phase = Phase.COVERED if self.item else Phase.EMPTY
        self._asked: Phase | None = None
        """What the present item has been rejected as."""
        self._is_reread = False
        self._unseen_since: Moment | None = None

        self._numerals: Numerals | None = None
        self._scene: Scene | None = None
        self._moment = Moment(0)
        self._still_since = Moment(0)
        self._in_view_at = Moment(0)
        self._still = 0
        self._agreeing = 0
        self._bare = 0
        self._matches: dict[Item, Match] = {}
        """For the present scene, so that a still picture is compared once."""

    @property
    def state(self) -> State:
        known = self._filed.state if self._filed else {}
        tray = {"tray": self._tray.state} if self._tray.state else {}
        return {"version": VERSION, **known, **tray} if known or tray else {}

    @property
    def settled(self) -> Item | None:
        """The item in the last frame, if its PIN has been published."""
        return self.item if self.phase in (Phase.SURE, Phase.ANSWERED) else None

    def name(self, message_id: str | None) -> None:
        """The item in view has just been published under this `id`."""
        if self.item:
            self.item.id = message_id

    def settle(self, answer: str, message_id: str | None = None) -> None:
        """A person has given the item's PIN, so nothing that is read of it is published."""
        if self.item is None:
            self.item = Item(None, self._scene)
            self._unseen_since = self._moment
        item = self._filed = self.item
        self._displaced = None
        item.answer = answer
        item.id = message_id
        item.note_its_place(self._scene if self.phase is not Phase.COVERED else item.scene)
        if self.phase is not Phase.COVERED:
            self.phase = Phase.ANSWERED

    def expect_another_reading(self) -> None:
        """The reader has been taught. The item that lies in view is still the same item."""
        self._is_reread = self.phase is Phase.SURE

    def see(self, reading: Reading, moment: Moment, scene: Scene | None = None) -> list[Sighting]:
        if reading.status is Status.ERROR:
            self.phase = Phase.COVERED if self.item else Phase.EMPTY
            return [Sighting(reading, moment)]
        self._follow(reading, moment, scene)
        if reading.status is Status.EMPTY and self._is_bare():
            self._see_the_tray()
            return []
        self._bare = 0
        self._unseen_since = None
        news = self._see_something(reading)
        self._is_reread = False
        return [] if news is None else [Sighting(news, moment)]

    def _follow(self, reading: Reading, moment: Moment, scene: Scene | None) -> None:
        """Count for how many frames things have lain still, and been read alike."""
        numerals = Numerals.of(reading)
        before = self._numerals
        if numerals and before:
            is_still = numerals.lies_as(before)
        elif scene and self._scene:
            is_still = scene.is_as_still_as(self._scene)
        else:
            is_still = not (numerals or before)
        if not (is_still and self._still):
            self._still = 0
            self._still_since = moment
        if not (is_still and numerals and before and numerals.text == before.text):
            self._agreeing = 0
        self._still += 1
        self._agreeing += reading.accepted
        if scene is None or scene is not self._scene:
            self._matches = {}
        self._numerals = numerals
        self._scene = scene
        self._moment = moment

    @property
    def _still_for(self) -> float:
        return self._moment.since(self._still_since)

    def _is_bare(self) -> bool:
        if self._scene is None:
            return True
        with_item = self.item.scene if self.item else None
        return self._tray.is_bare(self._scene, self._still_for, with_item)

    def _see_the_tray(self) -> None:
        self._bare += 1
        if self._unseen_since and self._moment.since(self._unseen_since) < UNSEEN_TIME:
            return
        if self._bare >= self._confirm:
            self.item = self._filed = self._displaced = self._unseen_since = None
            if self._scene:
                self._tray.learn(self._scene, self._still_for)
        self.phase = Phase.COVERED if self.item else Phase.EMPTY

    def _see_something(self, reading: Reading) -> Reading | None:
        known = [item for item in dict.fromkeys((self._filed, self._displaced, self.item)) if item]
        matches = {item: self._match(item, reading) for item in known}
        in_view = next((item for item in known if matches[item] is Match.IN_VIEW), None)
        if in_view:
            if in_view is not self.item:
                self._take_up(in_view)
            return self._see_item(in_view, reading)
        hidden_for = min(self._still_for, self._moment.since(self._in_view_at))
        worth_waiting_for = (item for item in known if item.pin or item.numerals)
        if any(hidden_for < PATIENCE.get(matches[item], 0) for item in worth_waiting_for):
            self.phase = Phase.COVERED
        elif self._is_ready(reading):
            item = Item(self._numerals, self._scene)
            self._take_up(item)
            self._matches[item] = Match.IN_VIEW
            return self._see_item(item, reading)
        else:
            self.phase = Phase.READING
        return None

    def _match(self, item: Item, reading: Reading) -> Match:
        if item not in self._matches:
            self._matches[item] = item.match(self._numerals, self._scene, reading.accepted)
        return self._matches[item]

    def _is_ready(self, reading: Reading) -> bool:
        return (self._agreeing if reading.accepted else self._still) >= self._confirm

    def _take_up(self, item: Item) -> None:
        if item is self._displaced:
            self._displaced = None
        elif self.item and not (self.item.pin or self._displaced):
            self._displaced = self.item
        self.item = item
        self._asked = None

    def _see_item(self, item: Item, reading: Reading) -> Reading | None:
        """Gives the reading if it is news: the item's PIN, or the first question about it."""
        self._in_view_at = self._moment
        if self._is_reread and reading.accepted:
            item.read = reading.text
        if item.pin:
            if self._still >= self._confirm:
                item.note_its_place(self._scene)
            self.phase = Phase.ANSWERED if item.answer else Phase.SURE
            return None
        news = None
        if self._is_ready(reading) and reading.accepted:
            item.read = reading.text
            item.numerals = self._numerals
            item.scene = self._scene
            self._filed = item
            self._displaced = None
            self.phase = Phase.SURE
            return reading
        question = Phase.DOUBTFUL if reading.glyphs else Phase.NO_PIN
        if self._is_ready(reading) and self._asked not in (question, Phase.DOUBTFUL):
            self._asked = question
            is_blank = reading.status is Status.EMPTY
            news = reading.rejected(NO_WRITING, "no_pin") if is_blank else reading
        self.phase = self._asked or Phase.READING
        return news
