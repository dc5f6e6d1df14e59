"""One named reader at work: its profile, its tracker, and its limit on complaints."""

import logging
import time
from dataclasses import replace
from pathlib import Path

from edge_ocr.api import open_reader
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.frames import Frame
from edge_ocr.station.config import ReaderSettings
from edge_ocr.station.reference import KeptReference
from edge_ocr.tracking.agreement import Agreement
from edge_ocr.tracking.items import Items
from edge_ocr.tracking.meter import MeterHistory
from edge_ocr.tracking.tracker import Sighting, State, Tracker

log = logging.getLogger(__name__)

REJECTION_BURST = 3
REJECTION_PERIOD = 10.0
"""After a burst, one rejection is reported in this many seconds."""


class Post:
    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        self.name = settings.name
        self.state_key = state_key(settings)
        self._reader = open_reader(settings)
        self._reference = KeptReference(self._reader, settings, state_dir)
        self.tracker = _tracker(settings, state)
        self.last_good: float | None = None
        self._allowance, self._counted_at = float(REJECTION_BURST), time.monotonic()

    def look(self, frame: Frame) -> list[Sighting]:
        """What there is to say, now that this frame has been seen."""
        reading = replace(self._read(frame), source=frame.name)
        news = self.tracker.see(reading, frame.moment)
        if reading.accepted and all(seen.reading.accepted for seen in news):
            self.last_good = frame.moment.time
            self._reference.offer(frame, reading)
        news = [seen for seen in news if seen.reading.accepted or self._may_complain()]
        for told, _ in news:
            if told.accepted:
                log.info("%s: read %s", self.name, told.text)
            else:
                log.info("%s: %s, in %s: %s", self.name, told.status, told.source, told.reason)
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


def _tracker(settings: ReaderSettings, state: State) -> Tracker:
    if settings.profile == "meter":
        return MeterHistory(settings, settings.confirm, settings.digits, state)
    if settings.profile == "pin":
        return Items(settings.confirm, state)
    return Agreement(settings.confirm, state)
