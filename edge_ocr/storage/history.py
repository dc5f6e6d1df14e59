"""What a device has read and what people have done at it, kept within a limit of age and size."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from edge_ocr.storage.checksums import with_checksum
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.retention import DAY, RetentionClock

KEY = "history"
BATCH = 200
"""Entries forgotten at a time, so that lowering a limit never holds up the loop."""


class Record(NamedTuple):
    """One row of the history."""

    number: int
    reader: str
    profile: str
    time: float
    status: str
    """A reading's, or else a person's act: confirmed, opened, added or removed."""
    text: str
    value: float | None
    confidence: float | None
    reason: str | None
    allowed: bool | None
    seq: int | None
    """Of its message, if that went into the outbox."""
    more: dict[str, Any]


class Limits(NamedTuple):
    days: float
    mib: float
    attachment_days: Mapping[str, float]
    """By kind."""


class History:
    """Its writes join the outbox's next transaction, so a reading is in both or in neither."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox, state = outbox, outbox.state(KEY) or _state_of_rows(outbox)
        self.is_new = not state
        self._last: int = state.get("last", 0)
        self._lag: float = state.get("lag", 0.0)
        self._used: dict[str, float] = dict(state.get("used", {}))
        newest = outbox.sound_rows("history", "FROM history ORDER BY number DESC LIMIT 1")
        self._clock_when_added = state.get("clock", newest[0][3] + self._lag if newest else None)
        self._clock = RetentionClock(self._clock_when_added)
        self.counts = Counter({(r, status): n for r, status, n in state.get("counts", [])})
        """Of every entry there has been, by reader and status."""

    @property
    def state(self) -> dict[str, Any]:
        counts = [[*key, count] for key, count in self.counts.items()]
        times = {"lag": self._lag, "clock": self._clock_when_added}
        return {KEY: {"last": self._last, "used": {**self._used}, "counts": counts, **times}}

    def next_number(self) -> int:
        self._last += 1
        return self._last

    def add(self, record: Record, scale: str | None = None, use: float | None = None) -> None:
        """`use` is what a meter has counted since its last entry, in the units of its `scale`."""
        used = None
        if use is not None:
            used = self._used[record.reader] = round(self._used.get(record.reader, 0) + use, 9)
        self._lag = max(round(time.time() - record.time, -3), 0)
        self._clock_when_added = now = self._clock.now()
        # An entry that a clock dates far back must not be taken for an old one.
        ages_from = now - self._lag if now - time.time() > DAY else None
        more = json.dumps(record.more, ensure_ascii=False)
        row = with_checksum("history", (*record[:-1], more, scale, used, ages_from))
        statement = f"INSERT OR IGNORE INTO history VALUES ({','.join('?' * len(row))})"
        self._outbox.include(statement, row)

    def attach(self, number: int, kind: str, content: bytes) -> None:
        row = number, kind, self._clock.stamp(), content
        self._outbox.include("INSERT OR IGNORE INTO attachments VALUES (?, ?, ?, ?)", row)

    def keep_as_latest(self, entry: Mapping[str, Any], scale: str, crop: bytes | None) -> None:
        row = entry["reader"], scale, entry["number"], json.dumps(entry, ensure_ascii=False), crop
        statement = "REPLACE INTO latest VALUES (?, ?, ?, ?, ?, ?)"
        self._outbox.include(statement, with_checksum("latest", row), ("latest of", row[0]))

    def rename(self, old: str, new: str) -> None:
        for table in ("history", "latest"):
            statement = f"UPDATE OR REPLACE {table} SET reader = ? WHERE reader = ?"
            self._outbox.include(statement, (new, old))
        for reader, status in [key for key in self.counts if key[0] == old]:
            self.counts[new, status] += self.counts.pop((reader, status))
        if old in self._used:
            self._used[new] = self._used.pop(old)

    def knows(self, reader: str) -> bool:
        """Whether there has ever been an entry under this name."""
        return any(name == reader for name, _ in self.counts)

    def tidy(self, limits: Limits) -> None:
        """Forget what is past a limit. If nothing is, nothing is written.

        Age runs from the newest entry's own time, so that a folder of old photos has a history.
        """
        now, rows = min(time.time(), self._clock.now()), self._outbox.rows
        for kind, days in limits.attachment_days.items():
            past = "FROM attachments WHERE kind = ? AND stored < ?", (kind, now - days * DAY)
            if rows(f"SELECT 1 {past[0]} LIMIT 1", past[1]):
                self._outbox.include(f"DELETE {past[0]}", past[1], ("tidy", kind))
        cutoff = now - self._lag - limits.days * DAY
        query = "SELECT number FROM history WHERE reader = ?1 AND time < ?2"
        query += f" AND ifnull(ages_from, time) < ?2 LIMIT {BATCH}"
        gone = [number for name in self._readers() for (number,) in rows(query, (name, cutoff))]
        if not gone and self.is_too_large(limits):
            oldest = rows("SELECT number FROM history ORDER BY number LIMIT ?", (BATCH // 10,))
            gone = [number for (number,) in oldest]
        if gone:
            statement = f"DELETE FROM history WHERE number IN ({','.join('?' * len(gone))})"
            self._outbox.include(statement, gone, "tidy")

    def _readers(self) -> Iterator[str]:
        """Also those that have been removed. Each costs one look in the index."""
        name, query = "", "SELECT reader FROM history WHERE reader > ? ORDER BY reader LIMIT 1"
        while (rows := self._outbox.rows(query, (name,))) and str(rows[0][0]) > name:
            yield (name := str(rows[0][0]))

    def is_too_large(self, limits: Limits) -> bool:
        return any(size > limits.mib * 2**20 for (size,) in self._outbox.rows("SELECT * FROM size"))


def _state_of_rows(outbox: Outbox) -> dict[str, Any]:
    """For a history whose state was damaged. It is empty for a new one."""
    counts = outbox.rows("SELECT reader, status, count(*), max(number) FROM history GROUP BY 1, 2")
    used = outbox.rows("SELECT reader, used, max(number) FROM history WHERE used > 0 GROUP BY 1")
    if not counts:
        return {}
    return {
        "last": max(row[3] for row in counts),
        "counts": [row[:3] for row in counts],
        "used": {reader: total for reader, total, _ in used},
    }
