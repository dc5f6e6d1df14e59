"""A folder of images, read in name order."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edge_ocr.errors import ImageError, SourceError
from edge_ocr.files import printable
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import images_in, load_with_chroma
from edge_ocr.sources.kinds import Skipped

log = logging.getLogger(__name__)

Bookmark = Sequence[tuple[str, int]]
"""Pairs of a name and a change time: every file up to both of them has been read."""


class FolderSource:
    """With the bookmark of an earlier run, it gives only the files that run did not read."""

    def __init__(
        self, folder: Path, bookmark: Bookmark = (), is_quiet: bool = False, in_colour: bool = False
    ) -> None:
        skipped = Skipped()
        try:
            files = [(path, _changed(path)) for path in images_in(folder, skipped)]
        except OSError as cause:
            raise SourceError(f"cannot list the folder {folder}: {cause.strerror}") from cause
        if skipped and not is_quiet:
            log.warning("%s: %s", folder, skipped)
        self._bookmark, self._in_colour = bookmark, in_colour
        self._newest = max((changed for _, changed in files), default=0)
        self._unread = [
            path
            for path, changed in reversed(files)
            if not is_covered(path.name, changed, bookmark)
        ]

    def next_frame(self) -> Frame | None:
        if not self._unread:
            return None
        path = self._unread.pop()
        bookmark = [mark for mark in self._bookmark if mark[0] > path.name]
        bookmark.append((path.name, self._newest))
        try:
            picture, chroma = load_with_chroma(path, self._in_colour)
            moment = Moment(path.stat().st_mtime)
            return Frame(picture, moment, printable(path.name), None, bookmark, chroma)
        except (ImageError, OSError) as error:
            return Frame(None, Moment(time.time()), printable(path.name), str(error), bookmark)

    def close(self) -> None:
        self._unread.clear()


def is_covered(name: str, changed: int, bookmark: Bookmark) -> bool:
    """Whether the bookmark says that the file of this name and change time has been read."""
    return any(name <= last and changed <= until for last, until in bookmark)


def _changed(path: Path) -> int:
    """Unlike the modification time, this is new in a file that was copied or moved in."""
    try:
        return path.stat().st_ctime_ns
    except OSError:
        return 0


class FolderLoop:
    """A folder shown round and round, as if by a camera."""

    def __init__(self, folder: Path, in_colour: bool = False) -> None:
        self._folder, self._in_colour = folder, in_colour
        self._round = FolderSource(folder, in_colour=in_colour)

    def next_frame(self) -> Frame:
        if (frame := self._round.next_frame()) is None:
            self._round = FolderSource(self._folder, is_quiet=True, in_colour=self._in_colour)
            if (frame := self._round.next_frame()) is None:
                raise SourceError(f"the folder {self._folder} holds no images")
        return replace(frame, moment=Moment.now(), bookmark=None)

    def close(self) -> None:
        self._round.close()
