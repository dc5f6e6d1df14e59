"""The Teach tab: lessons, and the frames and answers that wait to become lessons."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from edge_ocr.channels.entries import Entry, photo_of
from edge_ocr.channels.kept import KeptFrame, discard, kept_folder, kept_frames, picture_path
from edge_ocr.channels.taught import lesson_files, lessons_folder
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import DataError
from edge_ocr.publish.messages import rfc3339
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import load_with_chroma
from edge_ocr.station.console import Console
from edge_ocr.web.app import App, Json, jpeg, query
from edge_ocr.web.reports import lookup, record_json
from edge_ocr.web.workbench import Workbench

if TYPE_CHECKING:
    from edge_ocr.teaching.teacher import Specimen, Teacher

MAX_ANSWERS = 20
KEPT_SIDE = 720
"""The longest side of a kept frame, as it is shown."""


def add_teaching(app: App, console: Console, bench: Workbench) -> None:
    tab = TeachTab(console, bench)
    app.get("/api/lessons", lambda: tab.lessons(query("reader")))
    app.get("/api/kept/<key>.jpg", bench.alone(lambda key: jpeg(tab.photo(query("reader"), key))))
    app.post("/api/teach", bench.alone(tab.teach))
    app.post("/api/undo", bench.alone(tab.undo))
    app.post("/api/discard", bench.alone(tab.discard))


class TeachTab:
    """What is needed only to teach is imported when it is asked for."""

    def __init__(self, console: Console, bench: Workbench) -> None:
        self._console = console
        self._bench = bench
        self._state_dir = console.config.device.state_dir

    def lessons(self, name: str | None) -> Json:
        """The titles of a reader's lessons, and all that could be its next."""
        settings = self._console.config.reader(name)
        titles = [*map(_title_of, lesson_files(lessons_folder(settings, self._state_dir)))]
        answers = lookup(self._console).with_attachment(settings.name, "glyphs", MAX_ANSWERS)
        untaught = (one for one in answers if _answer_title(one.text, one.number) not in titles)
        kept = kept_frames(kept_folder(settings, self._state_dir))
        kept.sort(key=lambda one: (one.correction is None, -one.time))
        return {
            "lessons": titles,
            "answers": [*map(record_json, untaught)],
            "keep_frames": settings.keep_frames,
            "kept": [*map(_kept_json, kept)],
        }

    def photo(self, name: str | None, key: str) -> bytes | None:
        """A kept frame, about what was read in it."""
        settings = self._console.config.reader(name)
        if (kept := self._kept(settings, key)) is None:
            return None
        part = kept.box.grown(2 * min(kept.box[2:])) if kept.box else settings.box
        is_whole = query("whole") is not None
        return photo_of(self._frame_of(settings, kept), KEPT_SIDE, None if is_whole else part)

    def teach(self, asked: Json) -> Json:
        """Of an entry or a customer's answer, by its `number`, or of the frame that was `kept`."""
        from edge_ocr.teaching.teacher import Specimen

        if asked.get("text") is None:
            raise DataError("a lesson needs a text, which is empty if nothing may be read")
        text = str(asked["text"]).strip()
        title = text
        kept = None
        if "kept" in asked:
            settings = self._console.config.reader(asked.get("name"))
            if (kept := self._kept(settings, asked["kept"])) is None:
                raise DataError("that frame is no longer kept")
            specimen = Specimen(text, self._frame_of(settings, kept))
        else:
            answer = self._answer(asked.get("number"))
            entry = answer or self._bench.entry(asked.get("number"))
            title = _answer_title(text, entry.number) if answer else text
            settings = self._console.config.reader(entry.reader)
            specimen = self._specimen_of(entry, text, settings)
        report = self._teacher(settings).give_lesson([specimen], title)
        if kept:
            discard(kept_folder(settings, self._state_dir), kept)
        now = {}
        for recital in report.recitals:
            now = {
                "reading": recital.reading.to_dict(),
                "is_right": recital.is_right,
                "words": recital.words,
            }
        return {**report.progress._asdict(), **now, **self.lessons(settings.name)}

    def undo(self, asked: Json) -> Json:
        settings = self._console.config.reader(asked.get("name"))
        self._teacher(settings).undo()
        return self.lessons(settings.name)

    def discard(self, asked: Json) -> Json:
        settings = self._console.config.reader(asked.get("name"))
        if kept := self._kept(settings, asked.get("kept")):
            discard(kept_folder(settings, self._state_dir), kept)
        return self.lessons(settings.name)

    def _specimen_of(self, entry: Entry, text: str, settings: ReaderSettings) -> "Specimen":
        from edge_ocr.teaching.teacher import Specimen

        if settings.profile != entry.reading.profile:
            raise DataError("that frame was read with another profile; save the set-up first")
        return Specimen(text, self._bench.frame_of(entry), entry.crop, entry.reading)

    def _answer(self, number: Any) -> Entry | None:
        """The reading that a customer answered, from the history."""
        stored = lookup(self._console)
        record = stored.entry(number) if isinstance(number, int) and 0 < number < 2**62 else None
        if not (record and (content := stored.attachment(number, "glyphs"))):
            return None
        with np.load(io.BytesIO(content)) as pictures:
            glyphs = tuple(Glyph("0", 0, Box(0, 0, 1, 1), picture=one) for one in pictures.values())
        reading = Reading("pin", Status.REJECTED, script=record.more.get("script"), glyphs=glyphs)
        return Entry(number, record.reader, record.time, reading, stored.attachment(number, "crop"))

    def _kept(self, settings: ReaderSettings, key: Any) -> KeptFrame | None:
        kept = kept_frames(kept_folder(settings, self._state_dir))
        return next((one for one in kept if one.key == key), None)

    def _frame_of(self, settings: ReaderSettings, kept: KeptFrame) -> Frame:
        path = picture_path(kept_folder(settings, self._state_dir), kept)
        picture, chroma = load_with_chroma(path)
        return Frame(picture, Moment.now(), path.name, chroma=chroma)

    def _teacher(self, settings: ReaderSettings) -> "Teacher":
        from edge_ocr.teaching.teacher import Teacher

        return Teacher(settings, self._state_dir)


def _kept_json(kept: KeptFrame) -> Json:
    return {
        "key": kept.key,
        "time": rfc3339(kept.time),
        "guess": kept.guess,
        "reason": kept.reason,
        "correction": kept.correction,
    }


def _title_of(file: Path) -> str:
    from edge_ocr.teaching.lessons import load_lesson

    try:
        return load_lesson(file).title
    except DataError:  # it must still be listed, so that it can be undone
        return f"{file.name}, which is damaged"


def _answer_title(text: str, answer: int) -> str:
    return f"{text} (answer {answer})"
