"""Frames that a reader refused or a person corrected, kept to be labelled if the owner wants it.

Each is a JPEG, with a small JSON file beside it. The set is bounded, and varied: a frame that is
like a kept one is passed over, and a full set gives up the one that is most like another.
"""

import logging
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2
import msgspec
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.channels.taught import lessons_folder
from edge_ocr.colour import in_colour
from edge_ocr.config.file import ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.files import write_atomically
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.sources.frames import Frame

log = logging.getLogger(__name__)

VERSION = 1
MOST_BYTES = 100 * 2**20
PERIOD = 20.0
"""The least number of seconds from one refused frame to the next that is kept."""
PERIOD_WHEN_FULL = 600.0
"""The same, once each new frame replaces another. It spares the SD card."""
RECENT = 3
"""How many of the latest different readings can still be corrected with their frames."""
THUMBNAIL = 16, 12
ALIKE = 0.04
"""Frames whose thumbnails' correlation is this near to 1 teach the same, if they read the same."""
JPEG_QUALITY = 92

_NOTHING_TO_LABEL = ("dark", "fogged", "marker_not_showing", "alignment_lost")


@dataclass(frozen=True)
class KeptFrame:
    version: int
    key: str
    time: float
    guess: str
    reason: str | None
    correction: str | None
    """What a person said that it shows."""
    box: Box | None
    """Round what was read."""
    size: int
    """Of its JPEG, in bytes."""
    thumbnail: bytes


class KeptFrames:
    """One reader's. It never raises, for a full disk must not stop the reading."""

    def __init__(self, settings: ReaderSettings, state_dir: Path) -> None:
        self._settings = settings
        self._folder = kept_folder(settings, state_dir)
        self._recent: dict[str, tuple[Frame, Reading]] = {}
        self._last_time = -np.inf
        self._period = PERIOD
        if not settings.keep_frames:
            shutil.rmtree(self._folder, ignore_errors=True)

    def see(self, frame: Frame, reading: Reading) -> None:
        """Hear of each frame that is read, and keep it if it was refused and is new in kind."""
        if not self._settings.keep_frames or frame.picture is None:
            return
        self._recent.pop(reading.text, None)
        self._recent[reading.text] = frame, reading
        if len(self._recent) > RECENT:
            del self._recent[next(iter(self._recent))]
        if self._is_refusal(reading) and abs(frame.moment.time - self._last_time) >= self._period:
            self._last_time = frame.moment.time
            self._keep(frame, reading, None)

    def correct(self, text: str, guess: str | None = None) -> None:
        """A person says that `text` is true of the frame that read `guess`, or else of the last."""
        seen = self._recent.get(next(reversed(self._recent), "") if guess is None else guess)
        if seen and not (seen[1].accepted and seen[1].text == text):
            self._keep(*seen, text)

    def _is_refusal(self, reading: Reading) -> bool:
        """An empty tray or lane is no refusal, but a meter is always in view."""
        is_missed = reading.status is Status.EMPTY and self._settings.profile == "meter"
        is_refused = reading.status is Status.REJECTED or is_missed
        return is_refused and reading.reason_code not in _NOTHING_TO_LABEL

    def _keep(self, frame: Frame, reading: Reading, correction: str | None) -> None:
        assert frame.picture is not None  # `see` takes no other
        box = Box.around(glyph.box for glyph in reading.glyphs) if reading.glyphs else None
        thumbnail = _thumbnail(frame.picture, box or self._settings.box)
        kept = kept_frames(self._folder)
        twins = [
            one
            for one in kept
            if one.guess == reading.text and _distances([thumbnail, one.thumbnail])[0, 1] < ALIKE
        ]
        if twins and correction is None:
            return
        pixels = in_colour(frame.picture, frame.chroma)
        jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()
        key = short_digest(jpeg)
        facts = frame.moment.time, reading.text, reading.reason, correction, box
        new = KeptFrame(VERSION, key, *facts, len(jpeg), thumbnail)
        kept = [one for one in kept if one not in twins and one.key != key] + [new]
        self._period = PERIOD if len(kept) < self._settings.keep_frames else PERIOD_WHEN_FULL
        while len(kept) > self._settings.keep_frames or sum(one.size for one in kept) > MOST_BYTES:
            kept.remove(_most_dispensable(kept))
        try:
            self._store(kept, new, jpeg)
        except OSError as error:
            log.warning("%s: a frame could not be kept: %s", self._settings.name, error)

    def _store(self, kept: list[KeptFrame], new: KeptFrame, jpeg: bytes) -> None:
        """Leave just `kept` in the folder, and nothing that a power cut left half done."""
        self._folder.mkdir(parents=True, exist_ok=True)
        keys = {one.key for one in kept}
        for path in self._folder.iterdir():
            if path.stem not in keys:
                path.unlink(missing_ok=True)
        if new in kept:
            write_atomically(picture_path(self._folder, new), jpeg)
            write_atomically(self._folder / f"{new.key}.json", msgspec.json.encode(new))


def kept_folder(settings: ReaderSettings, state_dir: Path) -> Path:
    return lessons_folder(settings, state_dir) / "kept"


def kept_frames(folder: Path) -> list[KeptFrame]:
    """Oldest first. A damaged one is left out."""
    found = []
    for path in folder.glob("*.json"):
        with suppress(OSError, msgspec.MsgspecError):
            one = msgspec.json.decode(path.read_bytes(), type=KeptFrame)
            is_whole = one.key == path.stem and len(one.thumbnail) == THUMBNAIL[0] * THUMBNAIL[1]
            if one.version == VERSION and is_whole:
                found.append(one)
    return sorted(found, key=lambda one: (one.time, one.key))


def picture_path(folder: Path, kept: KeptFrame) -> Path:
    return folder / f"{kept.key}.jpg"


def discard(folder: Path, kept: KeptFrame) -> None:
    for suffix in (".json", ".jpg"):
        (folder / f"{kept.key}{suffix}").unlink(missing_ok=True)


def _most_dispensable(kept: list[KeptFrame]) -> KeptFrame:
    """The older of the two that are most alike. A person's correction goes only when all are."""
    distances = _distances([one.thumbnail for one in kept])
    np.fill_diagonal(distances, np.inf)
    nearest = distances.min(axis=1).round(4).tolist()
    return kept[min(range(len(kept)), key=lambda at: (bool(kept[at].correction), nearest[at]))]


def _thumbnail(picture: Grey, box: Box | None) -> bytes:
    part = picture[box.within(picture.shape).slices] if box else picture
    return cv2.resize(part, THUMBNAIL, interpolation=cv2.INTER_AREA).tobytes()


def _distances(thumbnails: list[bytes]) -> Floats:
    """One less the correlation of each pair, so that the light's strength does not count."""
    rows = np.array([np.frombuffer(one, np.uint8) for one in thumbnails], np.float32)
    rows -= rows.mean(axis=1, keepdims=True) - 0.5  # which makes two blank ones alike
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return 1 - rows @ rows.T
