"""Make a sound database from all that can still be read of a damaged one."""

import json
import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from edge_ocr.storage.checksums import Row, is_sound, padded, table_of, with_checksum
from edge_ocr.storage.migrations import COUNTED
from edge_ocr.storage.pages import rows_in
from edge_ocr.storage.wal import log_of
from edge_ocr.storage.witness import REVISION, Witness, read_witness

IN_MEMORY = {"outbox": 5000, "history": 0, "attachments": 0, "posts": 100}
"""The most rows of each large table that a database in memory is given."""


class Losses(NamedTuple):
    readings: int
    """That were waiting for the broker or for a webhook."""
    entries: int
    """Of the history."""
    is_exact: bool = True
    """False if nothing was left to say how many there should be, so that more may be lost."""

    def __str__(self) -> str:
        counts = f"{self.readings} waiting readings and {self.entries} history entries"
        if self.is_exact:
            return f"{counts} were lost"
        if self.readings or self.entries:
            return f"at least {counts} were lost"
        return "an unknown number of waiting readings and history entries were lost"


def salvage(
    path: Path, into: sqlite3.Connection, limits: dict[str, int], keep_alive: Callable[[], None]
) -> Losses:
    """Copy the sound rows of the file at `path`, up to any `limits` by table."""
    copier = _Copier(into, limits, read_witness(path))
    with into:
        for row in rows_in(path):
            keep_alive()
            copier.copy(row)
        return copier.finish()


class _Copier:
    """Copies rows into a new database, and works out how many are missing."""

    def __init__(
        self, into: sqlite3.Connection, limits: dict[str, int], witness: Witness | None
    ) -> None:
        self._into = into
        self._limits = limits
        self._witness = witness
        self._found = Counter[str]()
        self._unsound = Counter[str]()
        self._tally: dict[str, int] = {}
        self._waiting: list[int] = []
        """The `seq` of each reading that was found in the outbox."""

    def copy(self, row: Row) -> None:
        table = table_of(row)
        if table == "tally":
            self._tally = dict(zip(COUNTED, row, strict=False))
        elif table and not is_sound(table, row):
            self._unsound[table] += 1
        elif table:
            is_left_out = table in self._limits and self._found[table] >= self._limits[table]
            if is_left_out or self._insert(table, row):
                self._found[table] += 1
                if table == "outbox":
                    self._waiting.append(row[0])

    def finish(self) -> Losses:
        """Complete the state from the witness, and count the losses."""
        witness = self._witness
        if witness is None:
            return self._losses_by(self._tally) if self._tally else self._least_losses()
        is_current = witness.revision >= self._stored(REVISION)
        for key, value in witness.state.items():
            row = with_checksum("state", (key, json.dumps(value)))
            self._insert("state", row, "REPLACE" if is_current else "IGNORE")
        if not is_current:
            return self._losses_by(self._tally) if self._tally else self._least_losses()
        # A lost transaction may have removed these, so they make up for no lost reading.
        self._found["outbox"] -= sum(seq < witness.oldest_waiting for seq in self._waiting)
        return self._losses_by(witness.rows)

    def _insert(self, table: str, row: Row, on_conflict: str = "IGNORE") -> bool:
        whole = padded(table, row)
        statement = f"INSERT OR {on_conflict} INTO {table} VALUES ({','.join('?' * len(whole))})"
        return self._into.execute(statement, whole).rowcount > 0

    def _stored(self, key: str) -> int:
        row = self._into.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else 0

    def _losses_by(self, expected: dict[str, int]) -> Losses:
        missing = Counter(expected) - self._found
        return Losses(missing["outbox"] + missing["posts"], missing["history"])

    def _least_losses(self) -> Losses:
        """With no count to go by, the gaps after the oldest waiting reading tell of some."""
        gaps = 0
        if self._waiting:
            newest = max(self._stored("seq"), *self._waiting)
            gaps = newest - min(self._waiting) + 1 - len(self._waiting)
        readings = max(gaps, self._unsound["outbox"]) + self._unsound["posts"]
        return Losses(readings, self._unsound["history"], is_exact=False)


def draft_of(path: Path) -> Path:
    return Path(f"{path}-salvaged")


def replace_with_draft(path: Path) -> None:
    """The damaged files are kept. After a crash in the middle, calling this again finishes it."""
    kept = Path(f"{path}.damaged-{time.time_ns()}")
    for old, new in ((path, kept), (log_of(path), log_of(kept)), (draft_of(path), path)):
        if old.exists():
            old.rename(new)
