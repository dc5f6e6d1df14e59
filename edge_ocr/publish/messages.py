"""Topics and payloads."""

import json
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from edge_ocr.reading import Reading


@dataclass(frozen=True)
class Message:
    topic: str
    payload: str
    retain: bool = False
    seq: int = 0
    """Its place in the outbox; 0 for a message that is not kept there."""
    expires: float | None = None
    """The time after which it must not be delivered."""


@dataclass(frozen=True)
class Topics:
    prefix: str
    device: str

    def of(self, *levels: str) -> str:
        return "/".join((self.prefix, self.device, *levels))

    def event(self, reader: str, reading: Reading, time: float, seq: int) -> Message:
        """The message for `reading` or for `rejected`, as the reading's status says."""
        envelope = {
            "id": str(uuid.uuid4()),
            "seq": seq,
            "time": rfc3339(time),
            "device": self.device,
            "reader": reader,
        }
        payload = to_json({**reading.to_dict(), **envelope})
        if not reading.accepted:
            return Message(self.of(reader, "rejected"), payload)
        return Message(self.of(reader, "reading"), payload, reading.profile == "meter", seq)


def rfc3339(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
