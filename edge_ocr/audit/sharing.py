"""Tell when one photo serves two consumers."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge_ocr.sources.listing import scratch_database

RESAVED = 2
"""Grey levels by which a thumbnail may change when its photo is saved again, or resized."""
MAX_COMPARED = 200
"""The most earlier photos with the same reading that a photo is compared with."""


class Use(NamedTuple):
    """The use of a photo by one row of the sheet."""

    line: int
    consumer: str
    typed: float | None


class Uses:
    """Who uses which photo. It spills to a temporary file, so a sheet may be of any length."""

    def __init__(self) -> None:
        self._uses = scratch_database()
        self._uses.executescript("""
            CREATE TABLE files (digest, line INTEGER PRIMARY KEY, consumer, typed);
            CREATE INDEX by_digest ON files (digest);
            CREATE TABLE pictures (read, thumbnail, line, consumer, typed);
            CREATE INDEX by_read ON pictures (read);
        """)

    def add(self, photo: Path, use: Use) -> None:
        with photo.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()[:16]
        self._uses.execute("INSERT INTO files VALUES (?, ?, ?, ?)", [digest, *use])

    def digest_at(self, line: int) -> bytes:
        found = self._uses.execute("SELECT digest FROM files WHERE line = ?", [line]).fetchone()
        return found[0] if found else b""

    def others(self, use: Use, read: str, thumbnail: bytes) -> list[Use]:
        """Other consumers' uses of the same file, under any name, or else of an earlier copy that
        was saved again. This photo is remembered for the rows that follow."""
        query = "SELECT line, consumer, typed FROM files WHERE digest = ? LIMIT ?"
        same = self._uses.execute(query, [self.digest_at(use.line), MAX_COMPARED]).fetchall()
        if len(same) < 2 and read:
            query = """SELECT thumbnail, line, consumer, typed FROM pictures
                WHERE read = ? ORDER BY rowid DESC LIMIT ?"""
            earlier = self._uses.execute(query, [read, MAX_COMPARED])
            same = [row for other, *row in earlier if _are_alike(thumbnail, other)]
        self._uses.execute("INSERT INTO pictures VALUES (?, ?, ?, ?, ?)", [read, thumbnail, *use])
        others = (other for other in map(Use._make, same) if other.line != use.line)
        return [other for other in others if other.consumer != use.consumer or not use.consumer]

    def close(self) -> None:
        self._uses.close()


def _are_alike(one: bytes, other: bytes) -> bool:
    levels = np.frombuffer(one, np.uint8).astype(int)
    return bool(np.abs(levels - np.frombuffer(other, np.uint8)).max() <= RESAVED)
