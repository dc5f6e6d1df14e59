"""`edge-ocr read`"""

import argparse
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, groupby
from pathlib import Path
from typing import TextIO

from edge_ocr.api import open_reader, read_with
from edge_ocr.batch import read_files, read_on_cluster
from edge_ocr.cli.drawings import Drawings, Explanations
from edge_ocr.cli.flags import add_jobs_flag, add_reader_flags, options_from
from edge_ocr.cli.output import Format, Unfinished
from edge_ocr.errors import ConfigError
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.kinds import READABLE, Skipped
from edge_ocr.sources.listing import images_under

STDIN = Path("-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("images", nargs="+", type=Path, metavar="IMAGE_OR_FOLDER", help="- is standard input")
    add_reader_flags(parser)
    add("--annotate", type=Path, metavar="DIR", help="draw what was seen into DIR")
    text = "write into DIR where it looked, what it read there, and why it refused"
    add("--explain", type=Path, metavar="DIR", help=text)
    add("--recursive", action="store_true", help="read the folders within a folder too")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print each reading as JSON")
    form("--csv", action="store_true", help="print a table, with a row of headings")
    add = parser.add_argument_group("large batches").add_argument
    add_jobs_flag(parser, 1)
    add("--cluster", metavar="ADDRESS", help="of a Dask scheduler, whose workers do the reading")
    add("--resume", type=Path, metavar="FILE", help="add to FILE the readings that it lacks")


def run(arguments: argparse.Namespace) -> int:
    reader, skipped = open_reader(options_from(arguments)), Skipped()
    kind = "json" if arguments.json else "csv" if arguments.csv else "words"
    form = Format(kind, reader.options.profile)
    if arguments.resume and kind == "words":
        raise ConfigError("--resume needs --json or --csv")
    with ExitStack() as cleanup:
        folders = {Drawings: arguments.annotate, Explanations: arguments.explain}
        writers = [
            cleanup.enter_context(closing(writer(folder, arguments)))
            for writer, folder in folders.items()
            if folder
        ]
        paths = _listed(arguments, skipped, cleanup)
        out: TextIO = sys.stdout
        failed, heading = False, form.heading
        if arguments.resume:
            begun = Unfinished(arguments.resume, form)
            paths, failed = begun.remaining(paths), begun.has_errors
            if failed:
                cure = "delete their lines to have them read again"
                print(f"edge-ocr: {arguments.resume} holds errors; {cure}", file=sys.stderr)
            heading = None if begun.size else heading
            out = cleanup.enter_context(arguments.resume.open("a", encoding="utf-8", newline=""))
        if heading:
            print(heading, file=out, flush=True)
        for image, reading in _readings(reader, paths, arguments, not out.isatty()):
            print(form.line(reading), file=out, flush=True)
            failed |= reading.status is Status.ERROR
            for writer in writers if reading.status is not Status.ERROR else ():
                writer.draw(image, reading, reader)
    if skipped:
        print(f"edge-ocr: {skipped}", file=sys.stderr)
    return int(failed)


def _listed(arguments: argparse.Namespace, skipped: Skipped, cleanup: ExitStack) -> Iterator[Path]:
    paths = images_under(arguments.images, arguments.recursive, skipped)
    cleanup.callback(paths.close)  # type: ignore[attr-defined]
    if (first := next(paths, None)) is None:
        hint = f"; {skipped}" if skipped else "" if arguments.recursive else "; try --recursive"
        raise ConfigError(f"{arguments.images[0]} holds no {READABLE} files{hint}")
    return chain([first], paths)


def _readings(
    reader: Reader, paths: Iterable[Path], arguments: argparse.Namespace, shows_progress: bool
) -> Iterator[tuple[Path | bytes, Reading]]:
    """On a terminal the lines themselves show the progress."""
    title = "reading" if shows_progress else None
    for is_piped, run_of_paths in groupby(paths, STDIN.__eq__):
        if is_piped:
            for _ in run_of_paths:
                content = sys.stdin.buffer.read()
                yield content, replace(read_with(reader, content), source="-")
            continue
        begun: deque[Path] = deque()
        noted = (begun.append(path) or path for path in run_of_paths)  # type: ignore[func-returns-value]
        if arguments.cluster:
            readings = read_on_cluster(reader.options, noted, arguments.cluster, title)
        else:
            readings = read_files(reader, noted, arguments.jobs, title)
        for reading in readings:
            yield begun.popleft(), reading
