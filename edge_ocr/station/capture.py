"""Frames from one source, which may hang or be unplugged.

All that touches the source runs on a thread of its own, so that whoever asks for a frame is never
held up. That thread only takes frames: what to do about a failure is decided by the caller's.
"""

import logging
import math
import os
import queue
import threading
import time
import weakref
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import Any

from edge_ocr.errors import EdgeOcrError, SourceError
from edge_ocr.sources.frames import Frame, Source, upright
from edge_ocr.sources.opening import SourceSettings, lens_file, open_source

log = logging.getLogger(__name__)

REOPEN_DELAYS = (0.5, 2.0, 5.0)
"""Seconds before each of the first new tries."""
PATIENT_DELAY = 10.0
"""Seconds between further tries."""
CHORE_PAUSE = 0.1
HUNG = 30.0
"""Seconds past all of its own time limits, after which a source counts as hung."""

MOST_AHEAD = 2_100_000
"""Pixels. A second frame of more than this is not held in memory to save time."""

_Jobs = queue.SimpleQueue[Callable[[], object] | None]


class Patience(Enum):
    """How long a failing source is waited for, before its error is raised."""

    NONE = auto()
    BRIEF = auto()
    """A live source is opened again a few times. Then the process exits, to be restarted."""
    UNLESS_LEAKING = auto()
    """A live source is waited for, but not a Pi camera that has worked. Reopening that without
    end leaks its memory, which only a restart frees."""
    ENDLESS = auto()
    """Nothing is raised. A recorded source that fails has ended."""


