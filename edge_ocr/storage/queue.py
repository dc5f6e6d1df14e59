"""The messages that wait for one receiver: those on the disk, and the changes not yet written."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from edge_ocr.storage.checksums import Row, with_checksum
from edge_ocr.storage.message import Message

BROKER = ""
"""The receiver whose queue is the table `outbox`. Each webhook's is a part of `posts`."""


class Statement(NamedTuple):
    sql: str
    values: Row


class Queue:
    """It makes the SQL for its own rows, and the outbox runs it."""

    def __init__(self, receiver: str) -> None:
        self.receiver = receiver
        self.table = "outbox" if receiver == BROKER else "posts"
        self.depth = 0
        self.is_dropping = False
        self.unwritten: dict[int, Message] = {}
        self.unerased: set[int] = set()
        self._own = (
            Statement("1", ()) if receiver == BROKER else Statement("receiver = ?", [receiver])
        )

    def key(self, name: str) -> str:
        """The key in the device's state under which this queue keeps a count or a mark."""
        return name if self.receiver == BROKER else f"webhook/{self.receiver}/{name}"

    def add(self, messages: Sequence[Message]) -> None:
        self.unwritten |= {message.seq: message for message in messages}
        self.depth += len(messages)

    def forget(self, seqs: Sequence[int]) -> None:
        self.unerased |= {seq for seq in seqs if self.unwritten.pop(seq, None) is None}
        self.depth = max(0, self.depth - len(seqs))

    def held(self, after: int, without: Collection[str]) -> Iterable[Message]:
        """The messages past seq `after` that are only in memory."""
        return (m for m in self.unwritten.values() if m.seq > after and m.topic not in without)

    def query(self, after: int, most: int, without: Collection[str]) -> Statement:
        """Asks for the next stored rows. Each begins with its `seq` and its row id."""
        others = f"topic NOT IN ({','.join('?' * len(without))})"
        chosen = f"{self._own.sql} AND seq > ? AND {others} ORDER BY seq LIMIT ?"
        values = *self._own.values, after, *without, most
        return Statement(f"SELECT seq, rowid, * FROM {self.table} WHERE {chosen}", values)

    def message_of(self, row: Row) -> Message:
        if self.receiver == BROKER:
            seq, topic, payload, retain, expires, deadline, _ = row
            return Message(topic, payload, bool(retain), seq, expires, deadline)
        _, seq, topic, payload, expires, deadline, photo, _ = row
        return Message(topic, payload, False, seq, expires, deadline, photo)

    def pending(self) -> Iterator[Statement]:
        """The statements that bring the disk up to date."""
        erase = f"DELETE FROM {self.table} WHERE {self._own.sql} AND seq = ?"
        for seq in self.unerased:
            yield Statement(erase, (*self._own.values, seq))
        for message in self.unwritten.values():
            row = with_checksum(self.table, self._row_of(message))
            yield Statement(f"REPLACE INTO {self.table} VALUES ({','.join('?' * len(row))})", row)

    def on_written(self) -> None:
        self.unwritten = {}
        self.unerased = set()

    def _row_of(self, one: Message) -> Row:
        if self.receiver == BROKER:
            return one.seq, one.topic, one.payload, one.retain, one.expires, one.deadline
        return self.receiver, one.seq, one.topic, one.payload, one.expires, one.deadline, one.photo
