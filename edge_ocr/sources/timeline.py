"""Date the frames that were taken while the clock was not set."""

import time
from pathlib import Path

from edge_ocr.sources.clock import Moment


class Timeline:
    """`latest` is the date of the last frame, perhaps from before a restart."""

    def __init__(self, latest: float | None) -> None:
        self.latest = latest
        self._previous: Moment | None = None

    def dated(self, moment: Moment) -> Moment:
        """Give it each frame's in turn. With no clock, only what is sure to have passed counts."""
        previous = self._previous
        if not (previous and moment.boot and moment.uptime < previous.uptime):  # frames may be old
            self._previous = moment
        if moment.is_set and not moment.is_estimate:
            self.latest = moment.time
            return moment
        if self.latest is None:  # as systemd does: it is no earlier than this was installed
            self.latest = max(time.time(), Path(__file__).stat().st_mtime)
        elif previous is not None:
            self.latest += moment.since(previous)
        self.latest = max(self.latest, moment.time)
        return moment._replace(time=self.latest, is_estimate=True)
