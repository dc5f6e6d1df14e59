"""Time on a machine whose clock may jump: a Pi's is wrong until the network sets it."""

import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

EARLIEST = 946_684_800
"""The year 2000. A clock that shows less has not been set."""
RELEASE_TIME = 1_790_000_000
"""Shortly before the first release, in September 2026."""

TIMESYNC = Path("/run/systemd/timesync")
HARDWARE_CLOCKS = Path("/sys/class/rtc")
RECHECK = 5.0
"""Seconds between looks at a hardware clock, which may be on a slow bus."""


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
        return cls(time.time(), _boot_id(), time.monotonic(), _SYSTEM_CLOCK.is_stale())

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


class SystemClock:
    """A Pi boots with the last time that it saved, which looks like any other time.

    That is known only where systemd-timesyncd runs. Every other machine's clock is believed.
    """

    def __init__(self) -> None:
        self._is_confirmed, self._recheck_at = False, 0.0

    def is_stale(self) -> bool:
        """Once confirmed it stays so, although a restart of timesyncd removes its file."""
        with suppress(OSError):
            if self._is_confirmed or not TIMESYNC.is_dir():
                return False
            self._is_confirmed = (TIMESYNC / "synchronized").exists()
            if not self._is_confirmed and time.monotonic() >= self._recheck_at:
                self._recheck_at = time.monotonic() + RECHECK
                self._is_confirmed = any(map(_has_set_the_clock, HARDWARE_CLOCKS.glob("rtc*")))
            return not self._is_confirmed
        return False


_SYSTEM_CLOCK = SystemClock()


def _has_set_the_clock(hardware_clock: Path) -> bool:
    """One with no battery, as a Pi 5 has, counts from 1970 or 2000 after a power cut."""
    try:
        seconds = int((hardware_clock / "since_epoch").read_text())
        was_read_at_boot = (hardware_clock / "hctosys").read_text().strip() == "1"
    except (OSError, ValueError):
        return False
    return seconds >= RELEASE_TIME and (was_read_at_boot or abs(seconds - time.time()) < 120)


@cache
def _boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None
