import resource
import sqlite3
import time
from contextlib import closing, contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.errors import StateError
from edge_ocr.sources import clock
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox


def message(seq, **more):
    return Message("a/reading", "x" * 500, seq=seq, **more)


def seqs(outbox):
    return [waiting.seq for waiting in outbox.waiting(0, 1000)]


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@given(st.lists(st.sampled_from(["put", "put", "deliver", "restart"]), max_size=25))
def test_it_keeps_order_state_and_its_cap_over_restarts(tmp_path_factory, actions):
    folder = tmp_path_factory.mktemp("state")
    outbox, expected, dropped = Outbox(folder, limit=4), [], 0
    for action in actions:
        if action == "put":
            expected.append(outbox.last_seq + 1)
            outbox.put([message(expected[-1])], {"tracker": expected[-1]})
            dropped, expected = dropped + (len(expected) > 4), expected[-4:]
        elif action == "deliver" and expected:
            outbox.remove([expected.pop(0)])
        elif action == "restart":
            outbox.close()
            outbox = Outbox(folder, limit=4)
        assert (seqs(outbox), outbox.depth, outbox.dropped) == (expected, len(expected), dropped)
        assert (outbox.state("tracker") or 0) == outbox.last_seq
    outbox.close()


def test_with_nothing_new_nothing_is_written(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.put([message(1)], {"tracker": {"value": "1"}})
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        outbox.put([], {"tracker": {"value": "1"}})
        outbox.remove([])
        assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_on_a_full_disk_readings_still_flow_and_are_stored_once_there_is_room(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.put([message(1)], {})
        with full_disk():
            outbox.put([message(2), message(3)], {"tracker": 3})
            waiting, problem = seqs(outbox), outbox.problem
            outbox.remove([1, 2])
        assert (waiting, seqs(outbox)) == ([1, 2, 3], [3])
        assert "cannot write" in problem
    with closing(Outbox(tmp_path)) as outbox:
        assert (seqs(outbox), outbox.state("tracker")) == ([3], 3)


def test_it_starts_on_a_full_disk(tmp_path):
    with full_disk(), closing(Outbox(tmp_path)) as outbox:
        outbox.put([message(1)], {})
        waiting = seqs(outbox)
    assert waiting == [1]


def test_a_later_format_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "state.db")) as database:
        database.execute("PRAGMA user_version = 9")
    with pytest.raises(StateError, match="format version 9"):
        Outbox(tmp_path)


def test_what_had_an_expiry_is_late_after_a_reboot_whatever_the_clock_says(tmp_path, monkeypatch):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.put([message(1, expires=time.time() + 600), message(2)], {})
    monkeypatch.setattr(clock, "_boot_id", lambda: "another boot")
    with closing(Outbox(tmp_path)) as outbox:
        outbox.put([message(3, expires=time.time() + 600)], {})
    with closing(Outbox(tmp_path)) as outbox:
        topics = [waiting.as_of_now().topic for waiting in outbox.waiting(0, 9)]
    assert topics == ["a/expired", "a/reading", "a/reading"]
