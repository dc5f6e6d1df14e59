"""All of one reader's lessons, and the models that follow from them.

Nothing is learned on top of what was learned before. The models are made afresh each time, by
steps that are always the same, so that undoing a lesson is exact.
"""

import fcntl
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from edge_ocr.arrays import Grey
from edge_ocr.channels.taught import (
    is_whole,
    lesson_files,
    lessons_folder,
    reader_for,
    taught_path,
    taught_set_path,
)
from edge_ocr.config.file import ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.errors import DataError, ImageError
from edge_ocr.learning import glyphs
from edge_ocr.learning.adapt import MOST_GLYPHS, adapted
from edge_ocr.learning.align import Aligner
from edge_ocr.learning.archive import decode_example, encode_example
from edge_ocr.learning.extract import check_learnable
from edge_ocr.learning.schedule import schedule_for_lessons
from edge_ocr.learning.transcripts import normalised
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import save_model
from edge_ocr.readers.learned import SiteModel, save_site_model
from edge_ocr.readers.reader import Reader
from edge_ocr.teaching.lessons import Lesson, load_lesson, save_lesson
from edge_ocr.teaching.recall import check_glyphs, check_rows, check_shapes, glyphs_right
from edge_ocr.teaching.specimens import Viewer, characters_right
from edge_ocr.teaching.teacher import Progress, Report, Specimen

MOST_FRAMES = 150
"""The most in all of a reader's lessons, which bounds the memory of teaching."""
LATEST_SHARE = 0.25
"""The latest lesson gets at least about this share of the training, however many came before."""


