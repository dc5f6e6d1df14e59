"""`edge-ocr teach`"""

import argparse
import sys
from pathlib import Path

from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError
from edge_ocr.teaching.teacher import Report, Specimen, Teacher
from edge_ocr.training.labels import labelled_images


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG.toml")
    add("frames", nargs="?", type=Path, metavar="IMAGE_OR_FOLDER", help="a folder needs labels.csv")
    add("text", nargs="?", help="the true reading of the image; '' if nothing may be read in it")
    add("--reader", metavar="NAME", help="which reader, if there are several")
    add("--undo", action="store_true", help="forget the latest lesson")


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    settings = config.reader(arguments.reader)
    frames = arguments.frames
    if frames and (arguments.undo or frames.is_dir() == (arguments.text is not None)):
        raise ConfigError(
            "give an image and its true reading, or a folder with labels.csv, or --undo"
        )
    source = config.source_of(settings)
    teacher = Teacher(settings, config.device.state_dir, source.rotate, source.mirror)
    if arguments.undo:
        teacher.undo()
    elif frames and frames.is_dir():
        specimens = [Specimen(image.text, image.path) for image in labelled_images(frames)]
        _print_report(teacher.give_lesson(specimens, frames.resolve().name))
    elif frames:
        _print_report(teacher.give_lesson([Specimen(arguments.text, frames)], arguments.text))
    titles = [lesson.title for lesson in teacher.lessons]
    print(f"Lessons of {settings.name}: {', '.join(titles) or 'none'}")
    return 0


def _print_report(report: Report) -> None:
    for words in report.skipped:
        print(f"edge-ocr: skipped {words}", file=sys.stderr)
    before, after, total = report.progress
    if total:
        print(f"Of its {total} characters, {before} were read right before, and {after} are now.")
    recitals = report.recitals
    if len(recitals) == 1:
        print(recitals[0].words)
    elif recitals:
        published = [recital for recital in recitals if recital.reading.accepted]
        wrong = sum(not recital.is_right for recital in published)
        print(
            f"Of its {len(recitals)} pictures, {len(published)} would now be published, "
            f"{wrong} of them wrongly."
        )
