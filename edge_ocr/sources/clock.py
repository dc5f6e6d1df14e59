"""Time on a machine whose clock may jump: a Pi has none until the network sets it."""

import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

EARLIEST = 946_684_800
"""The year 2000. A clock that shows less has not been set."""


class Moment(NamedTuple):
    time: float
    """Seconds since 1970, by the clock."""
    boot: str | None = None
    """Names the machine's present boot. None for a recorded frame, whose time is all there is."""
    uptime: float = 0.0
    is_estimate: bool = False
    """Whether the clock was not set, so that `time` is only the earliest that it can be."""

    @classmethod
    def now(cls) -> "Moment":
        return cls(time.time(), _boot_id(), time.monotonic())

    @property
    def is_set(self) -> bool:
        return self.time >= EARLIEST

    def since(self, earlier: "Moment") -> float:
        """Seconds, never negative. The clock has no say within one boot, or across its setting."""
        if self.boot is not None and self.boot == earlier.boot:
            return max(0.0, self.uptime - earlier.uptime)
        by_clock = self.time - earlier.time if self.is_set == earlier.is_set else 0
        return max(0.0, by_clock, self.uptime if earlier.boot else 0)

    def by_the_clock_of(self, later: "Moment") -> "Moment":
        """This moment as `later` would date it, which differs if the clock has been set since."""
        time = later.time - later.since(self)
        if abs(time - self.time) < 60:
            return self
        return later._replace(time=time, uptime=later.uptime - later.since(self))


@cache
def _boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None
