"""Reading files and arrays from Python."""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.files import printable
from edge_ocr.matching.model import Model
from edge_ocr.readers import reader as pictures
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.options import Options
from edge_ocr.reading import Reading, Status
from edge_ocr.schema import converted
from edge_ocr.sources.images import (
    array_with_chroma,
    load_image,
    load_with_chroma,
    opened_with_chroma,
)

Image = str | os.PathLike[str] | bytes | bytearray | memoryview | NDArray[Any]


class Reader:
    """Set up once, for many images. It is for one thread at a time.

    The options are the flags of `edge-ocr read`, such as `script="kannada"` or
    `box=(x, y, width, height)`. A wrong option raises ConfigError, and a bad model ModelError.
    """

    def __init__(self, profile: str = "digits", **options: Any) -> None:
        self._reader = open_reader(converted({"profile": profile, **options}, Options))

    def read(self, image: Image) -> Reading:
        """Read an image file, the bytes of one, or a grey, BGR or BGRA array.

        An image that cannot be decoded gives a Reading with the status "error".
        """
        return read_with(self._reader, image)


def read(image: Image, profile: str = "digits", **options: Any) -> Reading:
    """Read one image, as `Reader(profile, **options).read(image)` does."""
    return Reader(profile, **options).read(image)


def open_reader(
    options: Options, models: Sequence[Model] = (), model_set: ModelSet | None = None
) -> pictures.Reader:
    """A reader, with its reference picture loaded if it has one."""
    reader = pictures.Reader(options, models, model_set)
    if options.reference is not None:
        try:
            reader.refer_to(load_image(options.reference))
        except ImageError as cause:
            raise ConfigError(f"the reference {options.reference}: {cause}") from cause
    return reader


def read_with(reader: pictures.Reader, image: Image) -> Reading:
    source = printable(Path(image)) if isinstance(image, str | os.PathLike) else None
    try:
        picture, chroma = _decoded(image, reader.options.own.USES_COLOUR)
    except ImageError as error:
        return Reading(reader.options.profile, Status.ERROR, str(error), source=source)
    return replace(reader.read(picture, chroma), source=source)


def picture_of(image: Image) -> Grey:
    return _decoded(image, in_colour=False)[0]


def _decoded(image: Image, in_colour: bool) -> tuple[Grey, Chroma | None]:
    if isinstance(image, np.ndarray):
        return array_with_chroma(image, in_colour)
    if isinstance(image, bytes | bytearray | memoryview):
        return opened_with_chroma(io.BytesIO(image), in_colour)
    if isinstance(image, str | os.PathLike):
        return load_with_chroma(Path(image), in_colour)
    raise TypeError(f"an image is a path, bytes or a NumPy array, not {type(image).__name__}")
