"""A lesson's file. docs/training.md has the layout."""

import io
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.channels.taught import lesson_files
from edge_ocr.errors import DataError
from edge_ocr.files import write_atomically

__all__ = ["Lesson", "lesson_files", "load_lesson", "save_lesson"]

VERSION = 2
"""Version 1 held only glyphs and their labels."""


@dataclass(frozen=True)
class Lesson:
    title: str
    script: str
    """It tells which of a profile's glyph models the `pictures` are for."""
    pictures: list[Grey]
    """Of single glyphs, for the glyph matcher."""
    labels: list[str]
    examples: list[bytes] = field(default_factory=list)
    """For the line matcher and the finder, as `learning.archive` encodes them."""
    texts: dict[str, str] = field(default_factory=dict)
    """What each frame was said to show, by a digest of its pixels."""


def save_lesson(lesson: Lesson, folder: Path) -> None:
    number = max((int(path.stem.partition("-")[2]) for path in lesson_files(folder)), default=0)
    words = {
        "title": lesson.title,
        "script": lesson.script,
        "labels": lesson.labels,
        "texts": list(lesson.texts.items()),
    }
    examples = {
        f"example_{at}": np.frombuffer(one, np.uint8) for at, one in enumerate(lesson.examples)
    }
    content = io.BytesIO()
    np.savez_compressed(content, *lesson.pictures, version=VERSION, **words, **examples)  # type: ignore[arg-type]
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / f"lesson-{number + 1:05}.npz", content.getvalue())


def load_lesson(path: Path) -> Lesson:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            if not 1 <= (version := int(stored["version"])) <= VERSION:
                raise ValueError(
                    f"it has format version {version}, and this release reads up to {VERSION}"
                )
            labels = stored["labels"].tolist()
            count = sum(name.startswith("example_") for name in stored.files)
            return Lesson(
                title=str(stored["title"]),
                script=str(stored["script"]),
                pictures=[stored[f"arr_{at}"] for at in range(len(labels))],
                labels=labels,
                examples=[stored[f"example_{at}"].tobytes() for at in range(count)],
                texts=dict(stored["texts"].tolist()) if version > 1 else {},
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as cause:
        raise DataError(f"cannot load the lesson {path}: {cause}") from cause
