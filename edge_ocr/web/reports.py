"""The history and the device's state, as JSON, CSV and Prometheus text."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from edge_ocr import __version__
from edge_ocr.channels.base import scale_of
from edge_ocr.publish.messages import rfc3339
from edge_ocr.station.console import Console
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import EVER, PAGE, Lookup, Period
from edge_ocr.tables import as_text

Json = dict[str, Any]

COLUMNS = ("time", "reader", "status", "text", "value", "confidence", "reason", "allowed")
UTF8_MARK = "\ufeff".encode()
"""At the start of a CSV file, it tells Excel which encoding the file has."""

_FIGURES = {
    "frames": ("frames_total", "counter"),
    "uptime_s": ("uptime_seconds", "gauge"),
    "memory_mib": ("memory_mebibytes", "gauge"),
    "outbox": ("outbox_readings", "gauge"),
    "dropped": ("dropped_total", "counter"),
    "damaged": ("damaged_total", "counter"),
    "history_lost": ("history_lost_total", "counter"),
    "connected": ("broker_connected", "gauge"),
}
_PART_FIGURES = {
    "webhook": {
        "waiting": ("webhook_waiting", "gauge"),
        "dropped": ("webhook_dropped_total", "counter"),
        "refused": ("webhook_refused_total", "counter"),
    },
    "camera": {"frames": ("camera_frames_total", "counter")},
}
"""The figures of which a device has one for each webhook or camera, by their label."""


def lookup(console: Console) -> Lookup:
    return Lookup(console.station.outbox)


def problems(console: Console) -> dict[str, dict[str, str] | None]:
    return console.status.get("problems", {})


def record_json(record: Record) -> Json:
    fields = record._asdict()
    return {**fields.pop("more"), **fields, "time": rfc3339(record.time)}


def latest_readings(console: Console) -> dict[str, Json]:
    found = (lookup(console).latest(one.name, scale_of(one)) for one in console.config.readers)
    return {entry["reader"]: entry for entry in found if entry}


def entries_csv(
    console: Console, reader: str | None = None, period: Period = EVER
) -> Iterator[bytes]:
    """Oldest first. It is written as it is sent, so its length costs no memory."""
    known = sorted({name for name, _ in dict(console.station.recorder.history.counts)})
    records = lookup(console).during([reader] if reader else known, period)
    yield UTF8_MARK + csv_rows([COLUMNS])
    while page := list(islice(records, PAGE)):
        yield csv_rows(map(cells_of, page))


def metrics(console: Console) -> str:
    lines = []

    def family(name: str, kind: str, samples: Iterable[tuple[dict[str, str], float]]) -> None:
        lines.append(f"# TYPE edge_ocr_{name} {kind}")
        for labels, value in samples:
            listed = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
            lines.append(f"edge_ocr_{name}{'{' + listed + '}' if listed else ''} {float(value)!r}")

    counts, latest = dict(console.station.recorder.history.counts), latest_readings(console).items()
    for key, (name, kind) in _FIGURES.items():
        if (figure := console.status.get(key)) is not None:
            family(name, kind, [({}, figure)])
    by_status = (({"reader": r, "status": status}, n) for (r, status), n in counts.items())
    family("readings_total", "counter", by_status)
    family(
        "last_reading_timestamp_seconds", "gauge", (({"reader": r}, _seconds(e)) for r, e in latest)
    )
    family("meter_value", "gauge", (({"reader": r}, e["value"]) for r, e in latest if "value" in e))
    troubled = problems(console).items()
    family("reader_ok", "gauge", (({"reader": r}, not one) for r, one in troubled))
    family(
        "reader_problem", "gauge", (({"reader": r, "code": p["code"]}, 1) for r, p in troubled if p)
    )
    family("delivery_problem", "gauge", [({}, bool(console.status.get("problem")))])
    for label, figures in _PART_FIGURES.items():
        if parts := console.status.get(f"{label}s", {}).items():
            family(f"{label}_ok", "gauge", (({label: n}, not one["problem"]) for n, one in parts))
            for key, (name, kind) in figures.items():
                family(name, kind, (({label: n}, one[key]) for n, one in parts))
    family("build_info", "gauge", [({"version": __version__}, 1)])
    return "\n".join(lines) + "\n"


def _seconds(entry: Json) -> float:
    return datetime.fromisoformat(entry["time"]).timestamp()


def cells_of(record: Record) -> list[object]:
    allowed = {True: "true", False: "false", None: ""}[record.allowed]
    cells = record._asdict() | {"time": rfc3339(record.time), "allowed": allowed}
    return [as_text(cell) if isinstance(cell := cells[key], str) else cell for key in COLUMNS]


def csv_rows(rows: Iterable[Iterable[object]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
