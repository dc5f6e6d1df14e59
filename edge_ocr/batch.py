"""Read many files, on several cores."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from edge_ocr.api import read_with
from edge_ocr.progress import in_parallel
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading

FILES_PER_TASK = 16
"""Enough that sending the model to a worker costs little."""


def read_files(
    reader: Reader, paths: Sequence[Path], jobs: int, title: str | None
) -> Iterator[Reading]:
    """A reading for each of `paths`, in order. `title` is for the progress bar."""
    size = 1 if jobs == 1 else min(FILES_PER_TASK, len(paths) // 8 + 1)
    tasks = [partial(_read, reader, paths[at : at + size]) for at in range(0, len(paths), size)]
    for readings in in_parallel(tasks, jobs, title):
        yield from readings


def _read(reader: Reader, paths: Sequence[Path]) -> list[Reading]:
    return [read_with(reader, path) for path in paths]
