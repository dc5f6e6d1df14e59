"""A bill's figures: a row for each day or month. The screen and the export both come from here."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import DataError
from edge_ocr.meter.ledger import Ledger, Note
from edge_ocr.tables import as_text

Span = Literal["day", "month"]
ONE_DAY = timedelta(days=1)
CENT = Decimal("0.01")


class Row(NamedTuple):
    """One period of one meter. The fields are the export's columns."""

    meter: str
    first_day: date
    last_day: date
    opening: float | None
    closing: float | None
    use: float | None
    unit: str | None
    cost: Decimal | None
    currency: str | None
    notes: list[Note]

    def to_dict(self) -> dict[str, Any]:
        """The row as JSON has it."""
        return self._asdict() | {
            "first_day": self.first_day.isoformat(),
            "last_day": self.last_day.isoformat(),
            "cost": None if self.cost is None else float(self.cost),
        }


@dataclass(frozen=True)
class Calendar:
    """Days and billing months in one time zone. Without `zone`, it is the device's."""

    billing_day: int = 1
    zone: tzinfo | None = None

    def day_of(self, time: float) -> date:
        return datetime.fromtimestamp(time, self.zone).date()

    def midnight(self, day: date) -> float:
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp()

    def period_of(self, day: date, span: Span) -> tuple[date, date]:
        """The first day of the period that holds `day`, and that of the next period."""
        if span == "day":
            return day, day + ONE_DAY
        month = 12 * day.year + day.month - 1
        if day < self._start_of(month):
            month -= 1
        return self._start_of(month), self._start_of(month + 1)

    def _start_of(self, months_since_year_0: int) -> date:
        year, index = divmod(months_since_year_0, 12)
        length = calendar.monthrange(year, index + 1)[1]
        return date(year, index + 1, min(self.billing_day, length))


class Bill:
    """One meter's figures as they stand at the time `now`."""

    def __init__(
        self, ledger: Ledger, settings: ReaderSettings, now: float, zone: tzinfo | None = None
    ) -> None:
        self._ledger = ledger
        self._settings = settings
        self._now = now
        self._calendar = Calendar(settings.billing_day, zone)
        self._today = self._calendar.day_of(now)

    def rows(
        self, span: Span, first: date | None = None, last: date | None = None
    ) -> Iterator[Row]:
        """The whole periods that hold a day from `first` to `last`, as far as the history goes."""
        if self._ledger.began is None:
            return
        day = max(first or date.min, self._calendar.day_of(self._ledger.began))
        while day <= min(last or date.max, self._today):
            row = self.row(day, span)
            yield row._replace(notes=self._notes(row))
            day = row.last_day + ONE_DAY

    def recent(self) -> dict[str, Row]:
        """The four periods that the screen leads with."""
        this_month = self.row(self._today, "month")
        return {
            "today": self.row(self._today, "day"),
            "yesterday": self.row(self._today - ONE_DAY, "day"),
            "this_month": this_month,
            "last_month": self.row(this_month.first_day - ONE_DAY, "month"),
        }

    def row(self, day: date, span: Span) -> Row:
        """The period that holds `day`, without its notes."""
        settings = self._settings
        first_day, next_day = self._calendar.period_of(day, span)
        month_began = self._calendar.period_of(day, "month")[0]
        edges = [self._calendar.midnight(one) for one in (month_began, first_day, next_day)]
        earlier, used = self._ledger.use(edges)
        cost = None if used is None else self._cost(earlier or 0.0, used, span)
        return Row(
            meter=settings.name,
            first_day=first_day,
            last_day=next_day - ONE_DAY,
            opening=self._ledger.value_at(edges[1]),
            closing=self._ledger.value_at(edges[2]),
            use=used,
            unit=settings.unit,
            cost=cost,
            currency=None if cost is None else settings.currency,
            notes=[],
        )

    def _cost(self, earlier: float, used: float, span: Span) -> Decimal | None:
        """A day costs what it added to its month. Only a month bears the fixed charge."""
        slabs = self._settings.slabs
        fixed = _exact(self._settings.fixed_charge if span == "month" else 0)
        if not (slabs or fixed):
            return None
        before = _exact(earlier)
        return (price_of(before + _exact(used), slabs) - price_of(before, slabs) + fixed).quantize(
            CENT, ROUND_HALF_UP
        )

    def _notes(self, row: Row) -> list[Note]:
        start = self._calendar.midnight(row.first_day)
        end = self._calendar.midnight(row.last_day + ONE_DAY)
        found = self._ledger.notes(start, end)
        if end > self._now or start < (self._ledger.began or 0):
            found.add(Note.PARTIAL)
        return [note for note in Note if note in found]


def price_of(used: Decimal, slabs: Sequence[Sequence[float]]) -> Decimal:
    """Of a month's use. Each slab's price is for the units inside that slab."""
    if not slabs:
        return Decimal(0)
    price = min(used, Decimal(0)) * _exact(slabs[0][-1])
    lower = Decimal(0)
    for *limit, unit_price in slabs:
        upper = _exact(limit[0]) if limit else max(used, lower)
        price += max(min(used, upper) - lower, Decimal(0)) * _exact(unit_price)
        lower = upper
    return price.quantize(CENT, ROUND_HALF_UP)


def cells_of(row: Row) -> list[str]:
    """A row as a spreadsheet should get it: plain numbers, and text that stays text."""

    def cell(content: object) -> str:
        if isinstance(content, float):
            return f"{_exact(content).normalize():f}"
        if isinstance(content, list):
            return " ".join(content)
        if isinstance(content, str):
            return as_text(content)
        return "" if content is None else str(content)

    return [cell(content) for content in row]


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as cause:
        raise DataError(f"{name!r} is not a time zone, such as Asia/Kolkata") from cause


def day_named(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as cause:
        raise DataError(f"{text!r} is not a date, such as 2027-01-31") from cause


def _exact(amount: float) -> Decimal:
    return Decimal(str(amount))
