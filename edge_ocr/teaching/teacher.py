"""Teach one reader of a device. Its models are always made afresh from the base and all lessons."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from edge_ocr.channels.taught import lesson_files, lessons_folder
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import EdgeOcrError
from edge_ocr.reading import Reading
from edge_ocr.sources.frames import Frame
from edge_ocr.teaching.apart import run_apart
from edge_ocr.teaching.lessons import Lesson, load_lesson

log = logging.getLogger(__name__)


class Specimen(NamedTuple):
    """Something to teach, and the text that it truly shows. It needs one of the other three."""

    text: str
    frame: Frame | Path | None = None
    """A whole frame as the reader gets it, or an image file as the camera gave it."""
    crop: bytes | None = None
    """A JPEG of the characters alone, which is used where the frame is no longer held."""
    reading: Reading | None = None
    """An earlier reading, whose glyphs are used where no picture will do."""

    @property
    def name(self) -> str | None:
        if self.frame is not None:
            return self.frame.name
        return self.reading.source if self.reading else None


class Progress(NamedTuple):
    """Of a lesson's characters, how many were read right."""

    before: int
    after: int
    total: int


class Recital(NamedTuple):
    """How a picture is read after its lesson."""

    reading: Reading
    is_right: bool

    @property
    def words(self) -> str:
        reading = self.reading
        reads = f"It now reads {reading.text or 'nothing'}"
        if reading.accepted and self.is_right:
            return f"{reads}, and that would be published."
        if reading.accepted:
            return f"{reads}, which is wrong and would be published. Teach it again, or undo."
        return f"{reads}, and nothing would be published: {reading.reason}."


class Report(NamedTuple):
    progress: Progress
    recitals: list[Recital]
    """One for each picture of the lesson."""
    skipped: list[str]
    """Why each picture that taught nothing did not."""


class Teacher:
    """Each method that learns does so in a child process. `Course` is what runs there."""

    def __init__(
        self, settings: ReaderSettings, state_dir: Path, rotate: float = 0, mirror: bool = False
    ) -> None:
        """`rotate` and `mirror` are the camera's, for a specimen that is an image file."""
        self._setup = settings, state_dir, rotate, mirror
        self._folder = lessons_folder(settings, state_dir)

    @property
    def lessons(self) -> list[Lesson]:
        return [load_lesson(path) for path in lesson_files(self._folder)]

    def give_lesson(self, specimens: Sequence[Specimen], title: str) -> Report:
        """Raises DataError to refuse the lesson, and then nothing has changed."""
        return run_apart("teach", self._setup, specimens, title)

    def teach(self, examples: Sequence[tuple[Reading, str]], title: str) -> Progress:
        """A lesson of readings without their pictures, which moves only the glyph matcher."""
        specimens = [Specimen(text, reading=reading) for reading, text in examples]
        return self.give_lesson(specimens, title).progress

    def undo(self) -> None:
        """Forget the latest lesson. The reader is then exactly as it was before it."""
        run_apart("undo", self._setup)

    def refresh(self) -> None:
        """Apply the lessons to each model that lacks them, as after an upgrade."""
        run_apart("refresh", self._setup)


def apply_lessons(settings: ReaderSettings, state_dir: Path) -> None:
    """As `Teacher.refresh`, but a device must start even if that fails."""
    try:
        Teacher(settings, state_dir).refresh()
    except (EdgeOcrError, OSError) as error:
        log.error("%s: its lessons cannot be applied: %s", settings.name, error)
