"""What the set-up page can do to a device. One job runs at a time, which bounds the memory."""

import io
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_ocr.channels.entries import Entry, crop_of
from edge_ocr.channels.taught import reader_for
from edge_ocr.errors import DataError
from edge_ocr.heap import give_memory_back
from edge_ocr.reading import Reading
from edge_ocr.sources.frames import Frame
from edge_ocr.station.console import Console
from edge_ocr.web import previews
from edge_ocr.web.access import OWNER
from edge_ocr.web.app import Json, role
from edge_ocr.web.cameras import reader_frame
from edge_ocr.web.reports import lookup

if TYPE_CHECKING:
    from edge_ocr.web.editor import Draft

MAX_PREVIEWS = 8


class Workbench:
    def __init__(self, path: Path, console: Console) -> None:
        self._path = path
        self._console = console
        self._state_dir = console.config.device.state_dir
        self._previews: deque[Entry] = deque(maxlen=MAX_PREVIEWS)
        self._previewed: tuple[int, Frame] | None = None
        self._lock = threading.Lock()

    def alone(self, job: Callable[..., Any]) -> Callable[..., Any]:
        def run(*given: Any, **parts: Any) -> Any:
            with self._lock:
                try:
                    return job(*given, **parts)
                finally:
                    give_memory_back()

        return run

    def crop(self, number: int) -> bytes | None:
        entry = self._held(number)
        return entry.crop if entry else lookup(self._console).attachment(number, "crop")

    def propose(self, asked: Json) -> Json:
        settings = self._draft(reader=asked).config.reader(asked.get("name"))
        return previews.proposal(
            reader_frame(self._console, settings)[1], settings, self._state_dir
        )

    def preview(self, asked: Json) -> Json:
        """Read the newest frame, with the changes that are not saved yet."""
        settings = self._draft(reader=asked).config.reader(asked.get("name"))
        frame, picture = reader_frame(self._console, settings)
        reading = reader_for(settings, self._state_dir).read(picture, frame.chroma)
        whose = next(self._console.previews), settings.name, frame.moment.time
        self._previews.append(entry := Entry(*whose, reading, crop_of(reading, frame)))
        self._previewed = entry.number, frame
        return entry.to_dict()

    def explain(self, number: int) -> Json:
        entry = self.entry(number)
        settings = self._console.config.reader(entry.reader)
        if settings.profile != entry.reading.profile:
            raise DataError("the reader has been changed since that frame")
        reader = reader_for(settings, self._state_dir, aligned=False)
        return {"glyphs": previews.explanation(entry.reading, reader)}

    def read_upload(self, file: io.BufferedIOBase, name: str | None) -> Reading:
        from edge_ocr.web.uploads import read_upload

        config = self._console.config
        settings = config.reader(name)
        return read_upload(file, settings, config.source_of(settings), self._state_dir)

    def entry(self, number: Any) -> Entry:
        """A reading of the loop's or a preview, by its number. Raises DataError if it is gone."""
        if (entry := self._held(number)) is None:
            raise DataError("that frame is no longer held; take a new one")
        return entry

    def frame_of(self, entry: Entry) -> Frame | None:
        """Only the latest preview and the latest rejection still have their whole frames."""
        return dict(filter(None, (*self._console.frames.copy(), self._previewed))).get(entry.number)

    def _held(self, number: Any) -> Entry | None:
        entries = (*self._console.entries.copy(), *self._previews.copy())
        return next((entry for entry in entries if entry.number == number), None)

    def _draft(self, /, **parts: Any) -> "Draft":
        from edge_ocr.web.editor import Draft  # tomlkit, which an everyday screen has no need of

        if unknown := parts.keys() & {"self", "path", "is_trusted"}:
            raise DataError(f"unknown key {unknown.pop()!r}")
        return Draft(self._path, is_trusted=role() == OWNER, **parts)