class Course:
    def __init__(
        self, settings: ReaderSettings, state_dir: Path, rotate: float, mirror: bool
    ) -> None:
        check_learnable(settings)
        self._settings = settings
        self._state_dir = state_dir
        self._turn = rotate, mirror
        self._folder = lessons_folder(settings, state_dir)
        self._base = SiteModel.of(settings)
        self._untaught = Reader(settings, self._base.glyph_models, self._base.model_set)

    def teach(self, specimens: Sequence[Specimen], title: str) -> Report:
        with self._locked():
            earlier = self._lessons(lesson_files(self._folder))
            before = self._viewer()
            lesson, taught, skipped = self._lesson_from(specimens, title, before)
            _check_room_and_agreement(earlier, lesson)
            old_examples = [decode_example(one) for old in earlier for one in old.examples]
            check_shapes(old_examples, [*map(decode_example, lesson.examples)])
            lessons = [*earlier, lesson]
            which = self._untaught.model_for(lesson.script)
            new_set = self._taught_set(lessons)
            new_glyphs = self._taught_glyphs(lessons, which) if lesson.labels else None
            if new_set:
                old_set = before.reader.model_set or self._base.model_set
                check_rows(old_examples, old_set, new_set.model_set)
            if new_glyphs:
                check_glyphs(
                    *self._samples(earlier, which), before.reader.models[which], new_glyphs
                )
            # The set is of no effect until its lesson is there, so a power cut leaves all or none.
            if new_set:
                save_site_model(new_set, self._set_path(len(lessons)))
            save_lesson(lesson, self._folder)
            if new_glyphs:
                save_model(new_glyphs, taught_path(self._folder, self._base.glyph_models[which]))
            self._apply(lessons)
            return self._report(lesson, taught, skipped, before)

    def undo(self) -> None:
        if not lesson_files(self._folder):
            raise DataError(f"{self._settings.name} has no lesson to undo")
        with self._locked():
            *files, latest = lesson_files(self._folder)
            lessons = self._lessons(files)
            if new_set := self._taught_set(lessons):
                save_site_model(new_set, self._set_path(len(lessons)))
            if not _is_without_glyphs(latest):
                for path in self._folder.glob("taught-*.model"):
                    path.unlink()
            latest.unlink()
            self._apply(lessons)

    def refresh(self) -> None:
        with self._locked():
            self._apply(self._lessons(lesson_files(self._folder)))

    def _apply(self, lessons: Sequence[Lesson]) -> None:
        """Make each of these lessons' models that is lacking, and delete all others."""
        set_path = self._set_path(len(lessons))
        if not is_whole(set_path, self._settings) and (new_set := self._taught_set(lessons)):
            save_site_model(new_set, set_path)
        paths = [taught_path(self._folder, base) for base in self._base.glyph_models]
        for which, path in enumerate(paths):
            if not is_whole(path, self._settings) and (new := self._taught_glyphs(lessons, which)):
                save_model(new, path)
        for stale in set(self._folder.glob("taught-*")) - {set_path, *paths}:
            stale.unlink()

    def _lesson_from(
        self, specimens: Sequence[Specimen], title: str, viewer: Viewer
    ) -> tuple[Lesson, list[Specimen], list[str]]:
        """The lesson, the specimens that are in it, and why each of the others is not."""
        if len(specimens) > max(MOST_FRAMES, MOST_GLYPHS * (self._settings.digits == 1)):
            raise DataError(_too_many_frames(len(specimens)))
        aligner = Aligner(viewer.reader.model_set or self._base.model_set)
        examples = []
        taught = []
        skipped = []
        for specimen in specimens:
            try:
                examples.append(viewer.example(specimen, aligner))
                taught.append(specimen)
            except (DataError, ImageError) as error:
                name = (
                    specimen.name if len(specimens) > 1 or isinstance(error, ImageError) else None
                )
                skipped.append(f"{name}: {error}" if name else str(error))
        if not examples:
            raise DataError("; ".join(skipped) or "there is nothing to teach")
        scripts = [example.script for example in examples]
        pairs = [pair for example in examples for pair in example.glyphs]
        texts = {viewer.digest(one): normalised(one.text, self._settings) for one in taught}
        lesson = Lesson(
            title=title or "nothing to read",
            script=max(scripts, key=scripts.count),
            pictures=[picture for picture, _ in pairs],
            labels=[label for _, label in pairs],
            examples=[encode_example(replace(one, glyphs=())) for one in examples if one.labelled],
            texts={digest: text for digest, text in texts.items() if digest},
        )
        return lesson, taught, skipped

    def _report(
        self, lesson: Lesson, taught: Sequence[Specimen], skipped: list[str], before: Viewer
    ) -> Report:
        after = self._viewer()
        recitals = []
        right_before = right_after = total = 0
        for specimen in taught:
            if (old := before.recital(specimen)) and (new := after.recital(specimen)):
                typed = normalised(specimen.text, self._settings)
                recitals.append(new)
                right, count = characters_right(new, typed)
                right_before += min(characters_right(old, typed)[0], count)
                right_after += right
                total += count
        if not lesson.examples:
            which = self._untaught.model_for(lesson.script)
            samples = self._samples([lesson], which)
            right_before = glyphs_right(before.reader.models[which], *samples)
            right_after = glyphs_right(after.reader.models[which], *samples)
            total = len(lesson.labels)
        return Report(Progress(right_before, right_after, total), recitals, skipped)

    def _taught_set(self, lessons: Sequence[Lesson]) -> SiteModel | None:
        """Its glyph models are the base's, for taught ones are kept in files of their own."""
        by_lesson = [[*map(decode_example, one.examples)] for one in lessons if one.examples]
        if not by_lesson:
            return None
        examples = [example for own in by_lesson for example in own]
        schedule = schedule_for_lessons(examples)
        latest = by_lesson[-1]
        examples += latest * int(LATEST_SHARE * len(examples) / len(latest))
        return adapted(self._base, examples, schedule)

    def _taught_glyphs(self, lessons: Sequence[Lesson], which: int) -> Model | None:
        pictures, classes = self._samples(lessons, which)
        if not classes:
            return None
        return glyphs.adapted(self._base.glyph_models[which], pictures, classes)

    def _samples(self, lessons: Sequence[Lesson], which: int) -> tuple[list[Grey], list[int]]:
        """The glyphs that these lessons have for one of the glyph models, and their classes."""
        labels = self._base.glyph_models[which].labels
        own = (one for one in lessons if self._untaught.model_for(one.script) == which)
        pairs = [pair for one in own for pair in zip(one.pictures, one.labels, strict=True)]
        known = [(picture, label) for picture, label in pairs if label in labels]
        return [picture for picture, _ in known], [labels.index(label) for _, label in known]

    def _viewer(self) -> Viewer:
        return Viewer(reader_for(self._settings, self._state_dir), *self._turn)

    def _set_path(self, lessons: int) -> Path:
        return taught_set_path(self._folder, self._base.model_set, lessons)

    @staticmethod
    def _lessons(files: Sequence[Path]) -> list[Lesson]:
        return [load_lesson(path) for path in files]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The page and the command may both be teaching."""
        self._folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


def _check_room_and_agreement(earlier: Sequence[Lesson], lesson: Lesson) -> None:
    lessons = [*earlier, lesson]
    if (frames := sum(len(one.examples) for one in lessons)) > MOST_FRAMES:
        raise DataError(_too_many_frames(frames))
    if (count := sum(len(one.labels) for one in lessons)) > MOST_GLYPHS:
        raise DataError(f"a reader can be taught {MOST_GLYPHS} characters, and this makes {count}")
    said = _statements(lesson)
    for old in map(_statements, earlier):
        if any(old.get(key, text) != text for key, text in said.items()):
            raise DataError(
                "the lesson is refused: this very picture was taught as something else; "
                "undo that lesson first"
            )


def _statements(lesson: Lesson) -> dict[str, str]:
    """What a lesson says each frame shows. One that has no frames says it of each glyph."""
    keys = (short_digest(picture.tobytes()) for picture in lesson.pictures)
    return lesson.texts or dict(zip(keys, lesson.labels, strict=True))


def _is_without_glyphs(file: Path) -> bool:
    try:
        return not load_lesson(file).labels
    except DataError:  # a damaged lesson can still be undone
        return False


def _too_many_frames(count: int) -> str:
    return (
        f"a reader can be taught {MOST_FRAMES} frames, and this makes {count}; "
        "`edge-ocr learn` takes any number"
    )
