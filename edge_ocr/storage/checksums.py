"""Tell a sound row from a damaged one. SQLite checks the structure of its pages, but no value."""

import json
import re
import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

Row = Sequence[Any]


class Table(NamedTuple):
    types: str
    """A pattern of its columns' types, in any format version: number, text, blob or - for null."""
    width: int
    """Its columns today. In a table with a checksum, that is the last."""
    checked: slice | None = None
    """The columns that the checksum covers. A reader's name is left out, so that it can change."""
    document: int = 0
    """The column that holds JSON."""


TABLES = {
    "outbox": Table("nttn[n-]{1,3}", 7, slice(0, 6)),
    "state": Table("tt[n-]?", 3, slice(0, 2), 1),
    "history": Table("nttntt[n-]{2}[t-][n-]{2}t[t-][n-]{1,3}", 16, slice(2, 15), 11),
    "latest": Table("ttnt[b-][n-]?", 6, slice(1, 4), 3),
    "attachments": Table("ntnb", 4),
    "posts": Table("tntt[n-]{2}[b-]n", 8, slice(0, 6)),
    "tally": Table("nnn?", 3),
}
_LETTERS = {int: "n", float: "n", str: "t", bytes: "b", type(None): "-"}
_ENVELOPE = {"id", "seq", "time", "device", "reader", "profile", "status", "text"}


def with_checksum(table: str, row: Row) -> Row:
    return *row, _checksum(row[TABLES[table].checked or slice(0)])


def table_of(row: Row) -> str | None:
    """The table whose columns it has."""
    types = "".join(_LETTERS[type(value)] for value in row)
    return next((name for name, one in TABLES.items() if re.fullmatch(one.types, types)), None)


def padded(table: str, row: Row) -> Row:
    """With nulls for the columns that an earlier format version lacks."""
    return *row, *[None] * (TABLES[table].width - len(row))


def is_sound(table: str, row: Row) -> bool:
    """A row from before there were checksums can only be checked for sense."""
    if table_of(row) != table:
        return False
    _, _, checked, document = TABLES[table]
    try:
        "".join(value for value in row if isinstance(value, str)).encode()
        if checked is None:
            return True
        if (stored := padded(table, row)[-1]) is not None:
            return stored == _checksum(row[checked])
        if table == "outbox":
            return _makes_sense(*row[:3])
        json.loads(row[document])
    except (ValueError, TypeError):
        return False
    return True


def _checksum(values: Row) -> int:
    """Every number counts as a float, since SQLite may give back 2.0 for 2, or 1 for True."""
    texts = (str(float(one) + 0 if isinstance(one, int | float) else one) for one in values)
    return zlib.crc32("\0".join(texts).encode())


def _makes_sense(seq: int, topic: str, payload: str) -> bool:
    if re.search(r"[+#\x00-\x1f]", topic):
        return False
    event = json.loads(payload) if payload.startswith("{") or payload.endswith("}") else {}
    if len(missing := _ENVELOPE.difference(event)) > 2:  # another program queued it
        return True
    if missing or not datetime.fromisoformat(event["time"]):
        return False
    kinds = ("reading", "confirmed", "action")
    endings = tuple(f"/{event['device']}/{event['reader']}/{kind}" for kind in kinds)
    return event["seq"] == seq and topic.endswith(endings)
