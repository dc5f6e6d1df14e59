"""A folder into which files keep arriving, as from a camera's FTP upload.

The promises:

1. A file is read only when it has stopped changing and decodes whole. One that stays broken is
   reported once, and is still read if it is completed later.
2. No file is read twice: not after a restart, and not when it is renamed, touched or sent again.
3. A file that is slow to arrive holds up no other.
"""

import io
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.digests import short_digest
from edge_ocr.errors import ImageError, ImageTooLargeError, SourceError
from edge_ocr.files import printable
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.folder import Bookmark, is_covered
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import opened_with_chroma
from edge_ocr.sources.kinds import Skipped
from edge_ocr.sources.ledger import Fingerprint, Ledger, content_key, file_key

SETTLING_TIME = 1.0
"""Seconds for which a file must stay the same before it is tried."""
BROKEN_AFTER = 60.0
"""Seconds for which a file that cannot be decoded must stay the same before it is reported."""
SCAN_PAUSE = 0.25
"""The least seconds between looks at the folder."""
SCAN_SHARE = 0.05
"""The most of the time that is spent on looking, however large the folder is."""
MOST_BYTES = 64 * 2**20


class _Arrival(NamedTuple):
    """A file that has not been read."""

    key: int
    """Changes when the file does."""
    unchanged_since: float
    patience: float
    """Seconds for which it must stay the same before it is tried."""
    is_reported: bool = False


