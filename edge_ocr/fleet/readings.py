"""Every meter's latest value and its age, as a row for a billing system."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Annotated, NamedTuple

import msgspec

from edge_ocr.fleet.devices import Device
from edge_ocr.fleet.table import harmless
from edge_ocr.publish.messages import rfc3339
from edge_ocr.tables import as_text

Moment = Annotated[datetime, msgspec.Meta(tz=True)]


class MeterRow(NamedTuple):
    """A meter's row. The fields' names are the table's headings."""

    device: str
    reader: str
    value: float | None
    unit: str | None
    total: float | None
    time: str | None
    age_s: int | None
    time_estimated: bool
    last_good_reading: str | None
    problem: str | None


@dataclass(frozen=True)
class _Reading:
    """The fields of a reading that a row needs."""

    profile: str = "meter"
    value: float | None = None
    unit: str | None = None
    total: float | None = None
    time: Moment | None = None
    time_estimated: bool = False


@dataclass(frozen=True)
class _Report:
    """The field of a health report that a row needs."""

    last_good_reading: dict[str, str | None]


def meter_rows(devices: Iterable[Device], now: float) -> Iterator[MeterRow]:
    """Give a row for each meter, by device and reader, even if it has no value yet."""
    for device in sorted(devices, key=lambda one: one.id):
        for reader in sorted({*device.readings, *device.flowing}):
            reading = _decoded(device.readings.get(reader, b"{}"))
            if reading is None or reading.profile == "meter":
                yield _row(device, reader, reading, now)


def as_csv(rows: Sequence[MeterRow]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(MeterRow._fields)
    table.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _row(device: Device, reader: str, reading: _Reading | None, now: float) -> MeterRow:
    problems = [cause.reason for cause in device.causes(now) if cause.reader in (None, reader)]
    if device.readers and reader not in device.readers:
        problems.append("the device no longer has this reader")
    if reading is None:
        problems.append("its reading cannot be understood")
    elif reading.value is None:
        problems.append("it has no value yet")
    reading = reading or _Reading()
    taken = reading.time.timestamp() if reading.time else None
    return MeterRow(
        device=device.id,
        reader=reader,
        value=reading.value,
        unit=reading.unit,
        total=reading.total,
        time=None if taken is None else rfc3339(taken),
        age_s=None if taken is None else max(round(now - taken), 0),
        time_estimated=reading.time_estimated,
        last_good_reading=_last_good_reading(device, reader),
        problem="; ".join(problems) or None,
    )


def _decoded(payload: bytes) -> _Reading | None:
    try:
        reading = msgspec.json.decode(payload, type=_Reading)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    return None if reading.time and not 1 < reading.time.year < 9999 else reading


def _last_good_reading(device: Device, reader: str) -> str | None:
    try:
        return msgspec.json.decode(device.payload, type=_Report).last_good_reading.get(reader)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(harmless(value))
    if isinstance(value, float):
        return f"{Decimal(repr(value)).normalize():f}"
    return "" if value is None else str(value).lower()
