"""The `edge-ocr` command."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module

from edge_ocr import __version__
from edge_ocr.cli.process import prepare_process
from edge_ocr.errors import EdgeOcrError, OutOfMemoryError, SourceError

# Each is a module here, with `add_arguments` and `run`. Only the chosen one is imported.
COMMANDS = {
    "read": "read images, and print one line for each",
    "run": "read a camera, video or folder, and publish over MQTT",
    "demo": "run the loop on bundled frames and an embedded broker",
    "init": "write a commented configuration",
    "doctor": "check a device's camera, models, disk, clock and broker",
    "fleet": "list every device on a broker, the unhealthy first",
    "backup": "write a device's configuration and state to one file",
    "restore": "make a device the one that a backup holds",
    "set-meter": "tell a device its meter's true value, as after a replacement",
    "switch-off": "switch a device's relays and lamp off, as after it was killed",
    "benchmark": "time the bundled frames on this machine, and print the memory",
    "export": "print a meter's opening, closing, use and cost for each day or month",
    "serve": "answer POST /api/read, with no camera and no configuration",
    "learn": "learn a site from photos and the values that they show",
    "train": "learn a model from fonts, glyph packs or labelled images",
    "teach": "adapt a reader of a device to its own pictures",
    "evaluate": "score a glyph pack or a folder of labelled images",
    "audit": "check a sheet of typed meter readings against their photos",
}

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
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
            return _run(module.run, command.parse_intermixed_args(words[1:]))
    parser.parse_args(words)  # which prints the help, the version or an error, and exits
    return WRONG_CALL


def _run(command: Callable[[argparse.Namespace], int], arguments: argparse.Namespace) -> int:
    try:
        return command(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `edge-ocr read ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (EdgeOcrError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        print(f"edge-ocr: {message}", file=sys.stderr)
        return FAILED if isinstance(error, SourceError | OutOfMemoryError) else WRONG_CALL
