"""What a meter showed and had counted at any time, from the history that its device has stored."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

from edge_ocr.channels.base import scale_of
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.file import ReaderSettings

Rows = Callable[[str, Sequence[Any]], list[Any]]
"""Runs a query on the device's database."""

PLACES = 6
"""The decimals to which an amount is given."""
PAGE = 500


class Note(StrEnum):
    """What a period's figures should be read with."""

    PARTIAL = "partial"
    ESTIMATED = "estimated"
    ROLLOVER = "rollover"
    REPLACED = "replaced"
    CORRECTED = "corrected"


class Entry(NamedTuple):
    """A value that was published."""

    time: float
    value: float
    counted: float
    """The sum of every entry's use up to this one, each in the units of its own time."""
    details: dict[str, Any]
    number: int = 0


class Step(NamedTuple):
    """From one published value to the next, which has this `number` in the history."""

    number: int
    opening: float
    closing: float
    used: float
    details: dict[str, Any]


class Ledger:
    """It gives all amounts in today's units, and as if no answer that was undone had been given.

    `state` is that of the meter's account. With `foreseen`, it shows how things would stand
    after those readings.
    """

    def __init__(
        self, rows: Rows, settings: ReaderSettings, state: State, foreseen: Sequence[Sighting] = ()
    ) -> None:
        self._rows = rows
        self._reader = settings.name
        self._offset = settings.offset
        self._scales: list[str] = state.get("scales") or [scale_of(settings)]
        self._undone: list[list[float]] = state.get("undone", [])
        self._factors = [
            (one["until"] or math.inf, one["factor"]) for one in state.get("rescaled", [])
        ]
        self._is_blind = bool(state.get("blind"))
        self._foreseen: Entry | None = None
        firsts = (self._select("scale = ? ORDER BY time", scale) for scale in self._scales)
        self._first = min((rows[0] for rows in firsts if rows), key=_order, default=None)
        if foreseen and (last := self._before(math.inf)):
            reading, moment = foreseen[-1]
            counted = last.counted + sum(one.reading.details["used"] for one in foreseen)
            self._foreseen = Entry(moment.time, reading.details["value"], counted, {})

    @property
    def began(self) -> float | None:
        """The time of the oldest value that the history still holds."""
        return self._first.time if self._first else None

    def use(self, edges: Sequence[float]) -> list[float | None]:
        """What was used between each two of these times. None before the first value."""
        counts = [self._counted_by(edge) for edge in edges]
        return [
            None if end is None else round(end - (start or 0.0), PLACES) + 0.0
            for start, end in pairwise(counts)
        ]

    def value_at(self, time: float) -> float | None:
        """The last value before `time`, or else the first one."""
        entry = self._before(self._outside_undone(time)) or self._first
        return round(self._value_of(entry), PLACES) if entry else None

    def notes(self, start: float, end: float) -> set[Note]:
        """What happened in a period, besides plain use."""
        found = set()
        if self._is_estimated_at(start) or self._is_estimated_at(end):
            found.add(Note.ESTIMATED)
        opening, closing = self.value_at(start), self.value_at(end)
        (used,) = self.use((start, end))
        if opening is None or closing is None or _is_zero(closing - opening - (used or 0)):
            return found
        for step in self.steps(start, end):
            if not _is_zero(step.closing - step.opening - step.used):
                found.add(_note_on_a_jump(step))
        return found

    def steps(self, start: float, end: float) -> Iterator[Step]:
        """Each value of a period that still counts, and how it follows from the one before."""
        before = self._before(self._outside_undone(start))
        for entry in self._from(start, PAGE):
            if entry.time >= end:
                return
            if not self._is_undone(entry.time):
                before = before or entry
                used = (entry.counted - before.counted) * self._factor_at(entry.time)
                amounts = (self._value_of(before), self._value_of(entry), used)
                opening, closing, used = (round(amount, PLACES) + 0.0 for amount in amounts)
                yield Step(entry.number, opening, closing, used, entry.details)
                before = entry

    def _counted_by(self, time: float) -> float | None:
        """All use from the first value up to `time`."""
        time = self._outside_undone(time)
        if self._first is None or time <= self._first.time:
            return None
        ends = sorted({until for until, _ in self._factors if until < time} | {time})
        total = 0.0
        start = self._first
        for end in ends:
            last = self._before(end) or start
            total += (last.counted - start.counted) * self._factor_at(last.time)
            start = last
        return total

    def _is_estimated_at(self, time: float) -> bool:
        """Whether the value at `time` is unsure: unseen, typed in, or dated without a clock."""
        time = self._outside_undone(time)
        before = self._before(time)
        if before is None:
            return False
        if before.details.get("time_estimated") or _because(before.details) == "misread":
            return True
        later = (one for one in self._from(time, 1) if not self._is_undone(one.time))
        after = next(later, None)
        if after is None:
            return self._is_blind
        unseen_since = after.details.get("unseen_since", "")
        return bool(unseen_since) and datetime.fromisoformat(unseen_since).timestamp() < time

    def _value_of(self, entry: Entry) -> float:
        factor = self._factor_at(entry.time)
        return entry.value if factor == 1 else (entry.value - self._offset) * factor + self._offset

    def _factor_at(self, time: float) -> float:
        return math.prod(factor for until, factor in self._factors if time < until)

    def _is_undone(self, time: float) -> bool:
        return any(start <= time < end for start, end in self._undone)

    def _outside_undone(self, time: float) -> float:
        """A time between an answer and its undoing counts as the moment before that answer."""
        for start, end in reversed(self._undone):
            if start < time <= end:
                time = start
        return time

    def _before(self, time: float) -> Entry | None:
        if self._foreseen and self._foreseen.time < time:
            return self._foreseen
        if self._first is None or time <= self._first.time:
            return None
        found = self._select(
            f"{self._in_scale} AND time < ? ORDER BY time DESC, number DESC", *self._scales, time
        )
        return found[0] if found else None

    def _from(self, time: float, page: int) -> Iterator[Entry]:
        """Oldest first, a page at a time, so that the loop is never kept from the database."""
        clause = (
            f"{self._in_scale} AND time >= ? AND (time > ? OR number > ?) ORDER BY time, number"
        )
        after = (time, 0)
        while found := self._select(clause, *self._scales, after[0], *after, most=page):
            if _order(found[-1]) <= after:  # the index is damaged
                return
            yield from found
            after = _order(found[-1])

    @property
    def _in_scale(self) -> str:
        """The plus makes SQLite use the index of times."""
        return f"+scale IN ({','.join('?' * len(self._scales))})"

    def _select(self, clause: str, *values: object, most: int = 1) -> list[Entry]:
        query = "SELECT time, value, used, more, number FROM history"
        query += f" WHERE reader = ? AND used IS NOT NULL AND {clause} LIMIT {most}"
        rows = self._rows(query, (self._reader, *values))
        return [
            Entry(time, value or 0.0, counted, _details(more), number)
            for time, value, counted, more, number in rows
        ]


def _note_on_a_jump(step: Step) -> Note:
    """Why the value moved by something other than the use."""
    if step.details.get("rolled_over") or ("total" not in step.details and _went_round(step)):
        return Note.ROLLOVER
    because = _because(step.details)
    is_unexplained_fall = because in (None, "proved", "set") and step.closing < step.opening / 2
    return Note.REPLACED if because == "replaced" or is_unexplained_fall else Note.CORRECTED


def _went_round(step: Step) -> bool:
    """Whether a power of ten is missing. Entries from earlier releases have no other sign of it."""
    missing = abs(step.opening + step.used - step.closing)
    return bool(step.used) and _is_zero(missing / 10 ** round(math.log10(missing)) - 1)


def _because(details: dict[str, Any]) -> str | None:
    return details.get("rebased_because")


def _details(stored: str) -> dict[str, Any]:
    try:
        return dict(json.loads(stored))
    except (ValueError, TypeError):  # the row is damaged
        return {}


def _order(entry: Entry) -> tuple[float, int]:
    return entry.time, entry.number


def _is_zero(amount: float) -> bool:
    return abs(amount) < 5 * 10**-PLACES
