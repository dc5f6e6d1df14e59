"""A kiosk's channel: the item in its tray, and what the customer says that its PIN is."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from edge_ocr.channels.base import Channel
from edge_ocr.channels.entries import Act, Entry, crop_box, crop_of
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.item import Item
from edge_ocr.kiosk.items import Items, Phase
from edge_ocr.kiosk.pins import checked_pin, described, is_a_pin, pin_list_of
from edge_ocr.kiosk.scene import Scene
from edge_ocr.readers.pin.codes import place_of
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame


@dataclass
class _Question:
    """What has been asked about an item that has no PIN yet."""

    item: Item
    entry: Entry
    """Its latest rejection."""
    ids: set[str | None] = field(default_factory=set)
    """Those of its earlier rejections, which an answer may still quote."""


class KioskChannel(Channel):
    sees_items = True
    tracker: Items

    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        super().__init__(settings, state, state_dir)
        self._frame: Frame | None = None
        self._scene: Scene | None = None
        self._scene_read_as: Reading | None = None
        self._asked: _Question | None = None
        self._by_hand_id = str(uuid4())
        """For the PIN of an item that the camera cannot tell from the bare tray."""

    @property
    def question(self) -> Entry | None:
        """The rejection of the item that lies in the tray now."""
        asked = self._asked
        return asked.entry if asked and asked.item is self.tracker.item else None

    def look(self, frame: Frame) -> list[Sighting]:
        self._frame = frame
        return super().look(frame)

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        item = self.tracker.item
        if entry.reading.accepted:
            self.tracker.name(entry.id)
        elif item and entry.reading.status is Status.REJECTED:
            earlier = self._asked.ids if self._asked and self.question else set()
            self._asked = _Question(item, entry, earlier | {entry.id})
        return {}

    def view(self) -> dict[str, Any]:
        """It gives a PIN only while its item is in view, so never an earlier customer's.

        An answer must quote its `id`, which changes with the item and with each answer.
        """
        phase = self.tracker.phase
        item = self.tracker.item
        if phase is Phase.EMPTY:
            return {"state": phase, "by_hand_id": self._by_hand_id}
        if item is None or phase in (Phase.READING, Phase.COVERED):
            return {"state": Phase.READING, "item": item and item.key}
        view = {"state": phase, "item": item.key, "id": self._id_of(item)}
        listed = pin_list_of(self.settings)
        if item.pin:
            return view | described(item.pin, listed)
        if phase is Phase.DOUBTFUL and (question := self.question):
            reading = question.reading
            offered = [one["text"] for one in reading.alternatives] or [reading.text]
            alternatives = [described(one, listed) for one in offered if is_a_pin(one, listed)]
            return view | {"alternatives": alternatives, "mark": self._mark(reading)}
        return view

    def answer(self, asked: str, typed: str) -> Act:
        """`asked` is the `id` of the view that the customer saw. Raises RefusedError."""
        item = self.tracker.item
        if asked not in self._open_ids():
            raise RefusedError("gone", "that item has left the tray, or has been answered")
        listed = pin_list_of(self.settings)
        pin = checked_pin(typed, listed)
        earlier = item.pin if item else None
        if pin == earlier:
            raise RefusedError("same_pin", f"{pin} has been sent already")
        first_id = item.id if item and earlier else asked
        read = self._reading_of_the_item()
        self.tracker.settle(pin, first_id)
        self._asked = None
        self._by_hand_id = str(uuid4())
        fields = {
            "corrects" if earlier else "id": first_id,
            "text": pin,
            "native": to_native(pin, read.script or "latin"),
            "script": read.script,
            "guess": read.text,
            **place_of(pin, listed),
        }
        return Act("confirmed", fields, self._lesson_from(read))

    def _id_of(self, item: Item) -> str:
        if item.answer:
            return f"{item.id}/{item.answer}"
        if item.read:
            return item.id or item.read
        question = self.question
        return (question and question.id) or item.key

    def _open_ids(self) -> set[str | None]:
        """The ids that an answer may quote. A hand over the item does not close them."""
        item = self.tracker.item
        if item is None:
            return {self._by_hand_id}
        earlier = self._asked.ids if self._asked and self.question and not item.pin else set()
        return earlier | {self._id_of(item)}

    def _reading_of_the_item(self) -> Reading:
        """What is read of the item. While it is out of view, that is nothing."""
        if self._latest and self.tracker.phase not in (Phase.COVERED, Phase.READING):
            return self._latest
        return Reading("pin", Status.EMPTY, "the item is out of view")

    def _lesson_from(self, read: Reading) -> dict[str, bytes]:
        if not read.glyphs:
            return {}
        glyphs = io.BytesIO()
        np.savez_compressed(glyphs, *(glyph.picture for glyph in read.glyphs))
        return {"glyphs": glyphs.getvalue(), "crop": crop_of(read, self._frame) or b""}

    def _mark(self, reading: Reading) -> list[float] | None:
        """The doubtful place, in shares of the crop's width and height."""
        place = reading.details.get("doubtful_place")
        if not place or self._frame is None or self._frame.picture is None:
            return None
        crop = crop_box(reading, self._frame.picture.shape)
        x, y, width, height = reading.glyphs[place - 1].box
        return np.divide((x - crop.x, y - crop.y, width, height), 2 * crop[2:]).round(3).tolist()

    def _new_tracker(self, state: State) -> Items:
        return Items(self.settings.confirm, state)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        picture = self._frame.picture if self._frame else None
        if picture is None or reading.status is Status.ERROR:
            return self.tracker.see(reading, moment)
        if self._latest is not self._scene_read_as:  # or nothing has changed
            box = self.settings.box
            self._scene = Scene(picture[box.slices] if box else picture, box)
            self._scene_read_as = self._latest
        return self.tracker.see(reading, moment, self._scene)

    def _on_lesson(self) -> None:
        super()._on_lesson()
        self.tracker.expect_another_reading()
