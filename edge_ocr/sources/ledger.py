"""The files of a watched folder that have been read.

They are too many for the device's state, so they are appended to a file of their own. The state
holds only the latest, which is thus stored in one transaction with its reading.

The file is `MAGIC`, and then a `Fingerprint` for each file read, as two 64-bit numbers.
"""

import logging
import os
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edge_ocr.digests import sha256
from edge_ocr.files import write_atomically

log = logging.getLogger(__name__)

MAGIC = b"edge-ocr seen 1\n"
_RECORD = struct.Struct("<QQ")

SLACK = 1000
"""How many files that have left the folder are remembered at the least, in case they return."""


class Fingerprint(NamedTuple):
    file: int
    """Stays the same when the file is renamed."""
    content: int
    """Stays the same when the file is touched, sent again, or copied to another card."""


def file_key(status: os.stat_result) -> int:
    return _key(f"{status.st_ino} {status.st_size} {status.st_mtime_ns}".encode())


def content_key(name: str, content: bytes) -> int:
    """The same picture under another name is another frame, as a still scene gives."""
    return _key(os.fsencode(name) + sha256(content))


class Ledger:
    """With no `path`, it lasts only as long as the process."""

    def __init__(self, path: Path | None, latest: Iterable[Sequence[int]]) -> None:
        self._path = path
        self._contents_by_file = dict(_records_in(path))
        self._contents = set(self._contents_by_file.values())
        self.unwritten: list[Fingerprint] = []
        """What the file does not hold yet."""
        for fingerprint in latest:
            self.add(Fingerprint(*fingerprint))

    def has_file(self, key: int) -> bool:
        return key in self._contents_by_file

    def has_content(self, key: int) -> bool:
        return key in self._contents

    def add(self, fingerprint: Fingerprint) -> None:
        if not self.has_file(fingerprint.file):
            self._contents_by_file[fingerprint.file] = fingerprint.content
            self._contents.add(fingerprint.content)
            self.unwritten.append(fingerprint)

    def write(self) -> None:
        """What the disk refuses stays in `unwritten`, and is tried again."""
        if self._path and self.unwritten:
            try:
                _append(self._path, self.unwritten)
            except OSError as error:
                log.debug("%s cannot be written: %s", self._path, error)
                return
        self.unwritten = []

    def forget_all_but(self, present: Sequence[int]) -> None:
        """Shorten the ledger once most of its files have left the folder.

        An empty folder may be a disk that is not mounted, so it proves nothing.
        """
        known = self._contents_by_file
        if not present or self.unwritten or len(known) <= 2 * (len(present) + SLACK):
            return
        kept = {*present, *list(known)[-SLACK:]}
        self._contents_by_file = {file: content for file, content in known.items() if file in kept}
        self._contents = set(self._contents_by_file.values())
        if self._path:
            with suppress(OSError):
                write_atomically(self._path, MAGIC + _packed(self._contents_by_file.items()))


def _key(content: bytes) -> int:
    return int.from_bytes(sha256(content)[:7])


def _packed(records: Iterable[tuple[int, int]]) -> bytes:
    return b"".join(_RECORD.pack(*record) for record in records)


def _records_in(path: Path | None) -> Iterable[tuple[int, int]]:
    """A record that a power cut has torn is left out."""
    try:
        content = path.read_bytes()[len(MAGIC) :] if path else b""
    except OSError:
        return ()
    return _RECORD.iter_unpack(content[: len(content) - len(content) % _RECORD.size])


def _append(path: Path, records: Iterable[Fingerprint]) -> None:
    with path.open("ab") as file:
        whole = file.tell() - file.tell() % _RECORD.size
        file.truncate(whole)
        file.write((b"" if whole else MAGIC) + _packed(records))
        file.flush()
        os.fsync(file.fileno())
