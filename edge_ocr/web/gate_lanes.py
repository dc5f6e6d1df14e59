"""What a guard sees and does at the barriers."""

from typing import Any

from edge_ocr.channels.entries import photo_of
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.gate.passages import entry_with_id, was_opened_for
from edge_ocr.station.kinds import kind_of
from edge_ocr.web import cameras, reports
from edge_ocr.web.app import Json, jpeg, query
from edge_ocr.web.gate_books import Books
from edge_ocr.web.screens import Screen

LIVE_SIDE = 720
MENDABLE = ("accepted", "rejected", "confirmed", "opened", "put_inside")
"""The statuses of the log's entries whose plate a person can correct."""


class Lanes:
    def __init__(self, screen: Screen, books: Books) -> None:
        self._screen = screen
        self._console = screen.console
        self._books = books

    def now(self) -> Json:
        """The query's lane, and in `lanes` all of them."""
        view = self._screen.view()
        lookup = reports.lookup(self._console)
        numbers = (one.number for name in view["readers"] for one in lookup.newest(name, 1))
        shared = {
            "lanes": [self._lane(reader) for reader in self._screen.readers],
            "newest": max(numbers, default=0),
        }
        return view | self._lane(self._screen.reader) | self._broker() | shared

    def live(self) -> bytes:
        frame, _ = cameras.reader_frame(self._console, self._screen.reader)
        return jpeg(photo_of(frame, LIVE_SIDE, self._channel.zone))

    def photo_at_barrier(self) -> bytes:
        return jpeg(self._channel.photo_of(query("visit")))

    def stored_photo(self, number: int) -> bytes:
        return jpeg(reports.lookup(self._console).attachment(number, "photo"))

    def open(self, _: Json) -> Json:
        return self._screen.act(lambda gate: gate.open()) | self._broker()

    def clear(self, _: Json) -> Json:
        return self._screen.act(lambda gate: gate.clear())

    def correct(self, asked: Json) -> Json:
        entry_id = str(asked.get("id"))
        text = str(asked.get("text"))
        outbox = self._console.station.outbox
        entry = entry_with_id(outbox, [self._screen.reader.name], entry_id)
        logged: Json = {}
        if entry and entry.status in MENDABLE:
            visit = entry.more.get("visit")
            logged = {
                "guess": entry.text or entry.more.get("guess", ""),
                "visit": visit,
                "was_opened": bool(visit and was_opened_for(outbox, entry.reader, visit)),
            }
        payload = self._screen.act(lambda gate: gate.correct(entry_id, text, **logged))
        return payload | self._broker()

    def take_off(self, asked: Json) -> Json:
        """The vehicle is named by the `id` of its entry under Inside, or by its `text`."""
        entry = self._books.inside_entry(asked.get("id"), str(asked.get("text") or ""))
        if entry is None:
            raise RefusedError("not_inside", "that vehicle is not inside")
        entry_id = entry.more.get("id")
        visit = entry.more.get("visit")
        text = entry.text
        return self._screen.act(lambda gate: gate.take_off(text, entry_id, visit))

    def put_inside(self, asked: Json) -> Json:
        return self._screen.act(lambda gate: gate.put_inside(str(asked.get("text"))))

    @property
    def _channel(self) -> Any:
        return self._console.station.channel(self._screen.reader.name, kind_of("plate"))

    def _lane(self, reader: ReaderSettings) -> Json:
        is_live = cameras.is_live(self._console, reader)
        view = {"reader": reader.name, **self._console.views.get(reader.name, {})}
        return view | {"is_live": is_live} | ({} if is_live else {"vehicle": None})

    def _broker(self) -> Json:
        if not self._console.config.mqtt.enabled:
            return {"broker": None}
        return {"broker": "up" if self._console.status.get("connected") else "down"}
