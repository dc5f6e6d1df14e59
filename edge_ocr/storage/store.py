"""The device's state, and the transaction in which it and everything else is written."""

import json
import logging
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge_ocr.errors import StateError
from edge_ocr.storage.checksums import Row, is_sound, padded, with_checksum
from edge_ocr.storage.database import FILE_NAME, has_room, is_damage, locked, open_state
from edge_ocr.storage.migrations import COUNTED
from edge_ocr.storage.salvage import Losses
from edge_ocr.storage.witness import REVISION, Witness, read_witness, write_witness

log = logging.getLogger(__name__)

HELD_BYTES = 4 * 2**20
"""Of history that is held in memory while the disk refuses it."""
REOPEN_DELAY = 5.0
"""The least seconds between attempts to open the file for writing, or to repair it."""

_ERASE = "WHERE rowid = ?"
"""Of a damaged row. A salvage leaves such rows out, and numbers the others anew."""
_QUEUES = ("outbox", "posts")
_COPIES = ("state_copy", "state")
"""The state is stored twice, as the loss of its one page would be the loss of all of it."""


class Store:
    """Safe to share between threads. What the disk refuses is held in memory, and tried again."""

    def __init__(self, state_dir: Path, keep_alive: Callable[[], None]) -> None:
        self._state_dir, self.keep_alive, self._lock = state_dir, keep_alive, threading.RLock()
        self._state: dict[str, Any] = {}
        self._changed: set[str] = set()
        self._included: dict[Hashable, tuple[str, Row]] = {}
        self._statements: dict[Hashable, tuple[str, Row]] = {}
        self._failure: str | None = None
        self.damage: Losses | None = None
        """What damage has cost since the store was opened, if any has been found."""
        self._is_damaged = self._is_a_stand_in = self._is_closed = False
        self._was_damaged = any(state_dir.glob(f"{FILE_NAME}.damaged-*"))
        self._reopen_at, self._unlock = 0.0, weakref.finalize(self, locked(state_dir).close)
        try:
            self._open()
        except StateError:
            self._unlock()
            raise
        if not (self._is_read_only or read_witness(state_dir / FILE_NAME)):
            self._write_witness()

    @property
    def failure(self) -> str | None:
        """Why the disk cannot be used, while it cannot."""
        return self._failure

    @property
    def problem(self) -> str | None:
        damage = f"{FILE_NAME} was damaged, and what could be read of it was kept; test the SD card"
        return "; ".join(filter(None, (self._failure, damage * self._was_damaged))) or None

    @property
    def losses(self) -> dict[str, int]:
        """Counts that only grow, as docs/storage.md describes them."""
        return {name: self._state.get(name, 0) for name in ("dropped", "damaged", "history_lost")}

    @property
    def keys(self) -> list[str]:
        """Of the state."""
        return list(self._state)

    def state(self, key: str) -> Any:
        return self._state.get(key)

    def remember(self, state: Mapping[str, Any]) -> None:
        """Store some state by itself, from any thread."""
        with self._lock:
            self._set(state)
            self._write()

    def include(self, statement: str, values: Row, key: Hashable = None) -> None:
        """Make this a part of the next `put`, in place of an unwritten one with the same `key`.

        For the thread that calls `put`.
        """
        self._included[key or object()] = statement, values

    def unwritten(self, key: Hashable) -> Row | None:
        """The values of a statement that the disk has not taken yet."""
        return self._statements.get(key, (None, None))[1]

    def rows(self, query: str, values: Row = ()) -> list[Any]:
        """There are none if the database fails."""
        with self._lock:
            while not self._is_closed:
                try:
                    return self._database.execute(query, values).fetchall()
                except sqlite3.Error as error:
                    if not self._recovers_from(error, "read"):
                        break
                except UnicodeError:  # it was asked for a damaged text
                    break
        return []

    def sound_rows(self, table: str, clause: str, values: Row = ()) -> list[Row]:
        """Whole rows, chosen by `clause`. A damaged one is left out, and set aside."""
        with self._lock:
            rows = self.rows(f"SELECT {table}.rowid, {table}.* {clause}", values)
            return list(self._sound(table, rows))

    def close(self) -> None:
        with self._lock:
            self._reopen_at = 0.0
            self._write()
            self._database.close()
            self._is_closed = True
            self._unlock()

    def _open(self, is_first: bool = True) -> None:
        started = time.monotonic()
        self._database, refusal, lost = open_state(
            self._state_dir, self._is_damaged, self.keep_alive
        )
        is_counted = self._is_a_stand_in
        self._is_read_only, self._is_a_stand_in = bool(refusal), bool(refusal and lost)
        self._is_damaged = self._is_a_stand_in
        if refusal or not is_first:  # however long it takes, it gets a hundredth of the time
            self._reopen_at = started + max(REOPEN_DELAY, 100 * (time.monotonic() - started))
        self._set_failure(refusal and f"cannot write the outbox: {refusal}")
        if is_first:
            self._load_state()
        if lost and not is_counted:
            log.error("%s was damaged, and %s", self._state_dir / FILE_NAME, lost)
            self._statements = {k: v for k, v in self._statements.items() if _ERASE not in v[0]}
            self._changed = set(self._state)
            self._count_damage(lost)

    def _load_state(self) -> None:
        copies = [self.sound_rows(table, f"FROM {table}") for table in _COPIES]
        self._state |= {key: json.loads(value) for rows in copies for key, value, _ in rows}
        self._changed |= {row[0] for row in {*map(tuple, copies[0])} ^ {*map(tuple, copies[1])}}

    def _sound(self, table: str, rows: Iterable[Row]) -> Iterator[Row]:
        kind = table.removesuffix("_copy")
        for rowid, *row in rows:
            if is_sound(kind, row):
                yield padded(kind, row)
            elif (table, rowid) not in self._statements:
                log.error("row %d of the %s is damaged, and is set aside", rowid, table)
                kept = self._state_dir / f"{FILE_NAME}.damaged-rows"
                with suppress(OSError), kept.open("a") as file:
                    print(table, ascii(row), file=file)
                self._statements[table, rowid] = f"DELETE FROM {table} {_ERASE}", (rowid,)
                self._count_damage(Losses(int(table in _QUEUES), int(table == "history")))

    def _count_damage(self, lost: Losses) -> None:
        self._was_damaged = True
        earlier = self.damage or Losses(0, 0)
        self.damage = Losses(
            earlier.readings + lost.readings,
            earlier.entries + lost.entries,
            earlier.is_exact and lost.is_exact,
        )
        self._count(dropped=lost.readings, damaged=lost.readings, history_lost=lost.entries)

    def _count(self, **more: int) -> None:
        self._set({name: self._state.get(name, 0) + count for name, count in more.items() if count})

    def _set(self, state: Mapping[str, Any]) -> None:
        self._changed |= {key for key, value in state.items() if value != self._state.get(key)}
        self._state |= state

    def _pending(self) -> Iterator[tuple[str, Row]]:
        yield from self._statements.values()
        for key in self._changed:
            row = with_checksum("state", (key, json.dumps(self._state[key])))
            yield from ((f"REPLACE INTO {table} VALUES (?, ?, ?)", row) for table in _COPIES)

    def _on_written(self) -> None:
        self._changed, self._statements = set(), {}

    def _write(self) -> None:
        if self._is_read_only or self._is_damaged:
            self._reopens()
        while not (self._is_read_only or self._is_closed) and any(self._pending()):
            self._count(**{REVISION: int(bool(self._changed))})
            try:
                with self._database as database:
                    for statement in self._pending():
                        database.execute(*statement)
            except sqlite3.Error as error:
                with suppress(sqlite3.Error):  # a full disk may still let the log be used again
                    self._database.execute("PRAGMA wal_checkpoint")
                if not self._recovers_from(error, "write"):
                    break
            else:
                self._on_written()
                self._set_failure(None)
                self._write_witness()
        self._bound_memory()

    def _write_witness(self) -> None:
        query = "SELECT (SELECT min(seq) FROM outbox), * FROM tally"
        with suppress(sqlite3.Error):  # the next use of the database will deal with it
            for oldest, *counts in self._database.execute(query).fetchall():
                rows = dict(zip(COUNTED, counts, strict=True))
                witness = Witness(self._state, rows, oldest or self._state.get("seq", 0) + 1)
                write_witness(self._state_dir / FILE_NAME, witness)

    def _bound_memory(self) -> None:
        """Forget the oldest unwritten history. A statement with a key never piles up."""
        held = 0
        for key, (statement, values) in reversed([*self._statements.items()]):
            held += 500 + sum(len(one) for one in values if isinstance(one, str | bytes))
            if held > HELD_BYTES and type(key) is object:
                del self._statements[key]
                self._count(history_lost="INTO history" in statement)

    def _recovers_from(self, error: sqlite3.Error, verb: str) -> bool:
        """Whether it is worth trying again at once."""
        self._is_damaged |= is_damage(error)
        if is_damage(error) and self._reopens(even_in_memory=not self._is_a_stand_in):
            return True
        if not (self._is_read_only or "no such table" in str(error)):
            self._set_failure(f"cannot {verb} the outbox: {error}")
        return False

    def _reopens(self, even_in_memory: bool = False) -> bool:
        is_due = time.monotonic() >= self._reopen_at and not self._is_closed
        if not (is_due and (even_in_memory or has_room(self._state_dir, self._is_damaged))):
            return False
        self._database.close()
        try:
            self._open(is_first=False)
        except StateError as error:
            self._is_read_only, self._failure = True, str(error)
            return False
        return True

    def _set_failure(self, failure: str | None) -> None:
        if failure and not self._failure:
            log.error("%s; readings are held in memory, and still published", failure)
        self._failure = failure
