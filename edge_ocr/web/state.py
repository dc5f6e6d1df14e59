"""All that the set-up page shows, which it asks for again and again as /api/state."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from edge_ocr.config.file import Config, parse_config
from edge_ocr.config.syntax import parse_toml
from edge_ocr.errors import ConfigError
from edge_ocr.files import read_text
from edge_ocr.station.console import MAX_ENTRIES, Console
from edge_ocr.web.forms import Json, forms_json
from edge_ocr.web.reports import latest_readings, lookup, record_json


def state_json(path: Path, console: Console, roles: Collection[str]) -> Json:
    """`path` is the configuration file, and `roles` are those that have a password."""
    entries = _entries(console)
    with_value = [entry for entry in reversed(entries) if entry.get("value") is not None]
    return _settings(path, console.config) | {
        "passwords": list(roles),
        "status": console.status,
        "entries": entries,
        "latest": {name: entry["text"] for name, entry in latest_readings(console).items()},
        "values": [[entry["reader"], _seconds(entry), entry["value"]] for entry in with_value],
    }


def _settings(path: Path, running: Config) -> Json:
    """The forms show the file, which is what Save changes. It may have been edited by hand."""
    try:
        tables = parse_toml(read_text(path, ConfigError))
        config = parse_config(tables, path.absolute().parent)
    except ConfigError as error:
        unknown: list[Json] = [{} for _ in running.readers]
        return forms_json(running, unknown) | {"file_problem": str(error), "is_running": False}
    is_running = config == running
    return forms_json(config, tables["reader"]) | {"file_problem": None, "is_running": is_running}


def _entries(console: Console) -> list[Json]:
    """Each reader's newest, newest first. Those that are still in memory have crop and glyphs."""
    found = {
        record.number: record_json(record) | {"has_crop": False}
        for reader in console.config.readers
        for record in lookup(console).newest(reader.name, MAX_ENTRIES)
    }
    for entry in console.entries.copy():
        found[entry.number] = entry.to_dict() | {"seq": entry.seq, "is_held": True}
    for one in found.values():
        one["delivery"] = one["seq"] and console.station.outbox.fate_of(one["seq"])
    return [found[number] for number in sorted(found, reverse=True)]


def _seconds(entry: Json) -> float:
    return datetime.fromisoformat(entry["time"]).timestamp()
