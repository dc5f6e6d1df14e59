"""Read SQLite's write-ahead log, also where SQLite itself would discard it without a word.

The format is described at https://www.sqlite.org/fileformat2.html#the_write_ahead_log.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

PAGE = 4096

_HEADER = 32
_FRAME_HEADER = 24
_FRAME = _FRAME_HEADER + PAGE


class Commit(NamedTuple):
    """A transaction in the write-ahead log."""

    offsets: dict[int, int]
    """Where the log has each of its pages, by the page's number."""
    is_sound: bool
    """Whether the log's checksums hold up to its end. SQLite ignores it if they do not."""


def log_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def is_log_damaged(path: Path) -> bool:
    """Whether the log of this database holds what no crash can leave.

    A crash can spoil only the last commit, and the header is written before any of them.
    """
    with suppress(OSError), log_of(path).open("rb") as log:
        if _frame_count(log) and not _is_sound_header(read_at(log, 0, _HEADER)):
            return True
    return sum(not commit.is_sound for commit in commits(path)) > 1


def commits(path: Path) -> Iterator[Commit]:
    """The transactions in the log of this database, oldest first."""
    with suppress(OSError), log_of(path).open("rb") as log:
        header = read_at(log, 0, _HEADER)
        sums = _summed(header[:24], header, (0, 0))
        is_sound = _is_sound_header(header)
        offsets = {}
        for start in range(_HEADER, _end_of_current_frames(log, header), _FRAME):
            frame = read_at(log, start, _FRAME)
            number, ends_a_commit = struct.unpack_from(">II", frame)
            if number:
                offsets[number] = start + _FRAME_HEADER
            sums = _summed(frame[:8] + frame[_FRAME_HEADER:], header, sums)
            is_sound &= frame[8:24] == header[16:24] + struct.pack(">II", *sums)
            if ends_a_commit:
                yield Commit(offsets, is_sound)
                offsets = {}


def read_at(file: BinaryIO, offset: int, size: int = PAGE) -> bytes:
    """Zeros stand for what lies past the end, or on a bad sector."""
    try:
        return os.pread(file.fileno(), size, offset).ljust(size, b"\0")
    except OSError:
        return bytes(size)


def _frame_count(log: BinaryIO) -> int:
    return max(0, os.fstat(log.fileno()).st_size - _HEADER) // _FRAME


def _end_of_current_frames(log: BinaryIO, header: bytes) -> int:
    """A log is reused from its start, and only their salt tells its frames from older ones.

    A salt has two halves, and one is enough, since the other may be damaged.
    """
    salts = [read_at(log, _HEADER + at * _FRAME + 8, 8) for at in range(_frame_count(log))]
    current = header[16:24]
    if not _is_sound_header(header):
        repeated = (salt for salt, following in pairwise(salts) if salt == following and any(salt))
        current = next(repeated, current)
    matching = (
        count
        for count, salt in enumerate(salts, 1)
        if salt[:4] == current[:4] or salt[4:] == current[4:]
    )
    return _HEADER + max(matching, default=0) * _FRAME


def _is_sound_header(header: bytes) -> bool:
    sums = _summed(header[:24], header, (0, 0))
    return header.startswith(b"\x37\x7f\x06") and header[24:] == struct.pack(">II", *sums)


def _summed(content: bytes, header: bytes, sums: tuple[int, int]) -> tuple[int, int]:
    """The log's running checksum, in the byte order that its header names."""
    order = ">" if header[3] & 1 else "<"
    first, second = sums
    for one, other in struct.iter_unpack(f"{order}II", content):
        first = (first + one + second) & 0xFFFFFFFF
        second = (second + other + first) & 0xFFFFFFFF
    return first, second
