"""Where a running device and its web page meet.

The loop only assigns and appends here, and the page only reads, so that neither waits for the
other. Whatever would change the device, the page asks the loop to do.
"""

import itertools
import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from edge_ocr.channels.base import Channel
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.entries import Act, Entry
from edge_ocr.channels.tracker import Sighting
from edge_ocr.config.file import Config
from edge_ocr.errors import SourceError, TooLateError
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.station.capture import Capture
from edge_ocr.station.recorder import Recorder
from edge_ocr.storage.outbox import Outbox

if TYPE_CHECKING:
    from concurrent.futures import Future

log = logging.getLogger(__name__)

MAX_ENTRIES = 60
MAX_FRAMES = 1
PATIENCE = 40.0
SILENCE = 20.0
"""Seconds by which a frame may be overdue before its camera counts as not working."""

T = TypeVar("T")
C = TypeVar("C", bound=Channel)


@dataclass(frozen=True)
class Camera:
    """What the page may know of one source."""

    settings: SourceSettings
    frame: Frame | None = None
    """The newest frame that could be decoded."""
    seen_at: float = 0.0
    """When that frame came, on the monotonic clock."""
    trouble: str | None = None
    """Why there are no frames, while there are none."""

    @property
    def is_working(self) -> bool:
        """Whether frames come when they should. A watched folder owes none."""
        if self.trouble or self.settings.watch:
            return not self.trouble
        due_at = self.seen_at + self.settings.interval + self.settings.lead
        return self.frame is not None and time.monotonic() < due_at + SILENCE


class Device(Protocol):
    """What the page may use of the running loop."""

    outbox: Outbox
    recorder: Recorder

    @property
    def captures(self) -> Mapping[str, Capture]: ...

    @property
    def capture(self) -> Capture: ...

    def channel(self, name: str, kind: type[C]) -> C: ...

    def act(
        self, name: str, kind: type[C], role: str, do: Callable[[C], Act]
    ) -> dict[str, Any]: ...

    def amend(
        self, name: str, kind: type[C], do: Callable[[C, Moment], Sequence[Sighting]]
    ) -> None: ...

    def reconfigure(self, wanted: Config, renamed: Mapping[str, str]) -> None: ...


class Console:
    def __init__(self, config: Config) -> None:
        self.config, self.commands = config, Commands()
        self.cameras: dict[str, Camera] = {}
        """By the source's name."""
        self.status: dict[str, Any] = {}
        self.views: dict[str, dict[str, Any]] = {}
        """What each reader's everyday screen shows."""
        self.entries: deque[Entry] = deque(maxlen=MAX_ENTRIES)
        """The newest, with the pictures that the history does not keep."""
        self.frames: deque[tuple[int, Frame]] = deque(maxlen=MAX_FRAMES)
        """Of the last rejection, by its number, for a lesson that must cut it anew."""
        self.previews = itertools.count(-1, -1)
        """Numbers for readings that are no part of the history."""
        self._station: Device | None = None
        self._started = threading.Event()
        self._jobs: queue.SimpleQueue[tuple[Callable[[Device], Any], Future[Any]]]
        self._jobs = queue.SimpleQueue()

    @property
    def station(self) -> Device:
        """For looking only. Raises SourceError if it is still starting."""
        if not self._started.wait(5) or self._station is None:
            raise SourceError("the device is starting")
        return self._station

    def camera(self, name: str | None = None) -> Camera:
        """The source of this name, or the first one. Raises ConfigError if there is none such."""
        settings = self.config.source_named(name)
        return self.cameras.get(settings.name) or Camera(settings)

    def camera_of(self, reader: str | None) -> Camera:
        return self.camera(self.config.reader(reader).source)

    @property
    def frame(self) -> Frame | None:
        """The first camera's newest frame."""
        return self.camera().frame

    @property
    def seen_at(self) -> float:
        return self.camera().seen_at

    def attach(self, station: Device) -> None:
        self._station = station
        self._started.set()

    def show(self, entry: Entry, frame: Frame) -> None:
        self.entries.append(entry)
        if not entry.reading.accepted:
            self.frames.append((entry.number, frame))
        if entry.crop and self.config.web and self.config.web.keep_crops:
            self._store(entry, entry.crop, self.config.web.keep_crops)

    def ask(self, job: Callable[[Device], T], patience: float = PATIENCE) -> T:
        """Have the loop do `job`. One that it has not begun in time is never done."""
        from concurrent.futures import Future  # a device with no page has no need of it

        outcome: Future[T] = Future()
        if patience > 0:
            self._jobs.put((job, outcome))
        try:
            return outcome.result(patience)
        except TimeoutError as cause:
            if not outcome.cancel():
                return outcome.result()
            raise TooLateError(
                "the device did not get to it in time, so nothing was done"
            ) from cause

    def serve(self, station: Device, then: Callable[[], None]) -> None:
        """Do what has been asked. `then` comes after each job, before it is answered."""
        while not self._jobs.empty():
            job, outcome = self._jobs.get()
            if outcome.set_running_or_notify_cancel():
                try:
                    result = job(station)
                    then()
                except Exception as error:  # it is the asker's to deal with
                    outcome.set_exception(error)
                else:
                    outcome.set_result(result)

    def _store(self, entry: Entry, crop: bytes, most: int) -> None:
        folder = self.config.device.state_dir / "crops"
        name = f"{entry.time:014.3f}-{entry.number}-{entry.reading.status}.jpg"
        try:
            folder.mkdir(exist_ok=True)
            (folder / name).write_bytes(crop)
            for old in sorted(folder.glob("*.jpg"))[:-most]:
                old.unlink()
        except OSError as error:
            log.debug("a crop was not stored: %s", error)
