import json
import time
from dataclasses import replace
from datetime import datetime

import pytest

from edge_ocr import Box, Glyph, Reading, Status
from edge_ocr.demo.subscriber import subscription
from edge_ocr.gate.visits import Visits
from edge_ocr.readers.plate.search import PlateSearch
from edge_ocr.sources.clock import Moment
from tests.devices import Inbox
from tests.vehicles import vehicle

MARK, OTHER = "KA01MJ1234", "TN47AZ5926"
GATE = 'profile = "plate"\nconfirm = 2\nallow_list = "allowed.csv"\nrelay = 4\nrelay_seconds = 0.01'


def seen(text, doubtful_at=None):
    glyphs = tuple(
        Glyph(c, 0.5 if at == doubtful_at else 0.999, Box(0, 0, 9, 16)) for at, c in enumerate(text)
    )
    if doubtful_at is not None:
        return Reading(
            "plate", Status.REJECTED, "doubt", text, glyphs=glyphs, details={"alternatives": []}
        )
    return Reading("plate", Status.ACCEPTED if text else Status.EMPTY, text=text, glyphs=glyphs)


def events(*frames, confirm=2, seconds=1, visits=None):
    visits = visits or Visits(confirm, 10, lambda _: True, {})
    readings = [seen(frame) if isinstance(frame, str) else frame for frame in frames]
    news = [
        s for at, reading in enumerate(readings) for s in visits.see(reading, Moment(at * seconds))
    ]
    return [sighting.reading.text for sighting in news if sighting.reading.accepted]


def test_one_event_for_a_visit_despite_a_misread_and_a_passer_by():
    assert events(MARK, MARK, "KA01MJ1284", "KA01MJ1284", "", "", MARK, MARK) == [MARK]
    assert events(*[MARK] * 9, seconds=600) == [MARK]


def test_a_return_or_another_vehicle_is_a_new_event():
    assert events(MARK, MARK, OTHER, OTHER, *[""] * 11, MARK, MARK) == [MARK, OTHER, MARK]


def test_characters_are_voted_on_one_by_one():
    frames = seen("KA01MJ1284", 8), seen("KA01NJ1234", 4), seen("KA07MJ1234", 3)
    assert events(*frames) == [MARK]


def test_doubtful_frames_from_afar_have_no_vote():
    frames = seen("KA01MJ1284", 8), seen("KA01NJ1234", 4), seen("KA07MJ1234", 3)
    tiny = [[replace(g, box=Box(0, 0, 4, 6)) for g in frame.glyphs] for frame in frames]
    assert events(*(replace(f, glyphs=g) for f, g in zip(frames, tiny, strict=True))) == []


def test_a_muddy_plate_where_another_has_just_stood_is_another_vehicle():
    visits, muddy = Visits(2, 10, lambda _: True, {}), seen("TN47AZ526").rejected("hidden")
    assert events(MARK, MARK, "", muddy, visits=visits) == [MARK]
    assert (visits.at_barrier.text, visits.at_barrier.published) == ("TN47AZ526", None)


def test_doubt_does_not_add_up_to_certainty():
    assert events(*[seen(MARK, 8)] * 20) == []
    assert events(*[MARK, "KA01MJ1284"] * 5, confirm=3) == []


def test_a_restart_does_not_repeat_a_visit():
    visits = Visits(1, 10, lambda _: True, {})
    assert events(MARK, visits=visits) == [MARK]
    assert (
        events(MARK, visits=Visits(1, 10, lambda _: True, json.loads(json.dumps(visits.state))))
        == []
    )


@pytest.fixture
def relay(pins, device):
    (device.folder / "allowed.csv").write_text("ka-01 mj 1234\n")
    return pins.pin(4)


def pulses(pin):
    assert not pin.state
    return sum(state.state for state in pin.states)


def test_only_an_allowed_plate_in_the_zone_pulses_the_relay(device, inbox, relay, port):
    device.configure(GATE + "\nbox = [100, 240, 500, 200]")
    for mark, at in [(MARK, (200, 60)), (OTHER, (200, 300)), ("KA01MJ12X4", (200, 300))]:
        device.show(*[vehicle(mark, at=at)] * 3)
    device.run()
    assert pulses(relay) == 0
    device.show(vehicle(None), *[vehicle(MARK)] * 5)
    device.run()
    assert pulses(relay) == 1
    stranger, resident = inbox.payloads("/reading")
    assert (stranger["allowed"], resident["allowed"], resident["zone"]) == (
        False,
        True,
        [100, 240, 500, 200],
    )
    assert datetime.fromisoformat(resident["expires"]).timestamp() <= time.time() + 30
    with subscription(port) as messages:
        assert Inbox(messages, port).texts() == []


def test_the_relay_works_without_the_broker_and_a_late_event_opens_nothing(
    device, relay, request, monkeypatch
):
    device.configure(GATE)
    device.show(vehicle(MARK), vehicle(MARK))
    device.run()
    assert pulses(relay) == 1
    inbox, now = request.getfixturevalue("inbox"), time.time
    monkeypatch.setattr(time, "time", lambda: now() + 31)
    device.run()
    assert (inbox.texts(), inbox.texts("main/expired")) == ([], [MARK])


def test_frames_in_which_nothing_moved_are_not_read(device, inbox, monkeypatch):
    rows, calls = PlateSearch.rows, []
    monkeypatch.setattr(
        PlateSearch, "rows", lambda *given, **named: calls.append(1) or rows(*given, **named)
    )
    device.configure('profile = "plate"\nconfirm = 2')
    device.show(
        *(
            vehicle(mark, seed=0, noise=noise)
            for mark in (None, MARK)
            for noise in (1, 2, 3, 2, 1, 3)
        )
    )
    device.run()
    assert (len(calls), inbox.texts()) == (4, [MARK])
