"""A small file beside the database that says what the database should hold.

A database that has been emptied, or has lost its log, looks like a sound and younger one. Only
something outside it can tell. The witness is rewritten after each transaction and never flushed,
so it costs the card little. After a power cut it may be behind or torn, but it is never ahead.

The file is one line of JSON, and then a line with that line's CRC-32.
"""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = 1

REVISION = "revision"
"""The key of the state that counts the transactions in which the state has changed."""


class Witness(NamedTuple):
    state: dict[str, Any]
    rows: dict[str, int]
    """How many rows each counted table has."""
    oldest_waiting: int
    """The `seq` before which the broker needs no reading any more."""

    @property
    def revision(self) -> int:
        return self.state.get(REVISION, 0)


def witness_path(database: Path) -> Path:
    return Path(f"{database}-witness")


def read_witness(database: Path) -> Witness | None:
    """There is none if its file is absent, torn or of another format."""
    with suppress(OSError, ValueError):
        line, checksum, _ = witness_path(database).read_bytes().split(b"\n", 2)
        if zlib.crc32(line) == int(checksum):
            fields = json.loads(line)
            if fields.pop("format") == FORMAT:
                return Witness(**fields)
    return None


def write_witness(database: Path, witness: Witness) -> None:
    """It is overwritten in place, because replacing a file makes ext4 flush it."""
    line = json.dumps({"format": FORMAT, **witness._asdict()}).encode()
    with suppress(OSError):  # one that is behind does no harm
        descriptor = os.open(witness_path(database), os.O_WRONLY | os.O_CREAT, 0o644)
        with os.fdopen(descriptor, "wb") as file:
            file.write(b"%s\n%d\n" % (line, zlib.crc32(line)))
            file.truncate()
