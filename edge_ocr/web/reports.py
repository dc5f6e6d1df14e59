"""The history and the device's state, as JSON, CSV and Prometheus text."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from edge_ocr import __version__
from edge_ocr.channels.base import scale_of
from edge_ocr.config.file import ReaderSettings
from edge_ocr.publish.messages import rfc3339
from edge_ocr.sources.video import without_secrets
from edge_ocr.station.console import MAX_ENTRIES, Console
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import EVER, PAGE, Lookup, Period
from edge_ocr.tables import as_text

Json = dict[str, Any]

COLUMNS = ("time", "reader", "status", "text", "value", "confidence", "reason", "allowed")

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


def lookup(console: Console) -> Lookup:
    return Lookup(console.station.outbox)


def problems(console: Console) -> dict[str, dict[str, str] | None]:
    return console.status.get("problems", {})


def record_json(record: Record) -> Json:
    fields = record._asdict()
    return {**fields.pop("more"), **fields, "time": rfc3339(record.time)}


def reader_json(reader: ReaderSettings) -> Json:
    keys = "name profile digits decimals unit box corners dials relay relay_active_low"
    keys += " device_class presence presence_active_low open_for leads"
    return {key: getattr(reader, key, None) for key in keys.split()} | {
        "has_list": bool(reader.allow_list),
        "pin_list": reader.pin_list and Path(reader.pin_list).name,
    }


def latest_readings(console: Console) -> dict[str, Json]:
    found = (lookup(console).latest(one.name, scale_of(one)) for one in console.config.readers)
    return {entry["reader"]: entry for entry in found if entry}


def state_json(console: Console, roles: Collection[str]) -> Json:
    """`roles` are those that have a password."""
    config, entries = console.config, _entries(console)
    source, broker = config.source, ("enabled", "host", "port", "username", "tls")
    path = without_secrets(source.path) if isinstance(source.path, str) else source.path
    values = [entry for entry in reversed(entries) if entry.get("value") is not None]
    return {
        "device": config.device.id,
        "readers": [reader_json(reader) for reader in config.readers],
        "source": {"kind": source.kind, "path": path, "can_focus": source.focuses_once}
        | {key: getattr(source, key) for key in ("interval", "rotate", "mirror", "lamp")},
        "broker": {key: getattr(config.mqtt, key) for key in broker},
        "passwords": list(roles),
        "keep_photos_days": config.web and config.web.keep_photos_days,
        "status": console.status,
        "entries": entries,
        "latest": {name: entry["text"] for name, entry in latest_readings(console).items()},
        "values": [[entry["reader"], _seconds(entry), entry["value"]] for entry in values],
    }


def entries_csv(
    console: Console, reader: str | None = None, period: Period = EVER
) -> Iterator[bytes]:
    """Oldest first. It is written as it is sent, so its length costs no memory."""
    known = sorted({name for name, _ in dict(console.station.recorder.history.counts)})
    records = lookup(console).during([reader] if reader else known, period)
    yield "\ufeff".encode() + csv_rows([COLUMNS])  # the mark tells Excel that this is UTF-8
    while page := list(islice(records, PAGE)):
        yield csv_rows(map(_cells, page))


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
    family("build_info", "gauge", [({"version": __version__}, 1)])
    return "\n".join(lines) + "\n"


def _entries(console: Console) -> list[Json]:
    """Each reader's newest, newest first. Those that are still in memory have crop and glyphs."""
    names, outbox = [reader.name for reader in console.config.readers], console.station.outbox
    stored = (record for name in names for record in lookup(console).newest(name, MAX_ENTRIES))
    found = {record.number: record_json(record) | {"has_crop": False} for record in stored}
    for entry in console.entries.copy():
        own = entry.to_dict() | {"seq": entry.seq, "is_held": True}
        found[entry.number] = own | {"reader": found.get(entry.number, own)["reader"]}
    for one in found.values():
        one["delivery"] = one["seq"] and outbox.fate_of(one["seq"])
    return [found[number] for number in sorted(found, reverse=True)]


def _seconds(entry: Json) -> float:
    return datetime.fromisoformat(entry["time"]).timestamp()


def _cells(record: Record) -> list[object]:
    allowed = {True: "true", False: "false", None: ""}[record.allowed]
    cells = record._asdict() | {"time": rfc3339(record.time), "allowed": allowed}
    return [as_text(cell) if isinstance(cell := cells[key], str) else cell for key in COLUMNS]


def csv_rows(rows: Iterable[Iterable[object]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
