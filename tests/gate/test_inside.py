"""Inside follows what really happened."""

from itertools import count
from pathlib import Path

import pytest

from edge_ocr.channels.entries import record_of
from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.inside import who_is_inside
from tools.bench.gate_days import tally

CAR, MISREAD = "MH03CP1328", "MH03CP1828"
NUMBERS = count(1)


def lane(name, **keys):
    keys = {"allow_list": Path("list.csv"), "relay": 23} | keys
    return ReaderSettings(name=name, profile="plate", **keys)


def entry(reader, visit, status="accepted", text=CAR, **fields):
    fields |= {"profile": "plate", "status": status, "text": text, "visit": visit}
    return record_of(next(NUMBERS), reader, 0.0, None, {"opened": False} | fields)


def passes(reader, visit, **fields):
    return entry(reader, visit, allowed=True, opened=True, **fields)


def by_hand(reader, visit, text="", opened=True, **fields):
    return entry(reader, visit, "opened", text, opened=opened, **fields)


BOTH = lane("entry"), lane("exit")
ALONE = (lane("entry"),)


@pytest.mark.parametrize(
    ("lanes", "log", "inside"),
    [
        (
            BOTH,
            [by_hand("entry", "a", MISREAD), entry("entry", "a", "confirmed", corrects="1")],
            [CAR],
        ),
        (BOTH, [passes("entry", "a"), entry("exit", "b", allowed=False, direction="going")], [CAR]),
        (BOTH, [by_hand("entry", "a", guess=MISREAD)], [MISREAD]),
        (BOTH, [by_hand("entry", "a", guess=MISREAD), passes("exit", "b")], []),
        (BOTH, [passes("entry", "a"), by_hand("exit", "b", guess=MISREAD)], []),
        (BOTH, [passes("entry", "a"), by_hand("exit", "b", MISREAD)], [CAR]),
        (BOTH, [by_hand("entry", None)], []),
        (BOTH, [passes("entry", "a", direction="going")], [CAR]),
        (ALONE, [passes("entry", visit, direction="going") for visit in "ab"], [CAR]),
        (ALONE, [passes("entry", "a"), passes("entry", "b", direction="going")], []),
        ([lane("entry", relay=None)], [by_hand("entry", "a", CAR, opened=False)], []),
        ([lane("entry", relay=None)], [entry("entry", "a", allowed=True)], [CAR]),
        (
            [lane("entry", open_for="coming")],
            [passes("entry", "a"), entry("entry", "b", allowed=True, direction="going")],
            [],
        ),
    ],
    ids=[
        "corrected after an opening by hand",
        "refused at the exit",
        "let in unread",
        "let in unread, and read at the exit",
        "let out unread",
        "another plate, surely read, goes out",
        "opened for nobody",
        "rear plates",
        "rear plates and no exit",
        "one lane for both ways",
        "no relay to open by hand",
        "no relay, so a subscriber opens",
        "leaves against the lane",
    ],
)
def test_who_is_inside(lanes, log, inside):
    assert [record.text for record in who_is_inside(log, lanes, str)] == inside


def test_inside_is_right_after_every_step_of_a_day_with_mistakes(pins):
    counts = tally(range(15))
    assert [counts[key] for key in ("Inside wrong", "opened twice", "opened wrongly")] == [0, 0, 0]
    assert counts["checks"] > counts["with a mistake standing"] > 100


def test_the_simulator_catches_a_count_that_ignores_later_corrections(pins):
    def forgetful(records, *rest):
        return who_is_inside([one for one in records if "corrects" not in one.more], *rest)

    assert tally(range(2), forgetful)["Inside wrong"] > 0


def test_with_no_relay_a_mistaken_correction_that_is_put_right_counts_nobody_in():
    lanes = [lane("entry", relay=None)]
    refused = entry("entry", "a", text=MISREAD, allowed=False)
    mistake = entry("entry", "a", "confirmed", allowed=True, corrects="1")
    mended = entry("entry", "a", "confirmed", MISREAD, allowed=False, corrects="1")
    assert [one.text for one in who_is_inside([refused, mistake], lanes, str)] == [CAR]
    assert who_is_inside([refused, mistake, mended], lanes, str) == []
