"""Flags that several commands share."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import get_args

from edge_ocr.readers.common import Effort
from edge_ocr.readers.options import Cleaning, Cutting, Display, Options, Point, Profile, Script
from edge_ocr.reading import Box


def add_reader_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--profile", choices=get_args(Profile), help="what to read (default: digits)")
    add("--script", choices=get_args(Script), help="of the writing (default: auto)")
    add("--digits", type=int, metavar="N", help="how many numerals there are, decimals included")
    add("--decimals", type=int, metavar="N", help="how many of them follow the point")
    add("--box", type=box, metavar="X,Y,W,H", help="read only this part, in pixels")
    add("--model", type=Path, metavar="FILE", help="a model from `edge-ocr learn` or `train`")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="to accept (default: 0.9, or 0.95 for text)",
    )
    text = "whether to look at a refused picture in more views (default: thorough)"
    add("--effort", choices=get_args(Effort), help=text)
    add = parser.add_argument_group("meters").add_argument
    add("--display", choices=get_args(Display), help="the kind of counter (default: auto)")
    add("--corners", type=corners, metavar="X,Y,X,Y,X,Y,X,Y", help="of a counter seen askew")
    add(
        "--wheel", type=box, action="append", dest="wheels", metavar="X,Y,W,H", help="once for each"
    )
    text = "a pointer dial; once for each, most significant first"
    add("--dial", type=box, action="append", dest="dials", metavar="X,Y,W,H", help=text)
    text = "dial N runs that way; once for each (default: as each scale shows)"
    add("--counter-clockwise", type=positive, action="append", metavar="N", help=text)
    add("--reference", type=Path, metavar="IMAGE", help="realign each image to this one")
    add("--marker", type=box, metavar="X,Y,W,H", help="read only while this is as in the reference")
    add = parser.add_argument_group("PINs").add_argument
    add("--pin-list", type=Path, metavar="FILE.csv", help="the valid PINs, or india-post")
    add = parser.add_argument_group("plates").add_argument
    text = "a form of mark, such as @@##@@@, in place of the Indian ones; may be repeated"
    add("--pattern", action="append", dest="patterns", metavar="PATTERN", help=text)
    add = parser.add_argument_group("text").add_argument
    add("--no-deskew", action="store_false", dest="deskew", help="take the lines to be level")
    text = "do this to the page first; may be repeated"
    add("--clean", action="append", choices=get_args(Cleaning), help=text)
    text = "how a model of your own parts touching characters (default: recognition)"
    add("--cuts", choices=get_args(Cutting), help=text)


def add_jobs_flag(parser: argparse.ArgumentParser, default: int) -> None:
    text = f"processes to use; 0 is one for each core (default: {default})"
    parser.add_argument("--jobs", type=natural, default=default, metavar="N", help=text)


def options_from(arguments: argparse.Namespace) -> Options:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})


def box(text: str) -> Box:
    return Box(*whole_numbers(text, "X,Y,W,H"))


def corners(text: str) -> tuple[Point, ...]:
    numbers = whole_numbers(text, "X,Y,X,Y,X,Y,X,Y")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def whole_numbers(text: str, form: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != len(form.split(",")) or not all(part.isdecimal() for part in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not whole numbers in the form {form}")
    return [int(part) for part in parts]


def natural(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)
