"""Teach one reader of a device. Its model is always made afresh from the base and all lessons."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Grey, Ints
from edge_ocr.channels.taught import current_models, lessons_folder, taught_path
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import DataError, EdgeOcrError
from edge_ocr.learning.glyph_labels import labelled_glyphs
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import save_model
from edge_ocr.matching.views import mean_alike, odds_of
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading
from edge_ocr.teaching.apart import adapted_apart
from edge_ocr.teaching.lessons import Lesson, lesson_files, load_lesson, save_lesson

log = logging.getLogger(__name__)

MAX_GLYPHS = 600
"""In all of a reader's lessons, which bounds the time and memory of teaching."""


class Progress(NamedTuple):
    """Of a lesson's glyphs, how many were read right."""

    before: int
    after: int
    total: int


class Teacher:
    def __init__(self, settings: ReaderSettings, state_dir: Path) -> None:
        self._settings, self._state_dir = settings, state_dir
        self._folder = lessons_folder(settings, state_dir)
        self._untaught = Reader(settings)

    @property
    def lessons(self) -> list[Lesson]:
        return [load_lesson(path) for path in lesson_files(self._folder)]

    def teach(self, examples: Sequence[tuple[Reading, str]], title: str) -> Progress:
        """One lesson, of readings and what each should have been. Raises DataError to refuse it."""
        scripts = [reading.script or "latin" for reading, _ in examples]
        script = max(scripts, key=scripts.count)
        which = self._untaught.model_for(script)
        base, current = (
            self._untaught.models[which],
            current_models(self._settings, self._state_dir)[which],
        )
        pairs = []
        for reading, truth in examples:
            try:
                pairs += labelled_glyphs(reading, truth, base)
            except DataError as cause:
                raise DataError(
                    f"{reading.source}: {cause}" if len(examples) > 1 else cause
                ) from cause
        lesson = Lesson(
            title, script, [picture for picture, _ in pairs], [label for _, label in pairs]
        )
        pictures, classes = _samples([*self._for_model(which), lesson], base)
        if len(classes) > MAX_GLYPHS:
            raise DataError(
                f"a reader can be taught {MAX_GLYPHS} characters, and this makes {len(classes)}"
            )
        model, earlier = adapted_apart(base, pictures, classes), len(classes) - len(pairs)
        before, after = (reads_right(one, pictures, classes) for one in (current, model))
        if (lost := int(before[:earlier].sum() - after[:earlier].sum())) > 0:
            raise DataError(
                f"the lesson is refused: it would spoil {lost} of the characters taught before"
            )
        if _contradicts(pictures, classes, earlier):
            raise DataError("the lesson is refused: this very picture was taught as something else")
        save_lesson(lesson, self._folder)
        save_model(model, taught_path(self._folder, base))
        return Progress(int(before[earlier:].sum()), int(after[earlier:].sum()), len(pairs))

    def undo(self) -> None:
        """Forget the latest lesson."""
        if not (files := lesson_files(self._folder)):
            raise DataError(f"{self._settings.name} has no lesson to undo")
        for path in self._folder.glob("taught-*.model"):
            path.unlink()
        files[-1].unlink()
        self.refresh()

    def refresh(self) -> None:
        """Apply the lessons to each model that lacks them, as after an upgrade."""
        paths = [taught_path(self._folder, base) for base in self._untaught.models]
        for which, (base, path) in enumerate(zip(self._untaught.models, paths, strict=True)):
            if not path.exists() and (samples := _samples(self._for_model(which), base))[0]:
                save_model(adapted_apart(base, *samples), path)
        for stale in set(self._folder.glob("taught-*.model")) - set(paths):
            stale.unlink()

    def _for_model(self, which: int) -> list[Lesson]:
        return [one for one in self.lessons if self._untaught.model_for(one.script) == which]


def apply_lessons(settings: ReaderSettings, state_dir: Path) -> None:
    """As `Teacher.refresh`, but a device must start even if that fails."""
    try:
        Teacher(settings, state_dir).refresh()
    except (EdgeOcrError, OSError) as error:
        log.error("%s: its lessons cannot be applied: %s", settings.name, error)


def reads_right(model: Model, pictures: Sequence[Grey], classes: Sequence[int]) -> Ints:
    """For each sample, whether its nearest prototype means what it does."""
    odds = odds_of(model, pictures).max(axis=0)
    pairs = zip(odds.argmax(axis=1).tolist(), classes, strict=True)
    return np.array([mean_alike(model.labels[a], model.labels[b], 2) for a, b in pairs])


def _samples(lessons: Sequence[Lesson], model: Model) -> tuple[list[Grey], list[int]]:
    pairs = [pair for one in lessons for pair in zip(one.pictures, one.labels, strict=True)]
    known = [(picture, label) for picture, label in pairs if label in model.labels]
    return [picture for picture, _ in known], [model.labels.index(label) for _, label in known]


def _contradicts(pictures: Sequence[Grey], classes: Sequence[int], earlier: int) -> bool:
    keys = [picture.tobytes() for picture in pictures]
    taught = dict(zip(keys[:earlier], classes, strict=False))
    return any(taught.get(keys[at], classes[at]) != classes[at] for at in range(earlier, len(keys)))