class Capture:
    """One source and its thread.

    The loop calls `advance` often, and `take` when there is a `frame`. `next_frame` does both for
    a caller that can wait. It sleeps between tries with `wait`, which gives True if it is time to
    stop, and it does the `chores` while a frame is awaited.
    """

    def __init__(
        self,
        settings: SourceSettings,
        bookmark: Any,
        wait: Callable[[float], bool],
        state_dir: Path | None = None,
        chores: Callable[[], None] | None = None,
        *,
        on_news: Callable[[], None] = lambda: None,
    ) -> None:
        self.settings = settings
        self.patience = Patience.BRIEF
        self.frame: Frame | None = None
        """The frame that has come, and has not been taken yet."""
        self.trouble: str | None = None
        """Why there are no frames, while there are none."""
        self.has_ended = False
        self.due_at = 0.0
        """When to ask for the next frame, on the monotonic clock."""
        self.asked_at = 0.0
        """When the last frame was asked for."""
        self.is_busy = False
        """Whether a frame has been asked for, and has not come yet."""
        self.released = threading.Event()
        """Set when, after `close`, the camera and its lamp are free."""
        self._bookmark = bookmark
        self._wait = wait
        self._state_dir = state_dir
        self._chores = chores
        self._on_news = on_news
        self._source: Source | None = None
        self._results: queue.SimpleQueue[Frame | Exception | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._failures = 0
        self._has_worked = False
        self._has_a_core_to_spare = len(_cores()) > 1

    @property
    def is_hung(self) -> bool:
        """Whether the source has outlasted all of its own time limits."""
        settings = self.settings
        limit = math.inf if settings.watch else settings.lead + 3 * settings.timeout + HUNG
        return self.is_busy and time.monotonic() > self.asked_at + limit

    def open(self) -> None:
        """Open the source on the caller's thread, so that a mistake is raised at once."""
        self._opened()

    def follow(self, earlier: "Capture") -> None:
        """Open nothing until `earlier` has let go of its hardware."""
        self._jobs.put(earlier.released.wait)

    def advance(self, seconds: float = 0.0) -> None:
        """Ask for a frame if one is due, and collect it if it comes within `seconds`."""
        if not (self.is_busy or self.frame or self.has_ended) and time.monotonic() >= self.due_at:
            self._ask()
        if not self.is_busy:
            return
        try:
            result = self._results.get(timeout=seconds)
        except queue.Empty:
            if self.is_hung:
                self._report("the source does not answer")
            return
        self.is_busy = False
        if isinstance(result, Exception):
            self._recover_from(result)
        else:
            self._accept(result)

    def take(self, ahead: bool = False) -> Frame:
        """Hand over the `frame`. With `ahead`, the next is fetched on another core meanwhile."""
        frame = self.frame
        assert frame is not None
        self.frame = None
        is_small = frame.picture is not None and frame.picture.size <= MOST_AHEAD
        may_overlap = self.settings.lamp is None and not self.settings.watch
        if ahead and is_small and may_overlap and self._has_a_core_to_spare:
            self._ask()
        return frame

    def next_frame(self, ahead: bool = False) -> Frame | None:
        """Wait for a frame. There is none at the source's end, or if it is time to stop."""
        self._await_frame()
        return self.take(ahead) if self.frame else None

    def prove(self) -> None:
        """Raise unless the source gives a frame at the first try. The frame is kept."""
        if self.settings.watch:
            self.open()
            return
        patience = self.patience
        self.patience = Patience.NONE
        try:
            self._await_frame()
        finally:
            self.patience = patience

    def refocus(self) -> None:
        """For `focus = "once"`: before the next frame, the lens finds its place anew."""
        if self.settings.focuses_once and self._state_dir:
            file = lens_file(self.settings, self._state_dir)
            self._jobs.put(self._release)
            self._jobs.put(lambda: file.unlink(missing_ok=True))

    def close(self) -> None:
        """Begin to let go of the source. `released` tells when that is done."""
        self._closing.set()
        self._jobs.put(self._release)
        self._jobs.put(self.released.set)
        self._jobs.put(None)

    def _await_frame(self) -> None:
        while not (self.frame or self.has_ended):
            pause = self.due_at - time.monotonic()
            if pause > 0 and not self.is_busy and self._wait(pause):
                return
            self.advance(CHORE_PAUSE)
            if self.is_hung:
                raise SourceError(self.trouble)
            if self._chores:
                self._chores()

    def _ask(self) -> None:
        self.is_busy = True
        self.asked_at = time.monotonic()
        self._jobs.put(self._fetch)

    def _accept(self, frame: Frame | None) -> None:
        self.frame = frame
        self.has_ended = frame is None
        self.trouble = None
        self._failures = 0
        self._has_worked = True
        if frame and frame.bookmark is not None:
            self._bookmark = frame.bookmark

    def _recover_from(self, error: Exception) -> None:
        """Set the time of the next try, or else raise the error."""
        if not (isinstance(error, EdgeOcrError) and self._tolerates(error)):
            raise error
        self._report(str(error))
        self.has_ended = not self.settings.is_endless
        is_early = self._failures < len(REOPEN_DELAYS)
        delay = REOPEN_DELAYS[self._failures] if is_early else PATIENT_DELAY
        self.due_at = time.monotonic() + delay
        self._failures += 1

    def _tolerates(self, error: EdgeOcrError) -> bool:
        if self.patience is Patience.ENDLESS:
            return True
        if self.patience is Patience.NONE or not self.settings.is_endless:
            return False
        has_tries_left = self._failures < len(REOPEN_DELAYS)
        if self.patience is Patience.BRIEF:
            return isinstance(error, SourceError) and has_tries_left
        may_leak = self.settings.kind == "picamera" and self._has_worked
        return has_tries_left or not may_leak

    def _report(self, trouble: str) -> None:
        if trouble != self.trouble:
            is_tried_again = self.settings.is_endless and not self.is_busy
            words = self.settings.named(trouble) + "; opening it again" * is_tried_again
            log.warning("%s", words)
        self.trouble = trouble

    @cached_property
    def _jobs(self) -> _Jobs:
        """One thread takes every frame, for OpenCV never frees what it keeps for a thread."""
        jobs = _Jobs()
        threading.Thread(target=_work, args=(jobs,), name="capture", daemon=True).start()
        weakref.finalize(self, jobs.put, None)
        return jobs

    # The rest runs on that thread.

    def _fetch(self) -> None:
        try:
            frame = self._opened().next_frame()
            self._results.put(upright(frame, self.settings.rotate, self.settings.mirror))
        except Exception as error:  # the caller's thread deals with it
            try:
                self._release()
            finally:
                self._results.put(error)
        self._on_news()

    def _opened(self) -> Source:
        if self._source is None:
            place = self._bookmark, self._state_dir
            self._source = open_source(self.settings, *place, closing=self._closing)
        return self._source

    def _release(self) -> None:
        source = self._source
        self._source = None
        if source is not None:
            source.close()


def _work(jobs: _Jobs) -> None:
    while job := jobs.get():
        try:
            job()
        except Exception as error:  # a source that cannot be closed must still be opened again
            log.warning("a source could not be closed: %s", error)
        del job  # it would keep its Capture alive, and so this thread


def _cores() -> set[int]:
    has_affinity = hasattr(os, "sched_getaffinity")
    return os.sched_getaffinity(0) if has_affinity else set(range(os.cpu_count() or 1))
