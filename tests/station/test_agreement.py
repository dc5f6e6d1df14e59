from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr import Reading, Status
from edge_ocr.channels.agreement import Agreement
from edge_ocr.sources.clock import Moment


def published(frames, confirm, state=None):
    """In `frames`, a digit is an accepted reading, ? a doubtful one, and _ an empty scene."""
    tracker = Agreement(confirm, state or {})
    statuses = {"?": Status.REJECTED, "_": Status.EMPTY}
    readings = [Reading("digits", statuses.get(f, Status.ACCEPTED), text=f) for f in frames]
    news = [seen.reading for reading in readings for seen in tracker.see(reading, Moment(0))]
    return "".join(reading.text for reading in news if reading.accepted)


@pytest.mark.parametrize(
    ("frames", "expected"),
    [("1111", "1"), ("11711", "1"), ("1?1", "1"), ("11_11", "1"), ("11__11", "11"), ("1212", "")],
)
def test_two_frames_must_agree(frames, expected):
    assert published(frames, 2) == expected


def test_a_restart_does_not_repeat_the_last_reading():
    assert published("1122", 2, {"published": "1"}) == "2"


@given(st.text("123"), st.integers(1, 4))
def test_each_long_enough_run_of_a_new_number_is_published_once(frames, confirm):
    steady = [number for number, run in groupby(frames) if len(list(run)) >= confirm]
    assert published(frames, confirm) == "".join(number for number, _ in groupby(steady))
