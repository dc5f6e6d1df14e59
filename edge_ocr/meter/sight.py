"""Whether a meter is blind: for some time, no frame has shown a value that can be believed."""

import zlib

from edge_ocr.channels.base import Problem
from edge_ocr.channels.tracker import State
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

BLIND_AFTER = 300.0
"""Seconds of failed or frozen frames."""
STALE_AFTER = 900.0
"""Seconds since the last clear frame, after which one obscured frame is enough."""
CAUSE_PERIOD = 60.0
"""Seconds for which a cause stands, so that two that alternate do not flood the broker."""

OTHER_SCREENS = ("marker_not_showing", "segment_test", "stuck")
"""Causes that a cycling display may give in every cycle, however clear it is."""
LONGEST_SCREEN = 60.0
"""Seconds that one such frame can count for."""


PASSING = ("no_camera", "error")
"""Causes that a restart may cure, and that show again at once if it has not."""


class Sight:
    """Whether a meter is blind, and why. A restart does not end it."""

    def __init__(self, last_clear: Moment | None, state: State | None = None) -> None:
        self._last_clear = last_clear
        self._last_failure: Moment | None = None
        self._failed_for = self._cause_age = 0.0
        self.problem = Problem(**state) if state else None
        """The cause, while it is blind."""
        self._stored = self.problem

    @property
    def state(self) -> State | None:
        """It keeps the first cause's words, so that the card is not written for every frame."""
        return self._stored._asdict() if self._stored else None

    def clear(self, moment: Moment) -> None:
        self._last_clear, self._last_failure, self.problem = moment, None, None
        self._failed_for = 0.0
        self._stored = None

    def fail(self, moment: Moment, cause: Problem, at_once: bool = False) -> None:
        gap, self._last_failure = moment.since(self._last_failure or moment), moment
        is_obscured = cause.code not in OTHER_SCREENS
        self._failed_for += gap if is_obscured else min(gap, LONGEST_SCREEN)
        self._cause_age += gap
        if self.problem:
            is_due = self._cause_age >= (CAUSE_PERIOD if is_obscured else BLIND_AFTER)
        else:
            is_stale = is_obscured and moment.since(self._last_clear or moment) >= STALE_AFTER
            is_due = is_stale or self._failed_for >= BLIND_AFTER
        if at_once or is_due:
            self.problem, self._cause_age = cause, 0.0
            is_new = not self._stored or (self._stored.code == "stuck") != (cause.code == "stuck")
            if is_new and cause.code not in PASSING:
                self._stored = cause


class FreezeDetector:
    """A camera's noise makes every frame differ, so one that stays just the same is old."""

    def __init__(self, was_frozen: bool = False) -> None:
        self._checksum: int | None = None
        self._since = Moment(0)
        self._is_suspect = was_frozen
        """After a restart, a camera that was frozen stays so until its picture changes."""

    def is_frozen(self, frame: Frame) -> bool:
        if frame.picture is None or frame.moment.boot is None:  # a recording is not a stream
            return False
        if (checksum := zlib.crc32(frame.picture[::2, ::2].tobytes())) != self._checksum:
            self._is_suspect &= self._checksum is None
            self._checksum, self._since = checksum, frame.moment
        return self._is_suspect or max(frame.moment.since(self._since), frame.age) >= BLIND_AFTER
