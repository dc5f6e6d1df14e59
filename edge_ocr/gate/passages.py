"""The log that a device's plate readers share, and who is inside by it."""

import json
import re
from collections.abc import Callable, Iterator, Sequence

from edge_ocr.config.file import ReaderSettings
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import Period
from edge_ocr.storage.outbox import Outbox

REACH = 20_000
"""The newest entries, which are searched for a name and tell who is inside."""
PAGE = 1000
"""Entries that are looked through at a time, so that the loop is never kept from the database."""


def leads_out(reader: ReaderSettings) -> bool:
    is_named_so = re.search(r"exit|(?<![a-z])out(?![a-z])", reader.name.lower())
    return reader.leads == "out" if reader.leads else bool(is_named_so)


def event_text(outbox: Outbox, reader: str, event: str) -> str | None:
    """What the accepted reading with this id says, or None if the log has none."""
    condition = "status = 'accepted' AND json_extract(more, '$.id') = ?"
    return next((record.text for record in _newest(outbox, [reader], condition, event)), None)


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
    """The entry that let each vehicle in, of those that have not been seen to go out since."""
    by_name = {reader.name: reader for reader in readers}
    corrected, latest = dict[str, Record](), dict[str, Record | None]()
    passed = "status IN ('accepted', 'confirmed', 'opened') AND text != ''"
    for record in _newest(outbox, [*by_name], passed):
        if "corrects" in record.more:
            corrected.setdefault(record.more["corrects"], record)
        elif truth := corrected.get(record.more.get("id", "")):
            more = record.more | {"label": truth.more.get("label")}
            record = record._replace(text=truth.text, more=more)
        if (is_inside := _is_inside_after(record, by_name[record.reader])) is not None:
            latest.setdefault(key_of(record.text), record if is_inside else None)
    return [*filter(None, latest.values())]


def _is_inside_after(record: Record, reader: ReaderSettings) -> bool | None:
    """None if the entry does not tell."""
    if "corrects" in record.more and "visit" not in record.more:
        return None  # it was corrected afterwards, so the entry that it corrects tells
    usual = "going" if reader.open_for == "going" else "coming"
    is_reversed = record.more.get("direction") not in (None, usual)
    if leads_out(reader):
        return None if is_reversed and reader.open_for != "any" else False
    if is_reversed:
        return False
    return True if record.allowed or record.status == "opened" or not reader.allow_list else None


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
