"""What every tracker does: it sees each frame's reading, and says which are news."""

from typing import Any, Protocol

from edge_ocr.reading import Reading

State = dict[str, Any]
"""What a tracker remembers over a restart, as JSON. Its layout is part of the store's format."""


class Tracker(Protocol):
    @property
    def state(self) -> State: ...

    def see(self, reading: Reading, time: float) -> Reading | None:
        """An accepted reading to publish, another to report as rejected, or None."""
