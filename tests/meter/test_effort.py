"""A loop reads quickly, and thoroughly only where it has the time."""

from dataclasses import replace

import numpy as np
import pytest

from edge_ocr.config.file import ReaderSettings
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.station.kinds import Channels


@pytest.fixture
def efforts(monkeypatch, tmp_path):
    """Shows frames, each a grey level, to a reader that is sure only after a thorough look.

    Gives the effort with which each frame was read, by its first letter, or - if it was not read.
    """
    asked = []

    def read(reader, picture, chroma=None, effort=None):
        asked.append(effort[0])
        reading = Reading(reader.options.profile, Status.ACCEPTED, text="560001", confidence=1)
        return reading if effort == "thorough" and picture[0, 0] < 100 else reading.rejected("no")

    def efforts(levels, seconds=0.2, beside=(), hurried=False, **settings):
        channels = Channels(lambda _: None, tmp_path)
        channels.open([ReaderSettings(**settings), *beside])
        found = ""
        for number, level in enumerate(levels):
            frame = Frame(np.full((64, 64), level, np.uint8), Moment(number * seconds), "")
            channels[0].look(replace(frame, is_hurried=hurried))
            found += asked.pop() if asked else "-"
        channels.open(())
        return found

    monkeypatch.setattr(Reader, "read", read)
    return efforts


@pytest.mark.parametrize("profile", ["digits", "pin"])
@pytest.mark.parametrize(("confirm", "expected"), [(1, "qqt--qt-"), (3, "qqqt-qqt")])
def test_a_still_picture_gets_one_thorough_look(efforts, profile, confirm, expected):
    assert efforts([250, *[200] * 4, *[50] * 3], profile=profile, confirm=confirm) == expected


def test_a_check_of_a_still_picture_does_not_take_a_thorough_reading_back(efforts, monkeypatch):
    monkeypatch.setattr("edge_ocr.channels.changes.LONGEST_TRUST", 0)
    assert (efforts([50] * 4), efforts([200] * 4)) == ("qttt", "qtqq")


def test_a_meter_is_thorough_between_its_frames_and_not_while_it_is_sampled(efforts):
    levels = [250, 200, 150]
    assert efforts(levels, 60, profile="meter") == "qtt"
    assert efforts(levels, 0.5, profile="meter") == "qqq"
    assert efforts([200] * 3, 60, hurried=True, profile="meter") == "qq-"


@pytest.mark.parametrize("profile", ["digits", "pin", "meter"])
def test_nothing_keeps_a_gate_waiting_unless_the_owner_says_so(efforts, profile):
    gate = [ReaderSettings(name="gate", profile="plate")]
    assert efforts([200] * 3, 60, gate, profile=profile) == "qq-"
    assert efforts([200] * 3, 60, gate, profile=profile, effort="thorough") == "tt-"
    assert efforts([200] * 3, 60, profile=profile, effort="quick") == "qq-"
