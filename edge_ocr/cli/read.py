"""`edge-ocr read`"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from edge_ocr.api import open_reader
from edge_ocr.batch import read_files
from edge_ocr.cli.flags import add_jobs_flag, add_reader_flags, options_from
from edge_ocr.drawing import annotated, save_png
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.publish.messages import to_json
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import on_one_line
from edge_ocr.sources.images import images_in, load_image


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", type=Path, metavar="IMAGE_OR_FOLDER")
    add_reader_flags(parser)
    parser.add_argument("--annotate", type=Path, metavar="DIR", help="draw what was seen into DIR")
    add_jobs_flag(parser, 1)
    parser.add_argument("--json", action="store_true", help="print each reading as JSON")


def run(arguments: argparse.Namespace) -> int:
    reader = open_reader(options_from(arguments))
    paths = _expanded(arguments.images)
    if arguments.annotate:
        if arguments.annotate.is_file():
            raise ConfigError(f"--annotate needs a folder, and {arguments.annotate} is a file")
        arguments.annotate.mkdir(parents=True, exist_ok=True)
    drawn: set[Path] = {path.resolve() for path in paths} if arguments.annotate else set()
    failed = False
    # On a terminal the lines themselves show the progress.
    readings = read_files(reader, paths, arguments.jobs, None if sys.stdout.isatty() else "reading")
    for path, reading in zip(paths, readings, strict=True):
        line = to_json(reading.to_dict()) if arguments.json else on_one_line(_described(reading))
        print(line, flush=True)
        failed |= reading.status is Status.ERROR
        if arguments.annotate and reading.status is not Status.ERROR:
            try:
                picture = annotated(load_image(path), reading, reader.options.box)
            except ImageError as error:  # a pipe cannot be read twice
                print(f"edge-ocr: cannot annotate {reading.source}: {error}", file=sys.stderr)
            else:
                save_png(picture, _free_name(arguments.annotate, path, drawn))
    return int(failed)


def _expanded(given: Sequence[Path]) -> list[Path]:
    paths = [image for path in given for image in (images_in(path) if path.is_dir() else [path])]
    if not paths:
        raise ConfigError(f"{given[0]} holds no JPEG, PNG, TIFF, BMP or WebP files")
    return paths


def _described(reading: Reading) -> str:
    source = reading.source
    if reading.accepted:
        native = f" ({reading.native})" if reading.native != reading.text else ""
        return f"{source}: {reading.text}{native}, confidence {reading.confidence:.3f}"
    guess = f" (best guess {reading.text})" if reading.text else ""
    return f"{source}: {reading.status}: {reading.reason}{guess}"


def _free_name(folder: Path, image: Path, taken: set[Path]) -> Path:
    """A name that is neither an input's nor another drawing's."""
    target, number = folder / f"{image.stem}.annotated.png", 1
    while target.resolve() in taken:
        number += 1
        target = folder / f"{image.stem}.annotated-{number}.png"
    taken.add(target.resolve())
    return target
