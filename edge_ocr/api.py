"""Reading files and arrays from Python."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.files import printable
from edge_ocr.matching.model import Model
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading, Status
from edge_ocr.schema import converted
from edge_ocr.sources.images import as_grey, load_image

Image = str | os.PathLike[str] | NDArray[Any]


def read(image: Image, profile: str = "digits", **options: Any) -> Reading:
    """Read an image file, or a grey, BGR or BGRA array.

    The options are the flags of `edge-ocr read`, such as `script="kannada"` or
    `box=(x, y, width, height)`. A wrong option raises ConfigError, and a bad model ModelError.
    An image that cannot be decoded gives a Reading with the status "error".
    """
    return read_with(open_reader(converted({"profile": profile, **options}, Options)), image)


def open_reader(options: Options, models: Sequence[Model] = ()) -> Reader:
    """A reader, with its reference picture loaded if it has one."""
    reader = Reader(options, models)
    if options.reference is not None:
        try:
            reader.refer_to(load_image(options.reference))
        except ImageError as cause:
            raise ConfigError(f"the reference {options.reference}: {cause}") from cause
    return reader


def read_with(reader: Reader, image: Image) -> Reading:
    if not isinstance(image, str | os.PathLike | np.ndarray):
        raise TypeError(f"an image is a path or a NumPy array, not {type(image).__name__}")
    source = None if isinstance(image, np.ndarray) else printable(Path(image))
    try:
        picture = as_grey(image) if isinstance(image, np.ndarray) else load_image(Path(image))
    except ImageError as error:
        return Reading(reader.options.profile, Status.ERROR, str(error), source=source)
    return replace(reader.read(picture), source=source)
