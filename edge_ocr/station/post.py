"""One named reader at work: its profile, its tracker, and its limit on complaints."""

import logging
import time
from dataclasses import replace

from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.frames import Frame
from edge_ocr.station.config import ReaderSettings
from edge_ocr.tracking.agreement import Agreement
from edge_ocr.tracking.tracker import State, Tracker

log = logging.getLogger(__name__)

REJECTION_BURST = 3
REJECTION_PERIOD = 10.0
"""After a burst, one rejection is reported in this many seconds."""


class Post:
    def __init__(self, settings: ReaderSettings, state: State) -> None:
        self.name = settings.name
        self.state_key = state_key(settings)
        self._reader = Reader(settings)
        self.tracker: Tracker = Agreement(settings.confirm, state)
        self.last_good: float | None = None
        self._allowance, self._counted_at = float(REJECTION_BURST), time.monotonic()

    def look(self, frame: Frame) -> Reading | None:
        """What there is to say about this frame, if anything."""
        reading = replace(self._read(frame), source=frame.name)
        news = self.tracker.see(reading, frame.time)
        if reading.accepted and (news is None or news.accepted):
            self.last_good = frame.time
        if news is None or not (news.accepted or self._may_complain()):
            return None
        if news.accepted:
            log.info("%s: read %s", self.name, news.text)
        else:
            log.info("%s: %s, in %s: %s", self.name, news.status, frame.name, news.reason)
        return news

    def _read(self, frame: Frame) -> Reading:
        profile = self._reader.options.profile
        if frame.picture is None:
            return Reading(profile, Status.ERROR, frame.error)
        try:
            return self._reader.read(frame.picture)
        except Exception as error:  # one odd frame must not stop the device, or the other readers
            log.debug("the reader %s failed", self.name, exc_info=True)
            return Reading(profile, Status.ERROR, f"the reader failed: {error!r}")

    def _may_complain(self) -> bool:
        now = time.monotonic()
        earned = (now - self._counted_at) / REJECTION_PERIOD
        self._allowance, self._counted_at = min(self._allowance + earned, REJECTION_BURST), now
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True


def state_key(settings: ReaderSettings) -> str:
    return f"reader/{settings.name}/{settings.profile}"
