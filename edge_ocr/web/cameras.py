"""What the page and the screens see of a device's cameras."""

import time

from edge_ocr.arrays import Grey
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import SourceError
from edge_ocr.sources.frames import Frame
from edge_ocr.station.console import Console

STALE = 0.7
"""Seconds after which a look at a live picture asks the loop for a new frame."""
SILENCE = 20
"""Seconds past its interval without a frame, after which a screen no longer shows what it saw."""


def reader_frame(console: Console, reader: ReaderSettings) -> tuple[Frame, Grey]:
    """The newest frame of a reader's camera, and its picture. Raises SourceError."""
    frame = console.frame
    trouble = console.status.get("camera")
    if trouble or frame is None or frame.picture is None:
        raise SourceError(trouble or "there is no frame yet")
    if console.config.source.is_live and time.monotonic() - console.seen_at > STALE:
        console.commands.capture.set()
    return frame, frame.picture


def is_live(console: Console, reader: ReaderSettings) -> bool:
    """Whether a reader's camera is giving frames."""
    is_fresh = time.monotonic() - console.seen_at < console.config.source.interval + SILENCE
    return is_fresh and console.frame is not None and not console.status.get("camera")
