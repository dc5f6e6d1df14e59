"""A kiosk's channel: the item in its tray, and the customer's answer when its PIN is in doubt."""

import io
import re
from typing import Any

import numpy as np

from edge_ocr.channels.base import Channel
from edge_ocr.channels.entries import Act, Entry, crop_box
from edge_ocr.channels.tracker import State
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.items import Items
from edge_ocr.readers.pin.codes import PinList, load_pin_list, place_of
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_ascii, to_native
from edge_ocr.sources.frames import Frame


class KioskChannel(Channel):
    sees_items = True
    tracker: Items
    _asked: Entry | None = None
    _frame_shape: tuple[int, ...] = ()

    @property
    def question(self) -> Entry | None:
        """The rejection of the item that lies in the tray now."""
        asked, now = self._asked, self._latest
        if asked is None or now is None or not self.tracker.is_asking:
            return None
        return asked if now.text in (asked.reading.text, *_alternatives(asked.reading)) else None

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        is_doubtful = entry.reading.status is Status.REJECTED and entry.reading.glyphs
        self._asked = entry if is_doubtful else None
        self._frame_shape = () if frame.picture is None else frame.picture.shape
        return {}

    def view(self) -> dict[str, Any]:
        """It follows from the last frame alone, so an earlier customer's PIN cannot be in it."""
        if self.tracker.in_view:
            text, is_answer = self.tracker.in_view
            return {"state": "answered" if is_answer else "sure", **self._described(text)}
        if question := self.question:
            return {
                "state": "doubtful",
                "id": question.id,
                "alternatives": [*map(self._described, _alternatives(question.reading))],
                "mark": self._mark(question.reading),
            }
        if self._latest is None or self._latest.status in (Status.EMPTY, Status.ERROR):
            return {"state": "empty"}
        return {"state": "reading" if self._latest.glyphs else "no_pin"}

    def answer(self, asked: str, typed: str) -> Act:
        """`asked` is the id of the rejection. Raises RefusedError."""
        if (question := self.question) is None or question.id != asked:
            raise RefusedError("gone", "that item has left the tray, or has been answered")
        if not re.fullmatch("[1-9][0-9]{5}", text := re.sub(r"\s", "", to_ascii(typed))):
            raise RefusedError("bad_pin", "a PIN has six digits, and does not start with 0")
        if (listed := self._listed) is not None and text not in listed:
            raise RefusedError("unlisted_pin", f"{text} is not in the list of PINs")
        self.tracker.settle(text)
        self._asked, read, glyphs = None, question.reading, io.BytesIO()
        np.savez_compressed(glyphs, *(glyph.picture for glyph in read.glyphs))
        fields = {"id": asked, "text": text, "native": to_native(text, read.script or "latin")}
        fields |= {"script": read.script, "guess": read.text, **place_of(text, listed)}  # type: ignore[dict-item]
        return Act("confirmed", fields, {"glyphs": glyphs.getvalue(), "crop": question.crop or b""})

    @property
    def _listed(self) -> PinList | None:
        return load_pin_list(self.settings.pin_list) if self.settings.pin_list else None

    def _described(self, text: str) -> dict[str, Any]:
        return {"text": text, "kannada": to_native(text, "kannada"), **place_of(text, self._listed)}

    def _mark(self, reading: Reading) -> list[float] | None:
        """The doubtful place, in shares of the crop's width and height."""
        if not (place := reading.details.get("doubtful_place")):
            return None
        crop, (x, y, width, height) = (
            crop_box(reading, self._frame_shape),
            reading.glyphs[place - 1].box,
        )
        return np.divide((x - crop.x, y - crop.y, width, height), 2 * crop[2:]).round(3).tolist()

    def _new_tracker(self, state: State) -> Items:
        return Items(self.settings.confirm, state)

    def _on_lesson(self) -> None:
        super()._on_lesson()
        self.tracker.expect_another_reading()


def _alternatives(reading: Reading) -> list[str]:
    return [one["text"] for one in reading.details.get("alternatives", ())]
