"""Make a sound database from all that can still be read of a damaged one."""

import json
import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from edge_ocr.storage.checksums import is_sound, padded, table_of
from edge_ocr.storage.pages import log_of, rows_in

IN_MEMORY = {"outbox": 5000, "history": 0, "attachments": 0}
"""The most rows of each large table that a database in memory is given."""


class Losses(NamedTuple):
    readings: int
    """That were waiting for the broker."""
    entries: int
    """Of the history."""


def salvage(
    path: Path, into: sqlite3.Connection, limits: dict[str, int], keep_alive: Callable[[], None]
) -> Losses:
    """Copy the sound rows of the file at `path`, up to any `limits` by table."""
    found, unsound, tally, seqs = Counter[str](), Counter[str](), None, []
    with into:
        for row in rows_in(path):
            keep_alive()
            if (table := table_of(row)) is None:
                continue
            if table == "tally":
                tally = row
            elif not is_sound(table, row):
                unsound[table] += 1
            else:
                found[table] += 1
                if table == "outbox" or (table, row[0]) == ("state", "seq"):
                    seqs.append(row[0] if table == "outbox" else json.loads(row[1]))
                if found[table] <= limits.get(table, found[table]):
                    whole = padded(table, row)
                    marks = ",".join("?" * len(whole))
                    into.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", whole)
    if tally:
        return Losses(max(0, tally[0] - found["outbox"]), max(0, tally[1] - found["history"]))
    # An earlier format has no tally, but the gaps after the oldest reading tell of some.
    gaps = max(seqs) - min(seqs) + 1 - found["outbox"] if found["outbox"] else 0
    return Losses(max(gaps, unsound["outbox"]), unsound["history"])


def draft_of(path: Path) -> Path:
    return Path(f"{path}-salvaged")


def replace_with_draft(path: Path) -> None:
    """The damaged files are kept. After a crash in the middle, calling this again finishes it."""
    kept = Path(f"{path}.damaged-{time.time_ns()}")
    for old, new in ((path, kept), (log_of(path), log_of(kept)), (draft_of(path), path)):
        if old.exists():
            old.rename(new)
