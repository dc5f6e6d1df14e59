"""Frames from a source that may hang or be unplugged."""

import logging
from collections.abc import Callable
from typing import Any

from edge_ocr.errors import SourceError
from edge_ocr.sources.frames import Frame, Source, upright
from edge_ocr.sources.opening import SourceSettings, open_source

log = logging.getLogger(__name__)

REOPEN_DELAYS = (0.5, 2.0, 5.0)
"""Seconds before each new try. Reopening without end leaks the camera's memory, so after these
the error is raised, and the process exits for its supervisor to restart."""


class Capture:
    """`wait` sleeps for some seconds, and gives True if it is time to stop."""

    def __init__(
        self, settings: SourceSettings, bookmark: Any, wait: Callable[[float], bool]
    ) -> None:
        self._settings, self._wait = settings, wait
        self._source: Source | None = open_source(settings, bookmark)

    def next_frame(self) -> Frame | None:
        delays = list(REOPEN_DELAYS if self._settings.is_live else ())
        while True:
            try:
                self._source = self._source or open_source(self._settings)
                frame = self._source.next_frame()
                return upright(frame, self._settings.rotate, self._settings.mirror)
            except SourceError as error:
                self.close()
                if not delays:
                    raise
                log.warning("%s; opening it again", error)
            if self._wait(delays.pop(0)):
                return None

    def close(self) -> None:
        if self._source is not None:
            self._source.close()
        self._source = None
