"""Readings that wait to be delivered, stored together with the state that produced them."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from edge_ocr.sources.clock import Moment
from edge_ocr.storage.message import Message
from edge_ocr.storage.queue import BROKER, Queue
from edge_ocr.storage.salvage import Losses
from edge_ocr.storage.store import Store

log = logging.getLogger(__name__)

LIMIT = 200_000
MEMORY_LIMIT = 5_000
"""Readings held for each receiver while the disk refuses them."""

MOST_PHOTOS = 500
"""While this many events wait for a webhook, further ones are stored without their photos."""
MOST_HELD_PHOTOS = 10
"""The same, for those that the disk has refused."""

_BATCH = 20
"""Rows that are fetched at a time to be checked or dropped. Each may hold a photo."""


class Outbox(Store):
    """The broker and each webhook have a queue of their own, and are called its receiver.

    Beyond `limit` readings in a queue, its oldest are dropped and counted. `keep_alive` is called
    often during work that may take minutes.
    """

    def __init__(
        self, state_dir: Path, limit: int = LIMIT, keep_alive: Callable[[], None] = lambda: None
    ) -> None:
        self._limit = limit
        self._late_to = 0
        self._queues = {BROKER: Queue(BROKER)}
        super().__init__(state_dir, keep_alive)
        # Deadlines hold within one boot, and a Pi's clock stands still while it is off.
        is_same_boot = self.state("boot") == Moment.now().boot
        self._late_to = self.state("late_to") or 0 if is_same_boot else self.last_seq

    @property
    def last_seq(self) -> int:
        return self._state.get("seq", 0)

    @property
    def depth(self) -> int:
        """How many readings wait for the broker."""
        return self.depth_of(BROKER)

    @property
    def dropped(self) -> int:
        return self.losses["dropped"]

    def depth_of(self, receiver: str) -> int:
        return self._queue(receiver).depth

    def count_of(self, name: str, receiver: str) -> int:
        """How many of this receiver's messages have been `dropped`, or `refused` by it."""
        return self._state.get(self._queue(receiver).key(name), 0)

    def fate_of(self, seq: int) -> str:
        """Of the broker's message with this number: waiting, published or perhaps dropped."""
        queue = self._queue(BROKER)
        with self._lock:
            is_stored = self.rows("SELECT 1 FROM outbox WHERE seq = ?", (seq,))
            if seq in queue.unwritten or (is_stored and seq not in queue.unerased):
                return "waiting"
        doubtful_to = max(self.state("dropped_to") or 0, self.state("lost_to") or 0)
        return "perhaps dropped" if seq <= doubtful_to else "published"

    def put(
        self,
        messages: Sequence[Message],
        state: Mapping[str, Any],
        posts: Mapping[str, Sequence[Message]] | None = None,
    ) -> None:
        """Store the broker's `messages`, the `state` and each webhook's `posts` in one transaction.

        With nothing new, nothing is written.
        """
        with self._lock:
            self._set(state)
            for key in list(self._included):
                self._statements.pop(key, None)
                self._statements[key] = self._included.pop(key)
            for receiver, own in {BROKER: messages, **(posts or {})}.items():
                if own:
                    self._add(self._queue(receiver), own)
            self._write()

    def waiting(
        self, after: int, most: int, without: Collection[str] = (), receiver: str = BROKER
    ) -> list[Message]:
        """The oldest messages past seq `after`, leaving out the topics in `without`."""
        queue = self._queue(receiver)
        with self._lock:
            stored = list(islice(self._stored(queue, after, most, without), most))
            return stored + list(islice(queue.held(after, without), most - len(stored)))

    def newest_for(self, receiver: str) -> int:
        """The `seq` of the last message that waits for this webhook, or 0."""
        with self._lock:
            stored = self.rows("SELECT max(seq) FROM posts WHERE receiver = ?", (receiver,))
            return max([0, *self._queue(receiver).unwritten, *(seq or 0 for (seq,) in stored)])

    def remove(
        self, seqs: Iterable[int], receiver: str = BROKER, are_refused: bool = False
    ) -> None:
        """These have been delivered, or else refused for good."""
        queue = self._queue(receiver)
        with self._lock:
            dropped_to = self.count_of("dropped_to", receiver)
            if kept := [seq for seq in seqs if seq > dropped_to]:
                queue.forget(kept)
                self._count(**{queue.key("refused"): len(kept) * are_refused})
                self._write()

    def discard(self, receiver: str) -> None:
        """Delete all that waits for a webhook."""
        with self._lock:
            self._queues.pop(receiver, None)
            self._statements["discard", receiver] = (
                "DELETE FROM posts WHERE receiver = ?",
                [receiver],
            )
            self._write()

    def _queue(self, receiver: str) -> Queue:
        return self._queues.get(receiver) or self._queues.setdefault(receiver, Queue(receiver))

    def _add(self, queue: Queue, messages: Sequence[Message]) -> None:
        seq = max(self.last_seq, messages[-1].seq)
        self._set({"seq": seq, "boot": Moment.now().boot, "late_to": self._late_to})
        if queue.depth >= MOST_PHOTOS or len(queue.unwritten) >= MOST_HELD_PHOTOS:
            messages = [replace(message, photo=None) for message in messages]
        queue.add(messages)
        self._drop_excess(queue)

    def _stored(
        self, queue: Queue, after: int, batch: int, without: Collection[str] = ()
    ) -> Iterator[Message]:
        while (rows := self.rows(*queue.query(after, batch, without))) and rows[-1][0] > after:
            after = rows[-1][0]
            unsent = [row[1:] for row in rows if row[0] not in queue.unerased]
            damaged_before = self.losses["damaged"]
            messages = [queue.message_of(row) for row in self._sound(queue.table, unsent)]
            queue.depth = max(0, queue.depth - (self.losses["damaged"] - damaged_before))
            for message in messages:
                is_late = message.expires is not None and message.seq <= self._late_to
                yield replace(message, deadline=0) if is_late else message

    def _open(self, is_first: bool = True) -> None:
        """Every waiting reading is checked, so that damage is told of at once."""
        super()._open(is_first)
        for (receiver,) in self.rows("SELECT DISTINCT receiver FROM posts"):
            self._queue(receiver)
        last = self.last_seq
        for queue in list(self._queues.values()):
            depth = len(queue.unwritten)
            for message in self._stored(queue, 0, _BATCH):
                self.keep_alive()
                depth += message.seq not in queue.unwritten
                last = max(last, message.seq)
            queue.depth = depth
        if self.state("seq") is None:  # an earlier format kept only one copy of it
            last = max([last, *(seq or 0 for (seq,) in self.rows("SELECT max(seq) FROM history"))])
        self._set({"seq": last} if last else {})

    def _count_damage(self, lost: Losses) -> None:
        super()._count_damage(lost)
        if lost.readings or not lost.is_exact:
            self._set({"lost_to": self.last_seq})

    def _drop_excess(self, queue: Queue) -> None:
        oldest: list[int] = []
        mark = "lost_to"
        if (excess := queue.depth - self._limit) > 0:
            stored = self._stored(queue, 0, min(excess, _BATCH))
            oldest = [one.seq for one in islice(chain(stored, queue.held(0, ())), excess)]
            mark = "dropped_to"
        elif self._failure:
            oldest = list(islice(queue.unwritten, max(0, len(queue.unwritten) - MEMORY_LIMIT)))
        if oldest:
            queue.forget(oldest)
            self._count(**{queue.key("dropped"): len(oldest)})
            self._set({queue.key(mark): oldest[-1]})
            if not queue.is_dropping:
                whose = "the outbox" if queue.receiver == BROKER else "a webhook's queue"
                log.error("%s is full, so its oldest readings are dropped", whose)
        queue.is_dropping = bool(oldest)

    def _pending(self) -> Iterator[tuple[str, Sequence[Any]]]:
        yield from super()._pending()
        for queue in list(self._queues.values()):
            yield from queue.pending()

    def _on_written(self) -> None:
        super()._on_written()
        for queue in list(self._queues.values()):
            queue.on_written()
