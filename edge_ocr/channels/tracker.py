"""What every tracker does: it sees each frame's reading, and says which are news."""

from typing import Any, NamedTuple, Protocol

from edge_ocr.reading import Reading
from edge_ocr.sources.clock import Moment

State = dict[str, Any]
"""What a tracker remembers over a restart, as JSON. Its layout is part of the store's format."""


class Sighting(NamedTuple):
    reading: Reading
    moment: Moment


class Tracker(Protocol):
    @property
    def state(self) -> State: ...

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        """Accepted readings to publish, and others to report as rejected. Oldest first."""
