"""The loop reads quickly, and takes a thorough look at a vehicle that stands unread."""

import threading
from itertools import count

import cv2
import pytest

from edge_ocr.readers.reader import Reader
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from tests.devices import until
from tests.gate.test_gate_traffic import NEAR, RESIDENT, STRANGER
from tests.gate.test_guard import smudged
from tests.vehicles import yard

CLEAN = yard((RESIDENT, 240, 80, 300))


class Looks(list):
    """The effort of each look. A thorough one sees `revealed`, once it `may_end`."""

    def __init__(self):
        self.revealed = None
        self.may_end = threading.Event()
        self.may_end.set()


@pytest.fixture
def looks(monkeypatch):
    efforts = Looks()
    read = Reader.read

    def noted(reader, picture, chroma=None, effort=None):
        efforts.append(effort)
        if effort == "thorough":
            assert efforts.may_end.wait(60)
            picture = picture if efforts.revealed is None else efforts.revealed
        return read(reader, picture, chroma, effort="quick")

    monkeypatch.setattr(Reader, "read", noted)
    yield efforts
    efforts.may_end.set()


def test_a_legible_vehicle_is_only_read_quickly(channel, looks):
    lane = channel()
    assert lane.show(yard(), 3) + lane.show(CLEAN, 5) == [RESIDENT]
    assert set(looks) == {"quick"}


def test_one_that_stands_unread_is_looked_at_now_and_then(channel, looks):
    channel().show(smudged(), 30)
    assert looks.count("thorough") == 3


@pytest.mark.parametrize("effort", ["quick", "thorough"])
def test_the_readers_own_effort_overrules(channel, looks, effort):
    channel(effort=effort).show(smudged(), 6)
    assert set(looks) == {effort}


@pytest.mark.parametrize("is_found", [True, False])
def test_what_a_thorough_look_reads_opens_the_gate(channel, looks, is_found):
    lane = channel()
    looks.revealed = CLEAN
    unread = smudged() if is_found else cv2.rectangle(CLEAN.copy(), (70, 290), (330, 360), 55, -1)
    assert lane.show(yard(), 1) + lane.show(unread, 12) == [RESIDENT]
    assert looks.count("thorough") == 1


def test_a_look_delays_no_frame_and_is_void_once_its_vehicle_has_changed(channel, looks):
    entry = channel(name="entry")
    way_out = channel(name="exit")
    looks.revealed = CLEAN
    looks.may_end.clear()
    seconds = count()

    def live(lane, picture, frames):
        moments = (Moment(1.8e9, "boot", next(seconds)) for _ in range(frames))
        news = [seen.reading for now in moments for seen in lane.look(Frame(picture, now, ""))]
        return [reading.text for reading in news if reading.details["opened"]]

    assert live(entry, smudged(), 4) == []
    until(lambda: "thorough" in looks)
    assert live(way_out, yard((RESIDENT, *NEAR)), 2) == [RESIDENT]
    assert live(entry, smudged(), 2) == []
    looks.may_end.set()
    until(entry._thorough._pending.done)
    assert live(entry, yard((STRANGER, 240, 80, 300)), 4) == []
    assert entry.tracker.at_barrier.text == STRANGER
