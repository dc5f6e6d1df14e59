"""Frames from a source that may hang or be unplugged."""

import logging
import os
import queue
import threading
import time
import weakref
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from edge_ocr.errors import EdgeOcrError, SourceError
from edge_ocr.sources.frames import Frame, Source, upright
from edge_ocr.sources.opening import LENS_FILE, SourceSettings, open_source

log = logging.getLogger(__name__)

REOPEN_DELAYS = (0.5, 2.0, 5.0)
"""Seconds before each new try. Reopening without end leaks the camera's memory, so after these
the error is raised, and the process exits for its supervisor to restart."""
PATIENT_DELAY = 10.0
"""Seconds between further tries, while the page must stay up."""
CHORE_PAUSE, HUNG = 0.1, 30.0

MOST_AHEAD = 2_100_000
"""Pixels. A second frame of more than this is not held in memory to save time."""

_Result = queue.SimpleQueue[Frame | Exception | None]
_Jobs = queue.SimpleQueue[Callable[[], None] | None]


class Capture:
    """`wait` sleeps for some seconds, and gives True if it is time to stop.

    A device with a page has `chores`, which are done while a frame is awaited, so that the page
    answers whatever the camera does. Such a device also waits for a camera that has failed.
    """

    def __init__(
        self,
        settings: SourceSettings,
        bookmark: Any,
        wait: Callable[[float], bool],
        state_dir: Path | None = None,
        chores: Callable[[], None] | None = None,
    ) -> None:
        self._settings, self._wait, self._state_dir = settings, wait, state_dir
        self._chores, self._has_worked = chores, False
        self._source: Source | None = None
        self._pending: _Result | None = None
        self._has_a_core_to_spare = len(_cores()) > 1
        self.trouble: str | None = None
        """Why there are no frames, while there are none."""
        if not (chores and settings.is_live):
            self._source = open_source(settings, bookmark, state_dir)

    def next_frame(self, ahead: bool = False, must_stay: bool = False) -> Frame | None:
        """With `ahead`, the frame after it is taken on another core while this one is read.

        With `must_stay`, a device with a page does not even restart to free a Pi camera's memory.
        """
        delays = list(REOPEN_DELAYS if self._settings.is_live else ())
        while True:
            try:
                frame = self._awaited()
                break
            except SourceError as error:
                self.close()
                may_leak = self._settings.kind == "picamera" and self._has_worked and not must_stay
                is_waited_for = self._chores and self._settings.is_live and not may_leak
                if not (delays or is_waited_for):
                    raise
                if str(error) != self.trouble or not is_waited_for:
                    log.warning("%s; opening it again", error)
                self.trouble = str(error)
            if self._wait(delays.pop(0) if delays else PATIENT_DELAY):
                return None
        self._has_worked, self.trouble = True, None
        is_small = frame and frame.picture is not None and frame.picture.size <= MOST_AHEAD
        if ahead and is_small and self._has_a_core_to_spare and self._settings.lamp is None:
            self._pending = self._started()
        return frame

    def change_to(self, settings: SourceSettings) -> None:
        """Raises, and goes back to the old source, if the new one gives no frame."""
        if (old := self._settings) == settings:
            return
        self.close()
        self._settings = settings
        try:
            self._taken()
        except EdgeOcrError:
            self.close()
            self._settings, self._has_worked = old, False
            raise

    def refocus(self) -> None:
        """For `focus = "once"`: before the next frame, the lens finds its place anew."""
        if self._settings.focuses_once and self._state_dir:
            self.close()
            (self._state_dir / LENS_FILE).unlink(missing_ok=True)

    def close(self) -> None:
        if self._pending:
            self._pending.get()
        if self._source is not None:
            self._source.close()
        self._source = self._pending = None

    def _taken(self) -> Frame | None:
        self._source = self._source or open_source(self._settings, None, self._state_dir)
        return upright(self._source.next_frame(), self._settings.rotate, self._settings.mirror)

    def _started(self) -> _Result:
        """A frame that another thread is taking."""

        def take() -> None:
            try:
                result.put(self._taken())
            except Exception as error:  # the loop raises it
                result.put(error)

        result = _Result()
        self._jobs.put(take)
        return result

    @cached_property
    def _jobs(self) -> _Jobs:
        """One thread takes every frame, for OpenCV never frees what it keeps for a thread."""
        jobs = _Jobs()
        threading.Thread(target=_work, args=(jobs,), name="capture", daemon=True).start()
        weakref.finalize(self, jobs.put, None)
        return jobs

    def _awaited(self) -> Frame | None:
        if not (self._pending or (self._chores and self._settings.is_live)):
            return self._taken()
        # Chores feed the watchdog, so they stop for a source that outlasts all of its time limits.
        deadline = time.monotonic() + 3 * self._settings.timeout + HUNG
        while True:
            self._pending = self._pending or self._started()  # a chore may have changed the source
            try:
                result = self._pending.get(timeout=CHORE_PAUSE)
            except queue.Empty:
                if self._chores and time.monotonic() < deadline:
                    self._chores()
                continue
            self._pending = None
            if isinstance(result, Exception):
                raise result
            return result


def _work(jobs: _Jobs) -> None:
    while job := jobs.get():
        job()
        del job  # it would keep its Capture alive, and so this thread


def _cores() -> set[int]:
    has_affinity = hasattr(os, "sched_getaffinity")
    return os.sched_getaffinity(0) if has_affinity else set(range(os.cpu_count() or 1))
