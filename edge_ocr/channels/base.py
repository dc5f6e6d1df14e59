"""What every channel does: it reads each frame that needs it, and asks its tracker for the news."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.channels.agreement import Agreement
from edge_ocr.channels.changes import ChangeDetector
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.entries import Entry
from edge_ocr.channels.kept import KeptFrames
from edge_ocr.channels.reference import KeptReference
from edge_ocr.channels.taught import lessons_folder, reader_for
from edge_ocr.channels.tracker import Sighting, State, Tracker
from edge_ocr.config.file import ReaderSettings
from edge_ocr.publish.messages import Topics
from edge_ocr.readers.common import Effort
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)

MOST_DECIMALS = 12
REJECTION_BURST = 3
REJECTION_PERIOD = 10.0
"""After a burst, one rejection is published in this many seconds."""


class Problem(NamedTuple):
    """Why a reader cannot do its job now."""

    code: str
    reason: str


class Channel:
    """As it stands, it serves `digits` and `text`. Only the loop's thread may use it."""

    sees_items = False
    """Whether news is a new thing in view, and not one faint stroke of what stays there."""
    follows_drift = False
    """Whether its region moves with the camera, so that all of the frame matters."""
    is_personal = True
    """Whether its pictures may tell of a person, so that none is stored unasked."""
    expiry: float | None = None
    """Seconds for which its events may be acted on."""

    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        self.name, self.settings, self.state_key = settings.name, settings, state_key(settings)
        self._state_dir, self._lessons = state_dir, lessons_folder(settings, state_dir)
        self.is_beside_a_gate = settings.profile == "plate"
        """Whether the device reads plates, which must never be kept waiting."""
        self.effort: Effort = settings.effort or "quick"
        """How hard the present frame is to be looked at."""
        self._was_thorough = False
        """Whether the picture has had a thorough look since it last moved."""
        self._latest: Reading | None
        self._open_reader()
        self.tracker = self._new_tracker(state)
        self.kept = KeptFrames(settings, state_dir)
        self.last_good: float | None = None
        self._allowance, self._counted_at = float(REJECTION_BURST), time.monotonic()
        zone = None if self.follows_drift else settings.box
        self._changes = ChangeDetector(zone, settings.confirm, self.sees_items)

    def look(self, frame: Frame) -> list[Sighting]:
        """What there is to say, now that this frame has been seen."""
        try:
            reading = replace(self._read(frame), source=frame.name)
            news = self._news(reading, frame.moment)
        except Exception as error:  # one odd frame must not stop the device, or the other readers
            log.debug("the reader %s failed", self.name, exc_info=True)
            reason = f"the reader failed: {error!r}"
            reading = Reading(self.settings.profile, Status.ERROR, reason, source=frame.name)
            news, self._latest = [Sighting(reading, frame.moment)], None
        self.kept.see(frame, reading)
        if reading.accepted and all(seen.reading.accepted for seen in news):
            self.last_good = frame.moment.time
            self._reference.offer(frame, reading)
        return news

    def tick(self, moment: Moment, trouble: str | None) -> list[Sighting]:
        """Called about once a second between frames. `trouble` is why the camera gives none."""
        return []

    def wants_frame(self) -> bool:
        """Whether the next frame should be taken at once, whatever the interval is."""
        return False

    def problem(self) -> Problem | None:
        if self._latest is None or self._latest.status is not Status.ERROR:
            return None
        return Problem("error", self._latest.reason or "")

    def may_complain(self) -> bool:
        """Whether one more rejection may be published now."""
        now = time.monotonic()
        earned = (now - self._counted_at) / REJECTION_PERIOD
        self._allowance, self._counted_at = min(self._allowance + earned, REJECTION_BURST), now
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True

    def obey(self, commands: Commands, moment: Moment) -> Iterator[None]:
        """Carry out what has been ordered. Each `yield` asks for the state to be stored."""
        yield from ()

    def notices(self, topics: Topics, moment: Moment, again: bool) -> list[Message]:
        """Messages that are not stored, so they are told `again` now and then."""
        return []

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        """Hear how some news was recorded for the page. Gives pictures to keep with it, by kind."""
        return {}

    def view(self) -> dict[str, Any]:
        """What its everyday screen shows."""
        return {}

    def close(self) -> None:
        """Let go of any pins."""

    def _new_tracker(self, state: State) -> Tracker:
        return Agreement(self.settings.confirm, state)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        return self.tracker.see(reading, moment)

    def _read_anew(self, picture: Grey, chroma: Chroma | None) -> Reading:
        return self._reader.read(picture, chroma, self.effort)

    def _on_lesson(self) -> None:
        self._open_reader()

    def _open_reader(self) -> None:
        self._taught_at = self._lessons_changed_at()
        self._reader = reader_for(self.settings, self._state_dir, aligned=False)
        self._reference = KeptReference(self._reader, self.settings, self._state_dir)
        self._latest = None
        self._was_thorough = False

    def _lessons_changed_at(self) -> int | None:
        try:
            return self._lessons.stat().st_mtime_ns
        except OSError:
            return None

    def _read(self, frame: Frame) -> Reading:
        if frame.picture is None:
            return Reading(self.settings.profile, Status.ERROR, frame.error)
        if self._lessons_changed_at() != self._taught_at:
            self._on_lesson()
        is_settled = self._changes.is_settled(frame.picture)
        self._was_thorough &= self._changes.still_frames > 0
        self.effort = self.settings.effort or self._chosen_effort(frame)
        is_thorough = self.effort == "thorough"
        is_owed_a_look = is_thorough and not (self._was_thorough or self._is_sure)
        if self._latest is None or not is_settled or is_owed_a_look:
            self._latest = self._read_anew(frame.picture, frame.chroma)
            self._changes.note(frame.picture, self._latest)
            self._was_thorough |= is_thorough
        return self._latest

    def _chosen_effort(self, frame: Frame) -> Effort:
        return "thorough" if not self.is_beside_a_gate and self._has_time(frame) else "quick"

    def _has_time(self, frame: Frame) -> bool:
        """Whether a thorough look can be afforded: once, when the picture has come to rest.

        If that look was accepted, a later check of the same picture is as thorough, or it would
        take the reading back.
        """
        if self._was_thorough:
            return self._is_sure
        return self._changes.still_frames >= max(1, self.settings.confirm - 1)

    @property
    def _is_sure(self) -> bool:
        return self._latest is not None and self._latest.accepted


