"""Read the cells that limit a pass: its days, hours, weekdays, entries and status."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, time
from enum import Enum, auto

from edge_ocr import dates
from edge_ocr.gate import vocabulary
from edge_ocr.gate.columns import DAYS, Column, Role
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.vocabulary import refusal_in, words
from edge_ocr.tables import is_blank

_RANGE = re.compile(r"\s+(?:to|till|[-\u2013\u2014])\s+", re.IGNORECASE)


class DateOrder(Enum):
    """How a list writes a date such as 01/02/2027."""

    DAY_FIRST = auto()
    MONTH_FIRST = auto()
    MIXED = auto()

    @classmethod
    def of(cls, cells: Iterable[str]) -> "DateOrder":
        distinct = set(cells)
        if not any(map(dates.is_month_first, distinct)):
            return cls.DAY_FIRST
        return cls.MIXED if any(map(dates.is_day_first, distinct)) else cls.MONTH_FIRST


class Limits:
    """Gathers the limits of one row. Each cell can only narrow the pass."""

    def __init__(self, order: DateOrder) -> None:
        self._order = order
        self._pass = Pass("")
        self._daily: dict[Role, time] = {}
        self.doubts: list[tuple[str, str]] = []
        """The code and the text of each cell that the owner should look at."""

    def bar(self, refusal: Refusal) -> None:
        if self._pass.barred is not Refusal.BLOCKED:
            self._pass = self._pass._replace(barred=refusal)

    def take(self, column: Column, cell: str) -> None:
        """Apply one cell of a column that limits. Text that is not understood bars the row."""
        is_status = column.role is Role.STATUS
        said = words(cell)
        try:
            if is_status:
                self._take_status(words(column.heading), "" if _is_empty(cell) else said or cell)
            elif _is_empty(cell) or vocabulary.NO_LIMIT.fullmatch(said):
                pass
            elif vocabulary.ONE_ENTRY.fullmatch(said):
                self._pass = self._pass._replace(is_for_one_entry=True)
            elif column.role is Role.ENTRIES:
                self._take_entries(words(column.heading), said)
            elif column.role in (Role.HOURS, Role.WEEKDAYS):
                self._take_schedule(cell)
            else:
                self._take_day(column.role, cell)
        except (ValueError, OverflowError):
            refusal = refusal_in(said)
            if vocabulary.BLOCK.fullmatch(said):
                refusal = Refusal.BLOCKED
            self.bar(refusal or Refusal.ROW_UNCLEAR)
            if not (is_status and refusal):
                code = "bad_day" if column.role in DAYS else f"bad_{column.role}"
                self.doubts.append((code, cell))

    def result(self) -> Pass:
        """The pass, with no plate and no label yet."""
        if self._daily:
            start = self._daily.pop(Role.SINCE, time.min)
            end = self._daily.pop(Role.UNTIL, time.max)
            try:
                hours = dates.checked_hours(start, end)
                self._pass = self._pass._replace(hours=(*self._pass.hours, hours))
            except ValueError:
                self.bar(Refusal.ROW_UNCLEAR)
                self.doubts.append(("bad_hours", f"{start:%H:%M} - {end:%H:%M}"))
        return self._pass

    def _take_status(self, heading: str, said: str) -> None:
        """Under a heading such as "Blocked" or "Approved", a cell may say only yes or no."""
        if meaning := refusal_in(heading) or (vocabulary.BLOCK.search(heading) and Refusal.BLOCKED):
            if vocabulary.YES.fullmatch(said):
                self.bar(meaning)
                return
            if vocabulary.NO.fullmatch(said):
                return
        elif vocabulary.NO.fullmatch(said):
            self.bar(Refusal.NOT_ACTIVE)
            return
        if not said:
            if vocabulary.IS_ALLOWED.fullmatch(heading):
                raise ValueError(said)
        elif vocabulary.ONE_ENTRY.fullmatch(said):
            self._pass = self._pass._replace(is_for_one_entry=True)
        elif not (vocabulary.YES.fullmatch(said) or _is_active(said)):
            raise ValueError(said)

    def _take_entries(self, heading: str, said: str) -> None:
        is_yes_or_no = vocabulary.ONE_ENTRY.search(heading)
        if said in ("1", "one", "single") or (is_yes_or_no and vocabulary.YES.fullmatch(said)):
            self._pass = self._pass._replace(is_for_one_entry=True)
        elif is_yes_or_no and vocabulary.NO.fullmatch(said):
            pass
        elif not (vocabulary.MANY_ENTRIES.fullmatch(said) or _is_active(said)):
            raise ValueError(said)

    def _take_schedule(self, cell: str) -> None:
        weekdays, hours = dates.parse_schedule(cell)
        earlier = self._pass.weekdays
        if weekdays is not None and len(weekdays) < 7:
            self._pass = self._pass._replace(weekdays=weekdays & (earlier or weekdays))
        self._pass = self._pass._replace(hours=self._pass.hours + hours)

    def _take_day(self, role: Role, cell: str) -> None:
        if role is not Role.DAY:
            with suppress(ValueError):
                self._daily[role] = dates.parse_time(cell)
                return
        with suppress(ValueError):
            first, last = dates.parse_period(cell)
            if role is not Role.UNTIL:
                self._begin(first, None)
            if role is not Role.SINCE:
                self._end(last, None)
            elif first > date.today():
                self.doubts.append(("vague_day", cell))
            return
        if len(ends := _RANGE.split(cell)) == 2:
            self._begin(*self._moment(ends[0]))
            self._end(*self._moment(ends[1]))
            return
        day, clock = self._moment(cell)
        if role is not Role.UNTIL:
            self._begin(day, clock)
        if role is not Role.SINCE:
            self._end(day, clock if role is Role.UNTIL else None)

    def _moment(self, text: str) -> tuple[date, time | None]:
        """Where a list has both orders, only a date that can be read in one way is understood."""
        if self._order is not DateOrder.MIXED:
            return dates.parse_date_and_time(text, self._order is DateOrder.MONTH_FIRST)
        readings = set()
        for month_first in (False, True):
            with suppress(ValueError):
                readings.add(dates.parse_date_and_time(text, month_first))
        if len(readings) != 1:
            raise ValueError(text)
        return readings.pop()

    def _begin(self, day: date, clock: time | None) -> None:
        later = self._pass._replace(since=day, since_time=clock)
        if later.start >= self._pass.start:
            self._pass = later

    def _end(self, day: date, clock: time | None) -> None:
        sooner = self._pass._replace(until=day, until_time=clock)
        if sooner.end <= self._pass.end:
            self._pass = sooner


def _is_active(said: str) -> bool:
    """Whether every word of it is harmless, as in "Active tenant"."""
    rest = vocabulary.NO_LIMIT.sub("", vocabulary.ACTIVE.sub("", said))
    return not rest.strip()


def _is_empty(cell: str) -> bool:
    """A spreadsheet's #N/A is a formula that failed, and says nothing about the pass."""
    return is_blank(cell) and not cell.startswith("#")
