"""Readings that wait for the broker, stored together with the state that produced them."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from edge_ocr.sources.clock import Moment
from edge_ocr.storage.checksums import with_checksum
from edge_ocr.storage.message import Message
from edge_ocr.storage.store import Store

log = logging.getLogger(__name__)

LIMIT = 200_000
MEMORY_LIMIT = 5_000
"""Readings held while the disk refuses them."""


class Outbox(Store):
    """Beyond `limit` readings, the oldest are dropped and counted.

    `keep_alive` is called often during work that may take minutes.
    """

    def __init__(
        self, state_dir: Path, limit: int = LIMIT, keep_alive: Callable[[], None] = lambda: None
    ) -> None:
        self._limit, self._is_dropping, self._late_to, self.depth = limit, False, 0, 0
        self._unwritten: dict[int, Message] = {}
        self._unerased: set[int] = set()
        super().__init__(state_dir, keep_alive)
        # Deadlines hold within one boot, and a Pi's clock stands still while it is off.
        is_same_boot = self.state("boot") == Moment.now().boot
        self._late_to = self.state("late_to") or 0 if is_same_boot else self.last_seq

    @property
    def last_seq(self) -> int:
        return self._state.get("seq", 0)

    @property
    def dropped(self) -> int:
        return self.losses["dropped"]

    def fate_of(self, seq: int) -> str:
        """Of the message with this number: waiting, published or perhaps dropped."""
        with self._lock:
            is_stored = self.rows("SELECT 1 FROM outbox WHERE seq = ?", (seq,))
            if seq in self._unwritten or (is_stored and seq not in self._unerased):
                return "waiting"
        doubtful_to = max(self.state("dropped_to") or 0, self.state("lost_to") or 0)
        return "perhaps dropped" if seq <= doubtful_to else "published"

    def put(self, messages: Sequence[Message], state: Mapping[str, Any]) -> None:
        """Store both in one transaction. With nothing new, nothing is written."""
        with self._lock:
            self._set(state)
            for key in list(self._included):
                self._statements.pop(key, None)
                self._statements[key] = self._included.pop(key)
            if messages:
                boot = Moment.now().boot
                self._set({"seq": messages[-1].seq, "boot": boot, "late_to": self._late_to})
                self._unwritten |= {message.seq: message for message in messages}
                self.depth += len(messages)
                self._drop_excess()
            self._write()

    def waiting(self, after: int, most: int, without: Collection[str] = ()) -> list[Message]:
        """The oldest messages past seq `after`, leaving out the topics in `without`."""
        with self._lock:
            stored = list(islice(self._stored(after, most, without), most))
            held = (m for m in self._unwritten.values() if m.seq > after and m.topic not in without)
            return stored + list(islice(held, most - len(stored)))

    def remove(self, seqs: Iterable[int]) -> None:
        with self._lock:
            if kept := [seq for seq in seqs if seq > (self.state("dropped_to") or 0)]:
                self._forget(kept)
                self._write()

    def _stored(self, after: int, batch: int, without: Collection[str] = ()) -> Iterator[Message]:
        others = f"topic NOT IN ({','.join('?' * len(without))})"
        query = f"SELECT seq, * FROM outbox WHERE seq > ? AND {others} ORDER BY seq LIMIT ?"
        while (rows := self.rows(query, (after, *without, batch))) and rows[-1][0] > after:
            after, rows = rows[-1][0], [row for row in rows if row[0] not in self._unerased]
            for seq, topic, payload, retain, expires, deadline, _ in self._sound("outbox", rows):
                is_late = expires is not None and seq <= self._late_to
                yield Message(
                    topic, payload, bool(retain), seq, expires, 0 if is_late else deadline
                )

    def _open(self, is_first: bool = True) -> None:
        """Every waiting reading is checked, so that damage is told of at once."""
        super()._open(is_first)
        depth, last = len(self._unwritten), self.last_seq
        for message in self._stored(0, 100):
            self._keep_alive()
            depth, last = depth + (message.seq not in self._unwritten), max(last, message.seq)
        if self.state("seq") is None:  # an earlier format kept only one copy of it
            last = max([last, *(seq or 0 for (seq,) in self.rows("SELECT max(seq) FROM history"))])
        self.depth = depth
        self._set({"seq": last} if last else {})

    def _count_damage(self, readings: int, entries: int) -> None:
        super()._count_damage(readings, entries)
        self.depth = max(0, self.depth - readings)
        self._set({"lost_to": self.last_seq} if readings else {})

    def _forget(self, seqs: Sequence[int]) -> None:
        self._unerased |= {seq for seq in seqs if self._unwritten.pop(seq, None) is None}
        self.depth = max(0, self.depth - len(seqs))

    def _drop_excess(self) -> None:
        oldest, mark = [], "lost_to"
        if self.depth > self._limit:
            oldest, mark = (
                [one.seq for one in self.waiting(0, self.depth - self._limit)],
                "dropped_to",
            )
        elif self._failure:
            oldest = list(islice(self._unwritten, max(0, len(self._unwritten) - MEMORY_LIMIT)))
        if oldest:
            self._forget(oldest)
            self._count(dropped=len(oldest))
            self._set({mark: oldest[-1]})
            if not self._is_dropping:
                log.error("the outbox is full, so its oldest readings are dropped")
        self._is_dropping = bool(oldest)

    def _pending(self) -> Iterator[tuple[str, Sequence[Any]]]:
        yield from super()._pending()
        for seq in self._unerased:
            yield "DELETE FROM outbox WHERE seq = ?", (seq,)
        for one in self._unwritten.values():
            row = one.seq, one.topic, one.payload, one.retain, one.expires, one.deadline
            yield "REPLACE INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?)", with_checksum("outbox", row)

    def _on_written(self) -> None:
        super()._on_written()
        self._unwritten, self._unerased = {}, set()
