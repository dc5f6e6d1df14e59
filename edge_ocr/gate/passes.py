"""What one row of an allow-list grants, and why it may not hold at some moment."""

from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import NamedTuple

from edge_ocr.dates import Hours


class Refusal(StrEnum):
    """Why a listed vehicle may not pass. Where its rows differ, the first of these is told."""

    BLOCKED = "blocked"
    CLOCK_NOT_SET = "clock_not_set"
    OUTSIDE_HOURS = "outside_hours"
    WRONG_WEEKDAY = "wrong_weekday"
    PASS_NOT_BEGUN = "pass_not_begun"
    PASS_USED = "pass_used"
    ROW_UNCLEAR = "row_unclear"
    PASS_ENDED = "pass_ended"
    NOT_ACTIVE = "not_active"


class Entry(NamedTuple):
    """A listed vehicle with its first and last day. Its `Pass` has the finer limits too."""

    plate: str
    label: str | None = None
    since: date | None = None
    until: date | None = None

    def holds_on(self, day: date | None) -> bool:
        """Both days count. `day` is None while the clock is not set."""
        if day is None:
            return not (self.since or self.until)
        return (self.since or day) <= day <= (self.until or day)


class Pass(NamedTuple):
    """One vehicle's pass. A resident's is one with no limits. All times are local."""

    plate: str
    label: str | None = None
    since: date | None = None
    until: date | None = None
    """Both days count."""
    since_time: time | None = None
    until_time: time | None = None
    """When it begins on its first day, and ends on its last."""
    hours: tuple[Hours, ...] = ()
    weekdays: frozenset[int] | None = None
    """Monday is 0."""
    is_for_one_entry: bool = False
    barred: Refusal | None = None
    """Set if its row lets nobody in at any time."""

    @property
    def needs_clock(self) -> bool:
        return bool(self.since or self.until or self.hours) or self.weekdays is not None

    @property
    def is_limited(self) -> bool:
        return self.needs_clock or self.is_for_one_entry

    @property
    def start(self) -> datetime:
        return datetime.combine(self.since or date.min, self.since_time or time.min)

    @property
    def end(self) -> datetime:
        return datetime.combine(self.until or date.max, self.until_time or time.max)

    @property
    def entry(self) -> Entry:
        return Entry(self.plate, self.label, self.since, self.until)

    def refusal(self, now: datetime | None) -> Refusal | None:
        """Why it does not hold, if it does not. `now` is None while the clock is not set."""
        if self.barred or not self.needs_clock:
            return self.barred
        if now is None:
            return Refusal.CLOCK_NOT_SET
        if now > self.end:
            return Refusal.PASS_ENDED
        if now < self.start:
            return Refusal.PASS_NOT_BEGUN
        day = self._day_of_hours(now)
        if self.weekdays is not None and (day or now).weekday() not in self.weekdays:
            return Refusal.WRONG_WEEKDAY
        if day is None or day < self.start.date():
            return Refusal.OUTSIDE_HOURS
        return None

    def _day_of_hours(self, now: datetime) -> date | None:
        """The day whose hours hold `now`. Those that run past midnight belong to the evening's."""
        clock = now.time()
        for start, end in self.hours or [(time.min, time.max)]:
            if start <= clock and (clock <= end or end < start):
                return now.date()
            if clock <= end < start:
                return now.date() - timedelta(1)
        return None
