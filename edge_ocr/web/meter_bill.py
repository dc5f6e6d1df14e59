"""A meter's sums, its bill and its exports, as the routes of its screen give them."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from itertools import islice

from bottle import response

from edge_ocr.channels.base import stored_state
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import DataError
from edge_ocr.meter.bill import Bill, Row, cells_of, day_named, zone_named
from edge_ocr.meter.channel import Foresight
from edge_ocr.meter.ledger import Ledger, Step
from edge_ocr.station.console import Console
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import PAGE
from edge_ocr.tables import as_text
from edge_ocr.web import reports
from edge_ocr.web.app import Json, period, query, typed

MOST_BARS = 62
MORE_COLUMNS = ("local_time", "opening", "use", "total", "unit", "note")
"""What a meter's export of readings has, besides the columns of every reader's."""


class Books:
    """Each method answers the request that is being served, for one meter."""

    def __init__(self, console: Console, reader: ReaderSettings) -> None:
        self._console = console
        self._reader = reader
        self._outbox = console.station.outbox
        self._ledger = Ledger(self._outbox.rows, reader, stored_state(reader, self._outbox.state))
        self._zone = _asked_zone()

    def use(self) -> Json:
        """The browser gives the edges of its chart's bars."""
        try:
            edges = [float(edge) for edge in (query("edges") or "").split(",")]
        except ValueError:
            edges = []
        if not 1 < len(edges) <= MOST_BARS or not all(map(math.isfinite, edges)):
            raise DataError(f"edges must be 2 to {MOST_BARS} times, in seconds")
        return {"use": self._ledger.use(edges)}

    def sums(self) -> Json:
        return self._recent(self._ledger)

    def before_and_after(self, foresight: Foresight) -> Json:
        ledger = Ledger(self._outbox.rows, self._reader, foresight.state, foresight.news)
        told = foresight.news[-1].reading.details
        return {
            "before": self.sums(),
            "after": self._recent(ledger),
            "used": told["used"],
            "value": told["value"],
            "basis": foresight.basis,
        }

    def bill(self) -> Json:
        return {"rows": [row.to_dict() for row in self._rows()]}

    def bill_csv(self) -> bytes:
        table = reports.csv_rows([Row._fields, *map(cells_of, self._rows())])
        response.set_header("Content-Disposition", 'attachment; filename="bill.csv"')
        return typed(reports.UTF8_MARK + table, "text/csv; charset=utf-8")

    def readings_csv(self) -> Iterator[bytes]:
        records = reports.lookup(self._console).during([self._reader.name], period())

        def pages() -> Iterator[bytes]:
            yield reports.UTF8_MARK + reports.csv_rows([(*reports.COLUMNS, *MORE_COLUMNS)])
            while page := list(islice(records, PAGE)):
                until = math.nextafter(page[-1].time, math.inf)
                steps = {step.number: step for step in self._ledger.steps(page[0].time, until)}
                yield reports.csv_rows(self._cells(one, steps.get(one.number)) for one in page)

        response.set_header("Content-Disposition", 'attachment; filename="readings.csv"')
        return typed(pages(), "text/csv; charset=utf-8")

    def _recent(self, ledger: Ledger) -> Json:
        rows = Bill(ledger, self._reader, time.time(), self._zone).recent()
        return {name: row.to_dict() for name, row in rows.items()}

    def _rows(self) -> Iterator[Row]:
        if (span := query("by") or "day") not in ("day", "month"):
            raise DataError(f"by must be day or month, not {span!r}")
        bill = Bill(self._ledger, self._reader, time.time(), self._zone)
        return bill.rows(span, _asked_day("from"), _asked_day("to"))  # type: ignore[arg-type]

    def _cells(self, record: Record, step: Step | None) -> list[object]:
        more = record.more
        local_time = datetime.fromtimestamp(record.time, self._zone)
        note = "rollover" if more.get("rolled_over") else more.get("rebased_because")
        return [
            *reports.cells_of(record),
            f"{local_time:%Y-%m-%d %H:%M:%S}",
            step and step.opening,
            step and step.used,
            more.get("total"),
            as_text(self._reader.unit or "") if step else "",
            "not counted" if record.value is not None and step is None else note,
        ]


def _asked_zone() -> tzinfo | None:
    """The browser's time zone. One that the device does not know is taken by its present offset."""
    name, offset = query("zone"), query("minutes_east")
    if not offset:
        return zone_named(name) if name else None
    with suppress(DataError):
        return zone_named(name or "")
    try:
        return timezone(timedelta(minutes=int(offset)))
    except (ValueError, OverflowError) as cause:
        raise DataError(f"minutes_east must be a time zone's offset, not {offset!r}") from cause


def _asked_day(key: str) -> date | None:
    text = query(key)
    return day_named(text) if text else None
