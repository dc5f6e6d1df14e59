"""What the set-up page can do to a device. One job runs at a time, which bounds the memory."""

import io
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.channels.entries import Entry, crop_of
from edge_ocr.channels.taught import lessons_folder, reader_for
from edge_ocr.errors import DataError, SourceError
from edge_ocr.heap import give_memory_back
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.sources.frames import Frame
from edge_ocr.station.console import Console
from edge_ocr.teaching.lessons import lesson_files, load_lesson
from edge_ocr.web import previews
from edge_ocr.web.access import OWNER, Access
from edge_ocr.web.app import Json, role
from edge_ocr.web.cameras import reader_frame
from edge_ocr.web.pin_lists import store_pin_list
from edge_ocr.web.reports import lookup, record_json

if TYPE_CHECKING:
    from edge_ocr.teaching.teacher import Teacher
    from edge_ocr.web.editor import Draft

STALE = 0.7
"""Seconds after which a look at a live picture asks the loop for a new frame."""

MAX_PREVIEWS = 8
MAX_ANSWERS = 20


class Workbench:
    def __init__(self, path: Path, console: Console, access: Access) -> None:
        self._path, self._console, self._access = path, console, access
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

    def frame(self) -> tuple[Frame, Grey]:
        console, frame = self._console, self._console.frame
        if (trouble := console.status.get("camera")) or frame is None or frame.picture is None:
            raise SourceError(trouble or "there is no frame yet")
        if console.config.source.is_live and time.monotonic() - console.seen_at > STALE:
            console.commands.capture.set()
        return frame, frame.picture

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
        reading = reader_for(settings, self._state_dir).read(picture)
        whose = next(self._console.previews), settings.name, frame.moment.time
        self._previews.append(entry := Entry(*whose, reading, crop_of(reading, frame)))
        self._previewed = entry.number, frame
        return entry.to_dict()

    def explain(self, number: int) -> Json:
        entry = self._entry(number)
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

    def test_broker(self, asked: Json) -> Json:
        from edge_ocr.doctor.checks import check_broker

        draft = self._draft(broker=asked)
        with tempfile.NamedTemporaryFile("w", encoding="utf-8") as typed:
            print(draft.password, file=typed, flush=True)
            mqtt = draft.config.mqtt
            mqtt = replace(mqtt, password_file=Path(typed.name)) if draft.password else mqtt
            return check_broker(mqtt)._asdict()

    def save(self, asked: Json) -> Json:
        (draft := self._draft(**asked)).save(self._console)
        if draft.config.web:
            before = self._access.passwords.get(OWNER)
            self._access.reconfigure(draft.config.web)
            if self._access.passwords.get(OWNER) != before:  # which signs every other browser out
                self._access.remember(OWNER)
        return {"saved": True}

    def store_pin_list(self) -> Json:
        return store_pin_list(self._path, self._state_dir)

    def focus(self, _: Json) -> Json:
        self._console.ask(lambda station: station.capture.refocus())
        self._console.commands.capture.set()
        return {}

    def lessons(self, name: str | None) -> Json:
        """Also the customers' answers that could be lessons."""
        settings = self._console.config.reader(name)
        files = lesson_files(lessons_folder(settings, self._state_dir))
        titles = [load_lesson(path).title for path in files]
        answers = lookup(self._console).with_attachment(settings.name, "glyphs", MAX_ANSWERS)
        untaught = (one for one in answers if _title(one.text, one.number) not in titles)
        return {"lessons": titles, "answers": [*map(record_json, untaught)]}

    def teach(self, asked: Json) -> Json:
        from edge_ocr.teaching.recut import recut

        number, text = asked.get("number"), str(asked.get("text", "")).strip()
        entry = (answer := self._answer(number)) or self._entry(number)
        title = _title(text, entry.number) if answer else text
        settings, reading = self._console.config.reader(entry.reader), entry.reading
        if settings.profile != reading.profile:
            raise DataError("that frame was read with another profile; save the set-up first")
        frames = dict(filter(None, (*self._console.frames.copy(), self._previewed)))
        if (frame := frames.get(entry.number)) and frame.picture is not None:
            reading = recut(reading, frame.picture, text, reader_for(settings, self._state_dir))
        progress = self._teacher(entry.reader).teach([(reading, text)], title)
        return {**progress._asdict(), **self.lessons(entry.reader)}

    def undo(self, asked: Json) -> Json:
        self._teacher(asked.get("name")).undo()
        return self.lessons(asked.get("name"))

    def _held(self, number: Any) -> Entry | None:
        entries = (*self._console.entries.copy(), *self._previews.copy())
        return next((entry for entry in entries if entry.number == number), None)

    def _entry(self, number: Any) -> Entry:
        if (entry := self._held(number)) is None:
            raise DataError("that frame is no longer held; take a new one")
        return entry

    def _answer(self, number: Any) -> Entry | None:
        """The reading that a customer answered, from the history."""
        stored = lookup(self._console)
        record = stored.entry(number) if isinstance(number, int) and 0 < number < 2**62 else None
        if not (record and (content := stored.attachment(number, "glyphs"))):
            return None
        with np.load(io.BytesIO(content)) as pictures:
            glyphs = tuple(Glyph("0", 0, Box(0, 0, 1, 1), picture=one) for one in pictures.values())
        reading = Reading("pin", Status.REJECTED, script=record.more.get("script"), glyphs=glyphs)
        return Entry(number, record.reader, record.time, reading, None)

    def _draft(self, /, **parts: Any) -> "Draft":
        from edge_ocr.web.editor import Draft  # tomlkit, which an everyday screen has no need of

        if unknown := parts.keys() & {"self", "path", "is_trusted"}:
            raise DataError(f"unknown key {unknown.pop()!r}")
        return Draft(self._path, is_trusted=role() == OWNER, **parts)

    def _teacher(self, name: str | None) -> "Teacher":
        from edge_ocr.teaching.teacher import Teacher

        return Teacher(self._console.config.reader(name), self._state_dir)


def _title(text: str, answer: int) -> str:
    return f"{text} (answer {answer})"