def state_key(settings: ReaderSettings) -> str:
    """The key under which a reader's state is stored. A meter's also names its decimals."""
    point = f"/{settings.decimals or 0}" if settings.profile == "meter" else ""
    return f"reader/{settings.name}/{settings.profile}{point}"


def stored_state(settings: ReaderSettings, state_of: Callable[[str], State | None]) -> State:
    """The state that a reader goes on from. A meter's may be from when it had other decimals."""
    own = state_of(state_key(settings)) or {}
    if settings.profile != "meter":
        return own
    found = [
        {"decimals": decimals} | state
        for decimals in range(MOST_DECIMALS + 1)
        if (state := state_of(f"reader/{settings.name}/meter/{decimals}"))
    ]

    def recency(state: State) -> tuple[int, bool, float]:
        is_own = state["decimals"] == (settings.decimals or 0)
        return state.get("revision", 0), is_own, state.get("moment", [0])[0]

    return max(found, key=recency, default={})


def scale_of(settings: ReaderSettings) -> str:
    """Readings of one reader can be compared only while this stays the same."""
    if settings.profile != "meter":
        return settings.profile
    return meter_scale(settings.decimals or 0, settings.multiplier)


def meter_scale(decimals: int, multiplier: float) -> str:
    times = f"*{multiplier:g}" if multiplier != 1 else ""
    return f"meter/{decimals}{times}"
