import time

import pytest

from edge_ocr.channels.entries import Entry
from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.channel import GateChannel
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from tests.gate.test_gate_traffic import RESIDENT


class ShownLane(GateChannel):
    """A gate's channel that a test shows pictures to, one a second."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.time = round(time.time())
        self.events = []

    def show(self, picture, count=2, age=0.0, is_estimate=False, seconds=1):
        """Gives the marks that these frames opened the gate for."""
        earlier = len(self.events)
        for _ in range(count):
            self.time += seconds
            frame = Frame(picture, Moment(self.time, is_estimate=is_estimate), "", age=age)
            for reading, _ in self.look(frame):
                number = len(self.events)
                self.note(Entry(number, self.name, self.time, reading, None, str(number)), frame)
                self.events.append(reading.to_dict())
        return [event["text"] for event in self.events[earlier:] if event["opened"]]

    @property
    def card(self):
        return self.view()["vehicle"]


@pytest.fixture
def channel(tmp_path, pins):
    """Opens a lane with a relay. All lanes have the same list, which `listed` replaces."""
    path = tmp_path / "list.csv"
    path.write_text(f"plate,until\n{RESIDENT},\n")
    opened = []

    def start(state=None, listed=None, **keys):
        if listed:
            path.write_text(listed)
        settings = ReaderSettings(profile="plate", allow_list=path, relay=23, **keys)
        opened.append(ShownLane(settings, state or {}, tmp_path))
        return opened[-1]

    yield start
    for lane in opened:
        lane.close()
