"""The files that `edge-ocr read` writes for `--annotate` and `--explain`."""

import argparse
import sys
from itertools import count
from pathlib import Path

from edge_ocr.api import picture_of, read_with
from edge_ocr.drawing import annotated, save_png
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.files import write_atomically
from edge_ocr.readers.reader import Reader
from edge_ocr.readers.trace import tracing
from edge_ocr.reading import Reading
from edge_ocr.sources.kinds import Skipped
from edge_ocr.sources.listing import images_under, scratch_database


class Drawings:
    """An annotated picture for each input, under a name that is no input's or other drawing's."""

    flag = "--annotate"
    suffix = "annotated"

    def __init__(self, folder: Path, arguments: argparse.Namespace) -> None:
        if folder.is_file():
            raise ConfigError(f"{self.flag} needs a folder, and {folder} is a file")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._keeps_old = arguments.resume is not None
        self._taken = scratch_database()
        self._taken.execute("CREATE TABLE taken (path BLOB PRIMARY KEY) WITHOUT ROWID")
        for path in images_under(arguments.images, arguments.recursive, Skipped()):
            if f".{self.suffix}" in path.name:
                self._take(path)

    def draw(self, image: Path | bytes, reading: Reading, reader: Reader) -> None:
        try:
            self._write(image, reading, reader)
        except ImageError as error:  # a named pipe cannot be read twice
            verb = self.flag.removeprefix("--")
            print(f"edge-ocr: cannot {verb} {reading.source}: {error}", file=sys.stderr)

    def close(self) -> None:
        self._taken.close()

    def _write(self, image: Path | bytes, reading: Reading, reader: Reader) -> None:
        drawing = annotated(picture_of(image), reading, reader.options.box)
        save_png(drawing, self._free_path(image))

    def _free_path(self, image: Path | bytes) -> Path:
        stem = image.stem if isinstance(image, Path) else "stdin"
        endings = (f"-{number}" if number > 1 else "" for number in count(1))
        paths = (self._folder / f"{stem}.{self.suffix}{ending}.png" for ending in endings)
        return next(p for p in paths if self._take(p) and not (self._keeps_old and p.exists()))

    def _take(self, path: Path) -> bool:
        statement = "INSERT OR IGNORE INTO taken VALUES (?)"
        return bool(self._taken.execute(statement, [bytes(path.resolve())]).rowcount)


class Explanations(Drawings):
    """A picture and a text for each input, which is read once more to record its steps."""

    flag = "--explain"
    suffix = "explained"

    def _write(self, image: Path | bytes, reading: Reading, reader: Reader) -> None:
        from edge_ocr.explaining import explanation, illustration

        picture = picture_of(image)
        with tracing() as steps:
            read_with(reader, image)
        path = self._free_path(image)
        save_png(illustration(picture, reading, steps, reader.options.box), path)
        write_atomically(path.with_suffix(".txt"), explanation(reading, steps).encode())
