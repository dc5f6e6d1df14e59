"""The log that a device's plate readers share, and who is inside by it."""

import json
from collections.abc import Callable, Iterator, Sequence

from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.inside import TELLING_STATUSES, leads_out, who_is_inside
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import Period
from edge_ocr.storage.outbox import Outbox

__all__ = ["entry_with_id", "event_text", "inside", "leads_out", "named", "was_opened_for"]

REACH = 20_000
"""The newest entries, which are searched for a name and tell who is inside."""
PAGE = 1000
"""Entries that are looked through at a time, so that the loop is never kept from the database."""


def entry_with_id(outbox: Outbox, readers: Sequence[str], entry_id: str) -> Record | None:
    return next(_newest(outbox, readers, "json_extract(more, '$.id') = ?", entry_id), None)


def was_opened_for(outbox: Outbox, reader: str, visit: str) -> bool:
    condition = "json_extract(more, '$.visit') = ? AND json_extract(more, '$.opened')"
    return any(_newest(outbox, [reader], condition, visit))


def event_text(outbox: Outbox, reader: str, event: str) -> str | None:
    """What the accepted reading with this id says, or None if the log has none."""
    record = entry_with_id(outbox, [reader], event)
    return record.text if record and record.status == "accepted" else None


def named(
    outbox: Outbox, readers: Sequence[str], words: str, marks: Sequence[str], period: Period
) -> Iterator[Record]:
    """The entries of a period whose label holds `words`, or whose text is one of `marks`."""
    has_label = "instr(lower(json_extract(more, '$.label')), lower(?))"
    condition = f"time >= ? AND time < ? AND ({has_label} OR text IN {_LISTED})"
    return _newest(outbox, readers, condition, *period, words, json.dumps(marks))


def inside(
    outbox: Outbox, readers: Sequence[ReaderSettings], key_of: Callable[[str], str]
) -> list[Record]:
    """The entry that let each vehicle in, of those that have not gone out since."""
    names = [reader.name for reader in readers]
    records = list(_newest(outbox, names, f"status IN {_LISTED}", json.dumps(TELLING_STATUSES)))
    return who_is_inside(records[::-1], readers, key_of)


_LISTED = "(SELECT value FROM json_each(?))"


def _newest(
    outbox: Outbox, readers: Sequence[str], condition: str, *values: object
) -> Iterator[Record]:
    query = f"SELECT {', '.join(Record._fields)} FROM history NOT INDEXED"
    query += f" WHERE number <= ? AND number > ? AND reader IN {_LISTED} AND {condition}"
    last = sum(number or 0 for (number,) in outbox.rows("SELECT max(number) FROM history"))
    for end in range(last, max(last - REACH, 0), -PAGE):
        page = end, end - PAGE, json.dumps(readers), *values
        for *columns, more in outbox.rows(f"{query} ORDER BY number DESC", page):
            record = Record._make([*columns, json.loads(more)])
            yield record._replace(allowed=None if record.allowed is None else bool(record.allowed))
