"""The `edge-ocr` command."""

import argparse
import ctypes
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from edge_ocr import __version__
from edge_ocr.errors import EdgeOcrError, SourceError

# Each is a module here, with `add_arguments` and `run`. Only the chosen one is imported.
COMMANDS = {
    "read": "read images, and print one line for each",
    "run": "read a camera, video or folder, and publish over MQTT",
    "demo": "run the loop on bundled frames and an embedded broker",
    "init": "write a commented configuration",
    "doctor": "check a device's camera, models, disk, clock and broker",
    "set-meter": "tell a device its meter's true value, as after a replacement",
    "train": "learn a model from fonts, glyph packs or labelled images",
    "teach": "adapt a reader of a device to its own pictures",
    "evaluate": "score a glyph pack or a folder of labelled images",
}

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    _prepare_process()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="edge-ocr", description="Read Kannada and Latin numerals from a camera."
    )
    parser.add_argument("--version", action="version", version=f"edge-ocr {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"edge_ocr.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return arguments.run(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `edge-ocr read ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (EdgeOcrError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        print(f"edge-ocr: {message}", file=sys.stderr)
        return FAILED if isinstance(error, SourceError) else WRONG_CALL


def _prepare_process() -> None:
    # On matrices this small, a pool of threads costs memory and gains nothing.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("OPENCV_IPP", "disabled")  # megabytes of code, on x86 alone
    _keep_the_heap_small()
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _keep_the_heap_small() -> None:
    """glibc gives each thread a heap of its own, and keeps what a large picture once needed."""
    arena_max, mmap_threshold = -8, -3
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(arena_max, 1)
        mallopt(mmap_threshold, 400_000)
