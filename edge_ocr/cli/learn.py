"""`edge-ocr learn`"""

import argparse
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from edge_ocr.cli.flags import add_reader_flags, options_from
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.files import printable
from edge_ocr.learning.album import Remark
from edge_ocr.learning.photos import LabelledPhoto
from edge_ocr.learning.site import Result, learn_site
from edge_ocr.readers.learned import save_site_model
from edge_ocr.scripts import on_one_line
from edge_ocr.training.labels import labelled_images

NOT_HELPED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="photos, and a labels.csv with file and text")
    add("--out", type=Path, required=True, metavar="FILE", help="the model to write")
    add_reader_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    logging.basicConfig(format="edge-ocr: %(message)s")
    options = options_from(arguments)
    out = arguments.out
    if out.is_dir() or not out.parent.is_dir():
        raise ConfigError(f"--out needs a file's name in a folder that exists, not {out}")
    if not os.access(out.parent, os.W_OK):
        raise ConfigError(f"--out names a folder that cannot be written to: {out.parent}")
    result = learn_site(list(_photos_in(arguments.folder)), options, "learning", _report_skipped)
    _print_report(result)
    if not result.has_helped:
        print("Learning has not helped on these photos, so nothing was written.")
        return NOT_HELPED
    save_site_model(result.model, out)
    print(f"Wrote {out}, {out.stat().st_size / 1000:.0f} KB. Read with --model {out}")
    return 0


def _photos_in(folder: Path) -> Iterator[LabelledPhoto]:
    for row in labelled_images(folder):
        try:
            yield LabelledPhoto.of(row)
        except DataError as error:
            _report_skipped(Remark(LabelledPhoto(row.path, row.text), str(error)))


def _report_skipped(remark: Remark) -> None:
    print(f"edge-ocr: skipped {_described(remark)}", file=sys.stderr)


def _print_report(result: Result) -> None:
    if result.doubted:
        print("These labels may be wrong. Check them; the table leaves them out.")
    for remark in result.doubted:
        print(f"  {_described(remark)}")
    count = result.before.count
    print(f"Learned from {result.learned_from} photos.")
    print(f"Each of these {count} was read by a model that had not learned from it:")
    print(f"{'':6}  {'right':>12}  {'accepted':>12}  {'wrong':>5}")
    for name, score in (("before", result.before), ("after", result.after)):
        right, accepted = (f"{n} ({n / max(count, 1):.0%})" for n in (score.right, score.accepted))
        print(f"{name:6}  {right:>12}  {accepted:>12}  {score.wrong:5}")


def _described(remark: Remark) -> str:
    return on_one_line(f"{printable(remark.photo.path)}: {remark.words}")
