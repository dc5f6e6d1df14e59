"""What waits in the outbox."""

import time
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Message:
    topic: str
    payload: str
    retain: bool = False
    seq: int = 0
    """Its place in the outbox; 0 for a message that is not kept there."""
    expires: float | None = None
    """The time after which it must not be acted on."""
    deadline: float | None = field(default=None, compare=False)
    """The same moment on the monotonic clock, which nobody can set back."""
    photo: bytes | None = field(default=None, repr=False)
    """A JPEG, for a webhook that has asked for one."""

    def __post_init__(self) -> None:
        if self.expires is not None and self.deadline is None:
            object.__setattr__(self, "deadline", time.monotonic() + self.expires - time.time())

    @property
    def reader(self) -> str:
        """The name of the reader whose event it is."""
        return self.topic.rpartition("/")[0].rpartition("/")[2]

    @property
    def kind(self) -> str:
        """The last level of its topic, such as reading or expired."""
        return self.topic.rpartition("/")[2]

    def as_of_now(self) -> "Message":
        """One that is late by either clock goes to the topic `expired`, where it opens no gate."""
        if self.expires is None or self.deadline is None:
            return self
        left = min(self.expires - time.time(), self.deadline - time.monotonic())
        if left > 0:
            return replace(self, expires=time.time() + left)
        return replace(self, topic=f"{self.topic.rpartition('/')[0]}/expired", expires=None)
