"""The figures on the `health` topic."""

import os
import time
from collections import deque

from edge_ocr.errors import OutOfMemoryError
from edge_ocr.heap import memory_mib

LIMIT_VARIABLE = "EDGE_OCR_MEMORY_MIB"


class Vitals:
    """Counts frames, and the time spent on them, between reports."""

    def __init__(self) -> None:
        self._started = self._since = time.monotonic()
        self.frames = self._recent_frames = 0
        self._busy = 0.0

    def count_frame(self, seconds: float) -> None:
        self.frames += 1
        self._recent_frames += 1
        self._busy += seconds

    def totals(self) -> dict[str, float | None]:
        uptime = round(time.monotonic() - self._started)
        return {"uptime_s": uptime, "frames": self.frames, "memory_mib": resident_mib()}

    def report(self) -> dict[str, float | None]:
        now = time.monotonic()
        frames = self._recent_frames
        figures = {
            **self.totals(),
            "frame_rate": round(frames / max(now - self._since, 1e-3), 3),
            "latency_ms": round(1000 * self._busy / frames, 2) if frames else None,
        }
        self._since = now
        self._recent_frames = 0
        self._busy = 0.0
        return figures


class FrameRate:
    """Counts one camera's frames, and tells how fast the latest have come."""

    def __init__(self) -> None:
        self.frames = 0
        self._times: deque[float] = deque(maxlen=32)

    def count_frame(self) -> None:
        self.frames += 1
        self._times.append(time.monotonic())

    @property
    def per_second(self) -> float:
        """It falls towards 0 while no frames come."""
        times = self._times
        if len(times) < 2:
            return 0.0
        span = max(times[-1] - times[0], time.monotonic() - times[1], 1e-3)
        return round((len(times) - 1) / span, 3)


def resident_mib() -> float | None:
    """None where the system does not say."""
    return _sum_mib("VmRSS")


def held_mib() -> float | None:
    """Without the pages of mapped files, such as libraries, which the kernel can drop."""
    return _sum_mib("RssAnon", "RssShmem", "VmSwap")


def check_memory() -> None:
    """Raspberry Pi OS boots with MemoryMax switched off, so the loop keeps to it itself."""
    limit = os.environ.get(LIMIT_VARIABLE, "")
    if limit.isdecimal() and (held := held_mib() or 0) > int(limit):
        raise OutOfMemoryError(f"it holds {held:.0f} MiB, over {LIMIT_VARIABLE} = {limit}")


def _sum_mib(*figures: str) -> float | None:
    try:
        return round(sum(map(memory_mib, figures)), 1)
    except (OSError, IndexError):
        return None
