"""All of a device's sources: when each is asked for a frame, and whose frame is read next.

The promises:

1. A source that stalls or is lost holds up no other.
2. Live sources take turns, so that a quick one cannot starve a slow one.
3. Recorded sources that run at full speed are read in the order of their frames' times, so that
   a vehicle's entry comes before its exit.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from edge_ocr.config.file import Config
from edge_ocr.errors import SourceError
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.station.capture import Capture, Patience
from edge_ocr.station.health import FrameRate

HURRIED_PAUSE = 0.2
"""Seconds between frames while a channel waits for something to come into view."""

MERGE_TIME = 5.0
"""The most seconds for which a recorded frame waits to learn if another source's is earlier."""

CLOSE_TIME = 2.0
"""The most seconds for which a device that stops waits for its sources to close."""

STOP_DELAY = 0.1
"""The most seconds for which a stop goes unnoticed while a frame is awaited."""

FrameReader = Callable[[SourceSettings, Frame], bool]
"""Reads a frame, and gives whether the next one is wanted at once."""


@dataclass
class _Feed:
    """A capture, with what its pace depends on."""

    capture: Capture
    rate: FrameRate = field(default_factory=FrameRate)
    read_at: float = 0.0
    is_behind: bool = False
    """Whether its last frame took longer to read than its interval."""
    is_hurried: bool = False
    is_ordered: bool = False
    """Whether somebody has asked for a frame that is newer than any that was begun."""

    @property
    def settings(self) -> SourceSettings:
        return self.capture.settings


