"""A kiosk's channel: the item in its tray, and what the customer says that its PIN is."""

import io
from copy import copy
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.channels.base import Channel
from edge_ocr.channels.entries import Act, Entry, crop_box, crop_of
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.items import Items
from edge_ocr.kiosk.pins import checked_pin, described, pin_list_of
from edge_ocr.readers.pin.codes import place_of
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_native
from edge_ocr.sources.frames import Frame
from edge_ocr.vision.motion import Motion

SHADOW = 24
"""Grey levels by which a scene may change and still be the same."""


class _Typed(NamedTuple):
    """The PIN of an item that shows none. Such an item is known only by how the tray looks."""

    id: str
    answer: str
    scene: Motion


class KioskChannel(Channel):
    sees_items = True
    tracker: Items
    _frame: Frame
    _asked: Entry | None = None
    _typed: _Typed | None = None
    _unread_id = ""
    """Of the rejection of an item that shows no PIN."""

    @property
    def question(self) -> Entry | None:
        """The rejection of the item that lies in the tray now."""
        asked, now = self._asked, self._latest
        if asked is None or now is None or not self.tracker.is_asking:
            return None
        return asked if now.text in (asked.reading.text, *_alternatives(asked.reading)) else None

    def look(self, frame: Frame) -> list[Sighting]:
        self._frame, news = frame, super().look(frame)
        if not self.tracker.lacks_pin:
            self._unread_id = ""  # so that a late answer cannot go to the next item
        if self.tracker.is_empty or self.tracker.in_view:
            self._typed = None
        return news

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        is_rejected = entry.reading.status is Status.REJECTED
        self._asked = entry if is_rejected and entry.reading.glyphs else None
        if entry.reading.accepted:
            self.tracker.name(entry.id)
        elif is_rejected and not entry.reading.glyphs:
            self._unread_id = entry.id or self._unread_id
        return {}

    def view(self) -> dict[str, Any]:
        """It follows from the last frame alone, so an earlier customer's PIN cannot be in it.

        An answer must quote its `id`, which changes with the item and with each answer.
        """
        listed, item = pin_list_of(self.settings), self.tracker.settled
        if (known := item or self._typed_in_view) and known.answer:
            answered = {"state": "answered", "id": f"{known.id}/{known.answer}"}
            return answered | described(known.answer, listed)
        if item:
            return {"state": "sure", "id": item.id or item.text, **described(item.text, listed)}
        if question := self.question:
            return {
                "state": "doubtful",
                "id": question.id,
                "alternatives": [described(one, listed) for one in _alternatives(question.reading)],
                "mark": self._mark(question.reading),
            }
        if self._latest is None or self._latest.status in (Status.EMPTY, Status.ERROR):
            return {"state": "empty"}
        if self.tracker.lacks_pin:
            self._unread_id = self._unread_id or str(uuid4())
            return {"state": "no_pin", "id": self._unread_id}
        return {"state": "reading"}

    def answer(self, asked: str, typed: str) -> Act:
        """`asked` is the `id` of the view that the customer saw. Raises RefusedError."""
        view, listed, read = self.view(), pin_list_of(self.settings), self._latest
        if read is None or view.get("id") != asked:
            raise RefusedError("gone", "that item has left the tray, or has been answered")
        if (pin := checked_pin(typed, listed)) == view.get("text"):
            raise RefusedError("same_pin", f"{pin} has been sent already")
        earlier = self.tracker.settled or self._typed_in_view
        first_id = earlier.id if earlier else asked
        if read.glyphs:
            self.tracker.settle(pin, first_id)
        else:
            (scene := Motion(change=SHADOW)).has_changed(self._tray)
            self._typed, self._unread_id = _Typed(first_id or asked, pin, scene), ""
        self._asked = None
        fields = {
            "corrects" if earlier else "id": first_id,
            "text": pin,
            "native": to_native(pin, read.script or "latin"),
            "script": read.script,
            "guess": read.text,
            **place_of(pin, listed),
        }
        return Act("confirmed", fields, self._lesson_from(read))

    @property
    def _tray(self) -> Grey:
        picture, box = self._frame.picture, self.settings.box
        assert picture is not None  # it has just been read
        return picture[box.slices] if box else picture

    @property
    def _typed_in_view(self) -> _Typed | None:
        if self._typed is None or not self.tracker.lacks_pin:
            return None
        return None if copy(self._typed.scene).has_changed(self._tray) else self._typed

    def _lesson_from(self, read: Reading) -> dict[str, bytes]:
        if not read.glyphs:
            return {}
        np.savez_compressed(glyphs := io.BytesIO(), *(glyph.picture for glyph in read.glyphs))
        return {"glyphs": glyphs.getvalue(), "crop": crop_of(read, self._frame) or b""}

    def _mark(self, reading: Reading) -> list[float] | None:
        """The doubtful place, in shares of the crop's width and height."""
        if not (place := reading.details.get("doubtful_place")) or self._frame.picture is None:
            return None
        crop = crop_box(reading, self._frame.picture.shape)
        x, y, width, height = reading.glyphs[place - 1].box
        return np.divide((x - crop.x, y - crop.y, width, height), 2 * crop[2:]).round(3).tolist()

    def _new_tracker(self, state: State) -> Items:
        return Items(self.settings.confirm, state)

    def _on_lesson(self) -> None:
        super()._on_lesson()
        self.tracker.expect_another_reading()


def _alternatives(reading: Reading) -> list[str]:
    return [one["text"] for one in reading.alternatives]
