"""`edge-ocr teach`"""

import argparse
from dataclasses import replace
from pathlib import Path

from edge_ocr.channels.taught import reader_for
from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError, DataError, ImageError
from edge_ocr.sources.frames import turned
from edge_ocr.sources.images import load_image
from edge_ocr.teaching.recut import recut
from edge_ocr.teaching.teacher import Teacher
from edge_ocr.training.labels import labelled_images


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG.toml")
    add("frames", nargs="?", type=Path, metavar="IMAGE_OR_FOLDER", help="a folder needs labels.csv")
    add("text", nargs="?", help="the true reading of the image")
    add("--reader", metavar="NAME", help="which reader, if there are several")
    add("--undo", action="store_true", help="forget the latest lesson")


def run(arguments: argparse.Namespace) -> int:
    config, frames = load_config(arguments.config), arguments.frames
    settings, state_dir = config.reader(arguments.reader), config.device.state_dir
    if frames and (arguments.undo or frames.is_dir() == bool(arguments.text)):
        raise ConfigError(
            "give an image and its true reading, or a folder with labels.csv, or --undo"
        )
    teacher = Teacher(settings, state_dir)
    if arguments.undo:
        teacher.undo()
    elif frames:
        reader = reader_for(settings, state_dir)
        labelled = [(frames, arguments.text)]
        if frames.is_dir():
            labelled = [(image.path, image.text) for image in labelled_images(frames)]
        examples = []
        for path, truth in labelled:
            try:
                picture = turned(load_image(path), config.source.rotate, config.source.mirror)
                reading = recut(reader.read(picture), picture, truth, reader)
            except ImageError as cause:
                raise DataError(f"{path}: {cause}") from cause
            examples.append((replace(reading, source=path.name), truth))
        before, after, count = teacher.teach(examples, arguments.text or frames.resolve().name)
        print(f"Of its {count} characters, {before} were read right before, and {after} are now.")
    titles = [lesson.title for lesson in teacher.lessons]
    print(f"Lessons of {settings.name}: {', '.join(titles) or 'none'}")
    return 0
