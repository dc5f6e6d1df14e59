"""Clocks that jump, and clocks that only look right."""

import random
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from edge_ocr.sources import clock
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.timeline import Timeline
from edge_ocr.storage.history import DAY, History, Limits, Record
from edge_ocr.storage.lookup import Lookup
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

NOW = 1_800_000_000
HOUR = 3600


@pytest.fixture
def world(monkeypatch):
    """`passed` is the true time, and `error` what the system's clock adds to it."""
    world = SimpleNamespace(passed=0.0, error=0.0)
    monkeypatch.setattr(time, "time", lambda: NOW + world.passed + world.error)
    monkeypatch.setattr(time, "monotonic", lambda: world.passed)
    return world


@pytest.mark.parametrize(
    ("error_before", "passed", "error_after", "topic"),
    [
        (0, 5, 0, "reading"),
        (0, 5, -HOUR, "reading"),
        (0, 60, -HOUR, "expired"),
        (500 * DAY, 60, 0, "expired"),
        (0, 5, HOUR, "expired"),
    ],
)
def test_an_event_is_late_by_either_clock_also_after_a_restart(
    world, tmp_path, error_before, passed, error_after, topic
):
    world.error = error_before
    with closing(Outbox(tmp_path)) as outbox:
        outbox.put([Message("gate/reading", "{}", seq=1, expires=time.time() + 10)], {})
    world.passed, world.error = passed, error_after
    with closing(Outbox(tmp_path)) as outbox:
        sent = outbox.waiting(0, 1)[0].as_of_now()
    assert sent.topic == f"gate/{topic}"
    assert sent.expires == (
        pytest.approx(time.time() + 5, abs=0.01) if topic == "reading" else None
    )


@pytest.mark.parametrize("seed", range(3))
def test_brief_jumps_delete_nothing_early_and_keep_nothing_for_long(world, tmp_path, seed):
    rng, limits, added = random.Random(seed), Limits(20, 100, {"photo": 7}), {}
    with closing(Outbox(tmp_path)) as outbox:
        history, lookup = History(outbox), Lookup(outbox)
        for step in range(90):
            is_wrong = step % 2 and rng.random() < 0.7
            world.error = rng.choice([-20_000, -500, -3, 10, 500, 9000]) * DAY if is_wrong else 0
            if rng.random() < 0.2 and world.error != 10 * DAY:  # that looks like ten days off
                history = History(outbox)
            number = history.next_number()
            fields = "accepted", "1", None, 1, None, None, None, {}
            history.add(Record(number, "a", "pin", time.time(), *fields))
            history.attach(number, "photo", b"jpeg")
            added[number] = world.passed, world.error
            outbox.put([], history.state)
            world.passed += 2 if is_wrong else DAY
            history.tidy(limits)
            outbox.put([], history.state)
            assert lookup.newest("a", 1)[0].number == number
            for number, (when, error) in added.items():
                days = (world.passed - when) / DAY
                kept = bool(lookup.entry(number)), lookup.has(number, "photo")
                assert (kept[0] or days > 18, kept[1] or days > 6) == (True, True)
                if not (is_wrong or error):
                    assert (kept[0] and days > 22, kept[1] and days > 8) == (False, False)
    assert not all(map(lookup.entry, added))


def test_a_real_leap_is_believed_in_the_end(world, tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        history = History(outbox)
        history.attach(1, "photo", b"jpeg")
        outbox.put([], {})
        world.error, kept = 500 * DAY, []
        for world.passed in (HOUR, 8 * HOUR):
            history.tidy(Limits(400, 100, {"photo": 7}))
            outbox.put([], {})
            kept.append(Lookup(outbox).has(1, "photo"))
    assert kept == [True, False]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "TIMESYNC", tmp_path / "timesync")
    monkeypatch.setattr(clock, "HARDWARE_CLOCKS", tmp_path)
    monkeypatch.setattr(clock, "_SYSTEM_CLOCK", clock.SystemClock())

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def rtc(seconds, was_read_at_boot):
    return {"rtc0/since_epoch": seconds, "rtc0/hctosys": int(was_read_at_boot)}


@pytest.mark.parametrize(
    ("has_timesyncd", "files", "is_stale"),
    [
        pytest.param(False, {}, False, id="a container, or chrony"),
        pytest.param(True, {"timesync/synchronized": ""}, False, id="online"),
        pytest.param(True, {}, True, id="a Pi 4 offline"),
        pytest.param(True, rtc(40, True), True, id="a Pi 5 with no battery"),
        pytest.param(True, rtc(946_684_840, False), True, id="an RTC board with a flat battery"),
        pytest.param(True, rtc(NOW + DAY, False), True, id="an RTC board that was not read"),
        pytest.param(True, rtc(NOW + 1, False), False, id="an RTC board"),
        pytest.param(True, rtc(NOW + 19_800, True), False, id="a PC whose RTC is in local time"),
    ],
)
def test_which_machines_have_a_stale_clock(world, machine, has_timesyncd, files, is_stale):
    if has_timesyncd:
        clock.TIMESYNC.mkdir()
    machine(files)
    assert Timeline(None).dated(Moment.now()).is_estimate == is_stale
    assert not Timeline(None).dated(Moment(NOW)).is_estimate  # a folder's frame has its own time


def test_a_stale_clock_goes_on_from_the_last_frame_until_it_is_set(world, machine):
    clock.TIMESYNC.mkdir()
    timeline, dated = Timeline(NOW + HOUR), []
    for world.passed in (0, 10, 9, 11):  # a stream's frame may be older than the moment before it
        dated.append(timeline.dated(Moment.now()))
    assert [(one.time - NOW - HOUR, one.is_estimate) for one in dated] == [
        (seconds, True) for seconds in (0, 10, 10, 11)
    ]
    world.error = DAY
    machine({"timesync/synchronized": ""})
    assert timeline.dated(Moment.now())[::3] == (time.time(), False)
    (clock.TIMESYNC / "synchronized").unlink()  # timesyncd was restarted
    assert not Moment.now().is_estimate
