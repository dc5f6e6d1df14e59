"""Questions to the history. Each reads about as many rows as it gives, however many there are."""

import heapq
import json
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from edge_ocr.storage.history import Record
from edge_ocr.storage.outbox import Outbox

PAGE = 500
COMMON = 200
"""Entries with the same three characters, past which they are not counted."""
RECENT = 5000
"""Entries that are searched for one or two characters, which the index of threes cannot find."""

Period = tuple[float, float]
"""From its first moment, up to but not including its second."""
EVER: Period = (-math.inf, math.inf)


class Lookup:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox, self._rows = outbox, outbox.rows

    def entry(self, number: int) -> Record | None:
        return next(iter(self._records("history WHERE number = ?", number)), None)

    def newest(self, reader: str, most: int) -> list[Record]:
        """In the order of their coming, which a wrong clock cannot change."""
        recent = "number > (SELECT max(number) FROM history) - ? AND +reader = ?"
        found = self._records(
            f"history WHERE {recent} ORDER BY number DESC LIMIT ?", RECENT, reader, most
        )
        if len(found) < most:  # other readers have been busier
            clause = "history WHERE reader = ? ORDER BY time DESC, number DESC LIMIT ?"
            found += [one for one in self._records(clause, reader, most) if one not in found]
        return found[:most]

    def search(self, reader: str, part: str, period: Period, most: int) -> list[Record]:
        """The newest entries of a period whose text holds `part`."""
        if period == EVER and not part:
            return self.newest(reader, most)
        if period == EVER and len(part) >= 3:
            clause = "grams CROSS JOIN history USING (number) WHERE gram = ? AND reader = ?"
            clause += " AND instr(text, ?) ORDER BY grams.number DESC LIMIT ?"
            return self._records(clause, self._rarest_gram(part), reader, part, most)
        recent = "SELECT number FROM history WHERE reader = ? AND time >= ? AND time < ?"
        recent += " ORDER BY time DESC, number DESC LIMIT ?"
        clause = f"({recent}) CROSS JOIN history USING (number) WHERE instr(text, ?) LIMIT ?"
        reach = most if not part else RECENT if period == EVER else -1
        return self._records(clause, reader, *period, reach, part, most)

    def during(self, readers: Sequence[str], period: Period) -> Iterator[Record]:
        """Oldest first, a page at a time, so that the loop is never kept from the database."""
        return heapq.merge(*(self._pages(r, period) for r in readers), key=lambda one: one.time)

    def use(self, reader: str, scale: str, edges: Sequence[float]) -> list[float | None]:
        """What a meter counted between each two of these times. None before its first value."""
        own = "SELECT used FROM history WHERE reader = ? AND scale = ? AND used IS NOT NULL"
        before = f"{own} AND time < ? ORDER BY time DESC LIMIT 1"
        first = self._rows(f"{own} ORDER BY time LIMIT 1", (reader, scale))
        totals = [self._rows(before, (reader, scale, edge)) for edge in edges]
        return [
            round(end[0][0] - (start or first)[0][0], 6) if end and first else None
            for start, end in pairwise(totals)
        ]

    def latest(self, reader: str, scale: str) -> dict[str, Any] | None:
        """Its last accepted reading, whole, unless it has been set up anew since."""
        held = self._outbox.unwritten(("latest of", reader))
        rows = (
            [held]
            if held
            else self._outbox.sound_rows("latest", "FROM latest WHERE reader = ?", [reader])
        )
        return next(
            ({**json.loads(row[3]), "reader": reader} for row in rows if row[1] == scale), None
        )

    def attachment(self, number: int, kind: str) -> bytes | None:
        query = "SELECT content FROM attachments WHERE number = ? AND kind = ?"
        rows = self._rows(query, (number, kind))
        if kind == "crop":
            rows = rows or self._rows("SELECT crop FROM latest WHERE number = ?", (number,))
        return rows[0][0] if rows else None

    def has(self, number: int, kind: str) -> bool:
        query = "SELECT 1 FROM attachments WHERE number = ? AND kind = ?"
        return bool(self._rows(query, (number, kind)))

    def with_attachment(self, reader: str, kind: str, most: int) -> list[Record]:
        clause = "attachments CROSS JOIN history USING (number) WHERE kind = ? AND reader = ?"
        return self._records(f"{clause} ORDER BY stored DESC LIMIT ?", kind, reader, most)

    def _rarest_gram(self, part: str) -> str:
        """The three of its characters that the fewest entries hold."""
        query = "SELECT count(*) FROM (SELECT 1 FROM grams WHERE gram = ? LIMIT ?)"
        grams = (part[at : at + 3] for at in range(len(part) - 3, -1, -1))
        return min(grams, key=lambda gram: self._rows(query, (gram, COMMON)))

    def _pages(self, reader: str, period: Period) -> Iterator[Record]:
        clause = "history WHERE reader = ? AND time >= ? AND time < ? AND (time > ? OR number > ?)"
        clause += " ORDER BY time, number LIMIT ?"
        after, number = period[0], 0
        while page := self._records(clause, reader, after, period[1], after, number, PAGE):
            if (page[-1].time, page[-1].number) <= (after, number):  # the index is damaged
                return
            yield from page
            after, number = page[-1].time, page[-1].number

    def _records(self, clause: str, *values: object) -> list[Record]:
        return [*map(_record, self._outbox.sound_rows("history", f"FROM {clause}", values))]


def _record(row: Sequence[Any]) -> Record:
    record = Record(*row[: len(Record._fields)])
    allowed = None if record.allowed is None else bool(record.allowed)
    return record._replace(allowed=allowed, more=json.loads(record.more))  # type: ignore[arg-type]
