"""What is flowing through a meter now, and whether it has ever stopped."""

from collections import deque
from decimal import Decimal
from typing import NamedTuple

from edge_ocr.config.meter import HOUR, MeterLimits
from edge_ocr.sources.clock import Moment

WINDOW = 280.0
"""Seconds over which the rate is taken: just under five minutes, which is a common interval."""
FINEST = 5.0
"""Seconds between the samples that are kept."""


class _Sample(NamedTuple):
    seconds: float
    used: Decimal
    """Both count from when this began to be followed."""


class Flow:
    """Give it each frame that the history believed, whether or not the value moved."""

    def __init__(self, limits: MeterLimits, latest: Moment | None, unbroken: float) -> None:
        self._limits, self._latest = limits, latest
        self._samples = deque([_Sample(0.0, Decimal(0))])
        self._moved_at = 0.0
        self.unbroken = unbroken
        """Seconds for which it had flowed without a pause, when it last moved."""
        self.rate: float | None = None
        """In the meter's units an hour."""

    @property
    def leak(self) -> bool:
        hours = self._limits.leak_hours if self._limits.can_leak else 0
        return 0 < hours * HOUR <= self.unbroken and not self._has_paused(self._samples[-1].seconds)

    def saw(self, moment: Moment, rise: Decimal) -> None:
        """`rise` is since the frame before."""
        before, self._latest = self._latest, moment
        if before is None:
            return
        samples = self._samples
        now = _Sample(samples[-1].seconds + moment.since(before), samples[-1].used + rise)
        if rise:
            if not self._has_paused(now.seconds):
                self.unbroken += now.seconds - self._moved_at
            elif not self.leak:  # a pause that nobody saw does not end an alarm
                self.unbroken = 0
            self._moved_at = now.seconds
        if len(samples) > 1 and samples[-1].seconds - samples[-2].seconds < FINEST:
            samples.pop()
        samples.append(now)
        while now.seconds - samples[1].seconds >= WINDOW:
            samples.popleft()
        if seconds := now.seconds - samples[0].seconds:
            self.rate = round(float(now.used - samples[0].used) * HOUR / seconds, 6)

    def _has_paused(self, seconds: float) -> bool:
        return seconds - self._moved_at > 60 * self._limits.leak_pause
