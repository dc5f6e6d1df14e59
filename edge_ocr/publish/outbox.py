"""Readings that wait for the broker, stored together with the state that produced them."""

import json
import logging
import sqlite3
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from edge_ocr.publish.database import open_database
from edge_ocr.publish.messages import Message

log = logging.getLogger(__name__)


class Outbox:
    """Safe to share between threads. What the disk refuses is held in memory, and tried again."""

    def __init__(self, state_dir: Path) -> None:
        self._database = open_database(state_dir)
        self._lock = threading.Lock()
        rows = self._database.execute("SELECT key, value FROM state")
        self._state = {key: json.loads(value) for key, value in rows}
        self.depth: int = self._database.execute("SELECT count(*) FROM outbox").fetchone()[0]
        self._unwritten: dict[int, Message] = {}
        self._unerased: set[int] = set()
        self._changed: set[str] = set()
        self._failing = False

    @property
    def last_seq(self) -> int:
        return self._state.get("seq", 0)

    def state(self, key: str) -> Any:
        return self._state.get(key)

    def put(self, messages: Sequence[Message], state: Mapping[str, Any]) -> None:
        """Store both in one transaction. With nothing new, nothing is written."""
        if messages:
            state = {**state, "seq": messages[-1].seq}
        with self._lock:
            self._changed |= {key for key, value in state.items() if value != self._state.get(key)}
            self._state |= state
            self._unwritten |= {message.seq: message for message in messages}
            self.depth += len(messages)
            self._write()

    def waiting(self, after: int, most: int, without: Collection[str] = ()) -> list[Message]:
        """The oldest messages past seq `after`, leaving out the topics in `without`."""
        with self._lock:
            rows = self._database.execute(
                "SELECT topic, payload, retain, seq, expires FROM outbox WHERE seq > ? "
                f"AND topic NOT IN ({','.join('?' * len(without))}) ORDER BY seq LIMIT ?",
                (after, *without, most + len(self._unerased)),
            )
            stored = [Message(*row) for row in rows if row[3] not in self._unerased]
            held = [m for m in self._unwritten.values() if m.seq > after and m.topic not in without]
            return (stored + held)[:most]

    def remove(self, seqs: Iterable[int]) -> None:
        with self._lock:
            for seq in seqs:
                if self._unwritten.pop(seq, None) is None:
                    self._unerased.add(seq)
                self.depth -= 1
            self._write()

    def close(self) -> None:
        with self._lock:
            self._write()
            self._database.close()

    def _write(self) -> None:
        if not (self._unwritten or self._unerased or self._changed):
            return
        added = [(m.seq, m.topic, m.payload, m.retain, m.expires) for m in self._unwritten.values()]
        changed = [(key, json.dumps(self._state[key])) for key in self._changed]
        try:
            with self._database as database:
                database.executemany("DELETE FROM outbox WHERE seq = ?", zip(self._unerased))
                database.executemany("INSERT INTO outbox VALUES (?, ?, ?, ?, ?)", added)
                database.executemany("REPLACE INTO state VALUES (?, ?)", changed)
        except sqlite3.Error as error:
            if not self._failing:
                log.error("cannot write the outbox (%s); readings are held in memory", error)
            self._failing = True
            return
        self._failing = False
        for pending in (self._unwritten, self._unerased, self._changed):
            pending.clear()