class WatchedFolder:
    """Gives each new image in `folder` and its subfolders. Those that wait go in name order.

    Setting `closing` ends the wait for the next. Without it, the source ends when none is left.
    """

    def __init__(
        self,
        folder: Path,
        bookmark: Any,
        state_dir: Path | None,
        closing: threading.Event | None,
        in_colour: bool = False,
        source_name: str = "",
    ) -> None:
        own: Any = bookmark if isinstance(bookmark, dict) else {"before": bookmark or []}
        self._before: Bookmark = own["before"]
        """What was read of the folder before it was watched."""
        self._folder = folder
        self._state_dir = state_dir and state_dir.absolute()
        self._closing = closing
        self._in_colour = in_colour
        new_name = "watched-" + short_digest(ascii((str(folder), source_name)))
        self._ledger_name: str = own.get("ledger", new_name)
        self._ledger = Ledger(state_dir and state_dir / self._ledger_name, own.get("latest", ()))
        self._arrivals: dict[str, _Arrival] = {}
        self._settled: deque[str] = deque()
        self._scan_due = 0.0
        self._scan()

    def next_frame(self) -> Frame | None:
        """Being asked again shows that the last frame has been dealt with."""
        self._ledger.write()
        while True:
            while self._settled:
                if frame := self._frame_of(self._settled.popleft()):
                    return frame
            self._ledger.write()
            if self._closing is None and not self._expects_more():
                return None
            pause = max(0.0, self._scan_due - time.monotonic())
            if (self._closing or threading.Event()).wait(pause):
                return None
            self._scan()

    def close(self) -> None:
        self._settled.clear()

    def _expects_more(self) -> bool:
        return any(one.patience == SETTLING_TIME for one in self._arrivals.values())

    def _scan(self) -> None:
        """Note which files are new or have changed, and which of them have settled."""
        now = time.monotonic()
        arrivals = {}
        present = []
        try:
            for name, status in self._images_under(self._folder, ""):
                key = file_key(status)
                present.append(key)
                if self._ledger.has_file(key) or self._was_read_before(name, status):
                    continue
                known = self._arrivals.get(name)
                if known is None or known.key != key:
                    known = _Arrival(key, now, SETTLING_TIME)
                arrivals[name] = known
        except OSError as cause:
            raise SourceError(f"cannot list the folder {self._folder}: {cause.strerror}") from cause
        self._ledger.forget_all_but(present)
        self._arrivals = arrivals
        settled = (
            name for name, one in arrivals.items() if now >= one.unchanged_since + one.patience
        )
        self._settled = deque(sorted(settled))
        self._scan_due = now + max(SCAN_PAUSE, (time.monotonic() - now) / SCAN_SHARE)

    def _images_under(self, folder: Path, prefix: str) -> Iterator[tuple[str, os.stat_result]]:
        """Names, from the watched folder, and their status. Links to folders are not followed."""
        is_image = Skipped().keeps
        with os.scandir(folder) as entries:
            for entry in entries:
                with suppress(OSError):  # it has just been moved, or is not ours to read
                    if entry.is_file() and is_image(entry.name):
                        yield prefix + entry.name, entry.stat()
                    elif entry.is_dir(follow_symlinks=False) and self._may_enter(Path(entry.path)):
                        yield from self._images_under(Path(entry.path), f"{prefix}{entry.name}/")

    def _may_enter(self, folder: Path) -> bool:
        """The state directory holds the device's own crops."""
        return not folder.name.startswith(".") and folder.absolute() != self._state_dir

    def _was_read_before(self, name: str, status: os.stat_result) -> bool:
        return "/" not in name and is_covered(name, status.st_ctime_ns, self._before)

    def _frame_of(self, name: str) -> Frame | None:
        """There is none if the file turns out to be unfinished, or to have been read already."""
        arrival = self._arrivals.pop(name)
        content = b""
        try:
            with (self._folder / name).open("rb") as file:
                content = file.read(MOST_BYTES + 1)
                status = os.fstat(file.fileno())
            fingerprint = Fingerprint(file_key(status), content_key(name, content))
            if fingerprint.file != arrival.key:
                self._arrivals[name] = _Arrival(fingerprint.file, time.monotonic(), SETTLING_TIME)
                return None
            if self._ledger.has_content(fingerprint.content):
                self._ledger.add(fingerprint)
                return None
            _check_is_whole(content)
            picture, chroma = opened_with_chroma(io.BytesIO(content), self._in_colour)
        except FileNotFoundError:
            return None
        except (ImageError, OSError) as error:
            return self._failed(name, arrival, content, error)
        moment = Moment(status.st_mtime)
        return Frame(picture, moment, printable(name), None, self._marked(fingerprint), chroma)

    def _failed(
        self, name: str, arrival: _Arrival, content: bytes, error: Exception
    ) -> Frame | None:
        """An upload may only have stalled, so the file gets more time before it is reported."""
        if arrival.patience < BROKEN_AFTER and not isinstance(error, ImageTooLargeError):
            self._arrivals[name] = arrival._replace(patience=BROKEN_AFTER)
            return None
        broken = Frame(None, Moment(time.time()), printable(name), str(error))
        if isinstance(error, OSError):  # its owner may yet let us read it, so it is tried again
            self._arrivals[name] = _Arrival(arrival.key, time.monotonic(), BROKEN_AFTER, True)
            reason = f"cannot open the file: {error.strerror}"
            return None if arrival.is_reported else replace(broken, error=reason)
        fingerprint = Fingerprint(arrival.key, content_key(name, content))
        return replace(broken, bookmark=self._marked(fingerprint))

    def _marked(self, fingerprint: Fingerprint) -> dict[str, Any]:
        """Note a file as read, and give the bookmark that is stored together with its reading."""
        self._ledger.add(fingerprint)
        latest = [list(one) for one in self._ledger.unwritten]
        return {"before": self._before, "ledger": self._ledger_name, "latest": latest}


def _check_is_whole(content: bytes) -> None:
    """Refuse what a decoder would let pass. Some servers make a file at its full length first."""
    if len(content) > MOST_BYTES:
        raise ImageTooLargeError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MiB")
    is_jpeg = content.startswith(b"\xff\xd8")
    has_no_end = content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda")
    if is_jpeg and has_no_end and content.endswith(bytes(16)):
        raise ImageError("the file is cut short or damaged: its picture has no end")