class Cameras:
    """Only the loop's thread may use it.

    A folder goes on from its entry in `bookmarks`, or else from what is `stored` under that key.
    The `chores` are done while a new source is tried.
    """

    def __init__(
        self,
        config: Config,
        stop: threading.Event,
        bookmarks: Mapping[str, Any],
        stored: Callable[[str], Any],
        read: FrameReader,
        chores: Callable[[], None],
        has_page: bool,
    ) -> None:
        self._config = config
        self._stop = stop
        self._bookmarks = bookmarks
        self._stored = stored
        self._read = read
        self._chores = chores
        self._has_page = has_page
        self._news = threading.Event()
        self._feeds: dict[str, _Feed] = {}
        self._closed: list[Capture] = []
        self._open(config)
        is_waited_for = has_page and config.source.is_live
        if not (config.other_sources or is_waited_for):
            self.captures[config.source.name].open()

    @property
    def captures(self) -> dict[str, Capture]:
        return {name: feed.capture for name, feed in self._feeds.items()}

    @property
    def have_ended(self) -> bool:
        return all(capture.has_ended for capture in self.captures.values())

    @property
    def are_hung(self) -> bool:
        """Whether no source is left that answers, so that only a restart can help."""
        return all(one.is_hung or one.has_ended for one in self.captures.values())

    def trouble_of(self, source: SourceSettings) -> str | None:
        """Why this source gives no frames, while it gives none."""
        feed = self._feeds.get(source.name)
        trouble = feed.capture.trouble if feed else None
        return trouble and source.named(trouble)

    def bookmark_key(self, source: SourceSettings) -> str:
        """The key in the device's state that says how far this source has been read."""
        return self._keys[source.name]

    def figures(self) -> dict[str, dict[str, Any]]:
        """Each camera's part of `health`."""
        return {
            name: {
                "frames": feed.rate.frames,
                "frame_rate": feed.rate.per_second,
                "problem": feed.capture.trouble,
            }
            for name, feed in self._feeds.items()
        }

    def order_frames(self) -> None:
        """Have every source take a new frame, whatever its interval is."""
        for feed in self._feeds.values():
            feed.is_ordered = True

    def read_next(self) -> bool:
        """Read one frame if there is any, and give whether there was."""
        return self._read_one_of(list(self._feeds.values()))

    def sleep(self, seconds: float) -> None:
        """Sleep until a frame comes or is due, or it is time to stop, but at most `seconds`."""
        active = [capture for capture in self.captures.values() if not capture.has_ended]
        due = (one.due_at for one in active if not (one.is_busy or one.frame))
        seconds = max(0.0, min(seconds, min(due, default=math.inf) - time.monotonic()))
        if any(capture.is_busy for capture in active):
            self._news.wait(min(seconds, STOP_DELAY))
        elif active:
            self._stop.wait(seconds)

    @contextmanager
    def changing_to(self, config: Config) -> Iterator[None]:
        """Take on other sources. If a new one gives no frame, or the block fails, go back."""
        old = self._config
        try:
            self._open(config)
            for capture in self.captures.values():
                _try(capture, old.sources)
            yield
        except BaseException:
            self._open(old)
            raise
        self._config = config

    def raise_failure(self) -> None:
        """Raise the error of a recorded source that could not be read to its end."""
        for capture in self.captures.values():
            if capture.has_ended and capture.trouble:
                raise SourceError(capture.settings.named(capture.trouble))

    def close(self) -> None:
        for capture in self.captures.values():
            capture.close()
        deadline = time.monotonic() + CLOSE_TIME
        for capture in (*self.captures.values(), *self._closed):
            capture.released.wait(max(0.0, deadline - time.monotonic()))

    def _open(self, config: Config) -> None:
        """Keep the sources that are unchanged, close the others, and add what is missing."""
        self._closed = [capture for capture in self._closed if not capture.released.is_set()]
        kept = {name: one for name, one in self._feeds.items() if one.settings in config.sources}
        for name in self._feeds.keys() - kept.keys():
            self._feeds[name].capture.close()
            self._closed.append(self._feeds[name].capture)
        self._keys = _bookmark_keys(config.sources)
        self._feeds = {
            source.name: kept.get(source.name) or self._new_feed(source)
            for source in config.sources
        }
        for capture in self.captures.values():
            capture.patience = self._patience(config)

    def _new_feed(self, source: SourceSettings) -> _Feed:
        key = self._keys[source.name]
        bookmark = self._bookmarks.get(key, self._stored(key))
        state_dir = self._config.device.state_dir
        capture = Capture(
            source, bookmark, self._stop.wait, state_dir, self._carry_on, on_news=self._news.set
        )
        for earlier in self._closed:
            if earlier.settings.hardware & source.hardware:
                capture.follow(earlier)
        return _Feed(capture)

    def _patience(self, config: Config) -> Patience:
        """A restart would hold up the other cameras, or take a guard's screen away."""
        if config.other_sources:
            return Patience.ENDLESS
        if config.source.watch:
            return Patience.UNLESS_LEAKING
        if not self._has_page:
            return Patience.BRIEF
        has_a_gate = any(reader.profile == "plate" for reader in config.readers)
        is_needed = has_a_gate and config.source.is_live
        return Patience.ENDLESS if is_needed else Patience.UNLESS_LEAKING

    def _carry_on(self) -> None:
        """Keep the other sources going while a new one is tried."""
        unchanged = [feed for feed in self._feeds.values() if feed.settings in self._config.sources]
        self._read_one_of(unchanged)
        self._chores()

    def _read_one_of(self, feeds: Sequence[_Feed]) -> bool:
        self._news.clear()
        for feed in feeds:
            capture = feed.capture
            if feed.is_ordered and not (capture.is_busy or capture.frame):
                feed.is_ordered = False
                capture.due_at = 0.0
            capture.advance()
        ready = [feed for feed in feeds if feed.capture.frame and feed.settings.is_endless]
        ready += _earliest([feed for feed in feeds if not feed.settings.is_endless])
        if ready:
            self._read_from(min(ready, key=lambda feed: feed.read_at))
        return bool(ready)

    def _read_from(self, feed: _Feed) -> None:
        capture = feed.capture
        asked_at = capture.asked_at
        feed.read_at = time.monotonic()
        # With several cameras, each one's next frame is fetched while another's is read.
        frame = capture.take(ahead=feed.is_behind and len(self._feeds) == 1)
        feed.is_hurried = self._read(feed.settings, replace(frame, is_hurried=feed.is_hurried))
        feed.rate.count_frame()
        pause = min(feed.settings.pause, HURRIED_PAUSE) if feed.is_hurried else feed.settings.pause
        feed.is_behind = time.monotonic() - feed.read_at > max(pause, 0.002)
        capture.due_at = asked_at + pause


def _try(capture: Capture, old: Sequence[SourceSettings]) -> None:
    """Raise if a new address gives no frame, or a new lamp cannot be lit.

    A camera that is merely down is no reason to refuse its other settings.
    """
    source = capture.settings
    same = [one for one in old if (one.kind, one.path) == (source.kind, source.path)]
    if any(one.lamp == source.lamp for one in same):
        return
    try:
        capture.prove()
    except SourceError as error:
        if not same:
            raise SourceError(source.named(str(error))) from error


def _earliest(recorded: Sequence[_Feed]) -> list[_Feed]:
    """The one whose frame is the earliest, or none while an earlier frame may still come."""
    since = time.monotonic() - MERGE_TIME
    if any(feed.capture.is_busy and feed.capture.asked_at > since for feed in recorded):
        return []
    return sorted((feed for feed in recorded if feed.capture.frame), key=_time_of_frame)[:1]


def _time_of_frame(feed: _Feed) -> float:
    """A file that could not be decoded has no time of its own, and is dealt with first."""
    frame = feed.capture.frame
    return -math.inf if frame is None or frame.picture is None else frame.moment.time


def _bookmark_keys(sources: Sequence[SourceSettings]) -> dict[str, str]:
    """By name. A key follows its folder, and has the name too only where a folder is shared."""
    keys: dict[str, str] = {}
    for source in sources:
        key = f"folder/{source.path}"
        keys[source.name] = f"{key}//{source.name}" if key in keys.values() else key
    return keys
