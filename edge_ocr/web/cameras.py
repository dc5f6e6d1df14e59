"""What the page and the screens see of a device's cameras."""

import time

from edge_ocr.arrays import Grey
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import SourceError
from edge_ocr.sources.frames import Frame
from edge_ocr.station.console import Console

STALE = 0.7
"""Seconds after which a look at a live picture asks the loop for a new frame."""


def newest_frame(console: Console, source: str | None) -> tuple[Frame, Grey]:
    """The newest frame of the camera of this name, and its picture. Raises SourceError."""
    camera = console.camera(source)
    frame = camera.frame
    if camera.trouble or frame is None or frame.picture is None:
        raise SourceError(camera.trouble or "there is no frame yet")
    if camera.settings.is_live and time.monotonic() - camera.seen_at > STALE:
        console.commands.capture.set()
    return frame, frame.picture


def reader_frame(console: Console, reader: ReaderSettings) -> tuple[Frame, Grey]:
    """The newest frame of a reader's camera, and its picture. Raises SourceError."""
    return newest_frame(console, reader.source)


def is_live(console: Console, reader: ReaderSettings) -> bool:
    """Whether a reader's camera is giving frames."""
    return console.camera(reader.source).is_working
