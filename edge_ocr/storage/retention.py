"""The clock by which the history ages. What it deletes is gone, so it is slow to believe a jump."""

import time

from edge_ocr.sources.clock import RELEASE_TIME

DAY = 86_400
LONGEST_BREAK = 31 * DAY
"""A device that starts again within this time is believed to have been off for so long."""
PACE = 24
"""How many times as fast as time passes it may move to meet the system's clock."""


class RetentionClock:
    """`last` is what it said before the restart, if anything."""

    def __init__(self, last: float | None) -> None:
        self._time, self._asked_at = last or max(time.time(), RELEASE_TIME), time.monotonic()
        if 0 < time.time() - self._time <= LONGEST_BREAK:
            self._time = time.time()

    def now(self) -> float:
        asked_at, self._asked_at = self._asked_at, time.monotonic()
        reach = PACE * (self._asked_at - asked_at)
        self._time += max(-reach, min(time.time() - self._time, reach))
        return self._time

    def stamp(self) -> float:
        """The date for a new picture: the system's, unless that is behind or too far ahead."""
        now = self.now()
        return max(now, min(time.time(), now + LONGEST_BREAK))
