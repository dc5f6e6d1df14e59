"""Publish a number once, when enough frames agree on it."""

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment


class Agreement:
    """A number is news if it differs from the last one, or if the scene has been empty since.

    A doubtful frame neither counts towards agreement nor breaks it.
    """

    def __init__(self, confirm: int, state: State) -> None:
        self._confirm = confirm
        self._published: str | None = state.get("published")
        self._showing: str | None = None
        self._frames = 0

    @property
    def state(self) -> State:
        return {"published": self._published}

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        if reading.status in (Status.REJECTED, Status.ERROR):
            return [Sighting(reading, moment)]
        text = reading.text if reading.accepted else None
        self._frames = self._frames + 1 if text == self._showing else 1
        self._showing = text
        if self._frames < self._confirm or text == self._published:
            return []
        self._published = text
        return [Sighting(reading, moment)] if reading.accepted else []
