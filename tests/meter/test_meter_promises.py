"""The first four promises of docs/meters.md, in the simulator and in their own stories."""

from dataclasses import replace
from decimal import Decimal

import pytest

from edge_ocr import Reading, Status
from edge_ocr.meter.tracker import Phase
from edge_ocr.sources.clock import Moment
from tests.meter.histories import Meter
from tools.bench.meter_simulator import Score, simulate
from tools.bench.meter_world import INTERVALS

DAY = 24 * 60
FOG = Reading("meter", Status.REJECTED, "fog", reason_code="fogged")
OTHER_SCREEN = Reading("meter", Status.EMPTY, "not now", reason_code="marker_not_showing")


def counting(first, count, by=1):
    return [f"{first + by * at:06}" for at in range(count)]


def test_the_simulator_cannot_break_the_promises():
    score = sum((simulate(seed, every, 500) for seed in range(4) for every in INTERVALS), Score())
    counts = score.counts
    assert counts.keys() <= {"frames", "published", "wrong"}
    assert counts["published"] > 4000
    assert counts["wrong"] < counts["published"] / 1000
    assert max(advances for _, advances in score.stuck) <= 15


@pytest.mark.parametrize("minutes", [0.1, 5, DAY, 21 * DAY])
@pytest.mark.parametrize("restarts", [False, True])
def test_the_first_value_comes_within_three_frames(minutes, restarts):
    meter = Meter(confirm=2)
    for text in counting(100_000, 3, by=int(minutes * 2)):
        meter.show(text, minutes=minutes)
        if restarts:
            meter.restart()
    assert meter.published


def test_a_first_frame_that_reads_low_is_not_the_first_value():
    assert Meter().show("002301", "009301", "009411", minutes=7 * DAY) == ["009301"]


def test_a_slow_meter_that_restarts_for_each_frame_is_one_frame_behind():
    meter, texts = Meter(confirm=2), counting(100_000, 8, by=2000)
    for text in texts:
        meter.show(text, minutes=DAY)
        meter.restart()
    assert [reading.text for reading in meter.published] == texts[:-1]


@pytest.mark.parametrize("wrong", ["777777", "094821", "000821"])
def test_a_wrong_first_value_is_corrected_and_the_total_does_not_jump(wrong):
    meter = Meter(wrong, wrong, max_rate=100)
    assert meter.show(*counting(4821, 4)) == ["004823", "004824"]
    correction = meter.published[1].details
    assert (correction["rebased"], correction["previous"]) == (True, int(wrong))
    assert meter.last("total") == (int(wrong) + 3,)


def test_a_wrong_rise_is_taken_back_and_the_total_waits():
    meter = Meter("001608", "001608", "001709", "001709", max_rate=2000)
    assert meter.show(*counting(1610, 6)) == ["001615"]
    assert meter.last("rebased_because", "used", "total") == ("proved", -94, 1709)
    meter.show("001720", "001720", minutes=60)
    assert meter.last("total") == (1720,)


@pytest.mark.parametrize("drop", [["004811"] * 50, counting(4811, 5)])
def test_a_drop_of_water_undoes_no_rise(drop):
    meter = Meter("004808", "004808", "004821", "004821", "004821")
    assert meter.show(*drop) == []


@pytest.mark.parametrize("misread", [1_000, 9_000, 704_000])
@pytest.mark.parametrize("minutes", [5, DAY])
def test_a_digit_that_stays_covered_proves_nothing(misread, minutes):
    meter = Meter()
    meter.show(*counting(4100, 20, by=3), minutes=minutes)
    assert meter.show(*counting(misread + 160, 40, by=3), minutes=minutes) == []
    assert meter.history.stuck
    assert meter.show("004280", "004283", minutes=minutes) == ["004280", "004283"]


def test_a_digit_that_was_covered_from_the_start_is_outlasted():
    meter = Meter()
    meter.show(*counting(84_100, 20), minutes=DAY)
    assert meter.show(*counting(4_120, 60), minutes=DAY)[-1] == "004179"


def test_a_suspected_digit_that_turns_is_real():
    meter = Meter(*counting(4190, 8))
    assert meter.show("001198", "001199", "001999", "001999") == []
    assert Meter(*counting(4990, 8)).show(*counting(1998, 4)) == ["002001"]


def test_a_rollover_during_an_outage_is_use():
    meter = Meter("981.2", "981.2", max_rate=3)
    meter.show("016.3", "016.3", minutes=30 * DAY)
    assert meter.last("value", "rolled_over", "used", "total") == (16.3, True, 35.1, 1016.3)


def test_a_replaced_meter_is_no_rollover():
    meter = Meter(*counting(800_000, 9))
    meter.show("000001", minutes=30 * DAY)
    assert meter.show(*counting(2, 3)) == ["000004"]
    assert meter.last("rebased", "used", "total") == (True, 3, 800_011)


def test_a_fast_meter_needs_no_max_rate():
    texts = [f"{100 + 60 * at:04}" for at in range(12)]
    meter = Meter()
    meter.show(*texts, minutes=120)
    assert meter.last("value", "total") == (760, 760)


@pytest.mark.parametrize("is_set", [False, True])
def test_an_offset_carries_the_value_over_a_new_meter(is_set):
    meter = Meter(*counting(4818, 4))
    meter.restart(offset=4821)
    if is_set:
        meter.history.set_value(Decimal(0), Moment(meter.time))
    meter.show("000002", "000002")
    assert meter.last("value", "used", "total") == (4823, 2, 4823)


def test_an_offset_on_the_same_meter_is_no_use():
    meter = Meter(*counting(4818, 4))
    meter.restart(offset=1000)
    meter.show("004821", "004821")
    assert meter.last("value", "used", "total") == (5821, 0, 4821)


def test_a_segment_test_is_no_value_but_wheels_may_show_eights():
    eights = Reading("meter", Status.ACCEPTED, text="88888.8", confidence=1)
    assert Meter().show(*[replace(eights, details={"display": "lcd"})] * 5) == []
    assert Meter().show(eights, eights) == ["88888.8"]


def test_it_is_blind_after_minutes_of_fog_and_not_after_one_frame():
    meter = Meter("004821", "004821")
    meter.show(FOG, minutes=1)
    assert meter.history.phase is Phase.TRACKING
    meter.show(*[FOG] * 5, minutes=1)
    assert (meter.history.phase, meter.history.sight.problem.code) == (Phase.BLIND, "fogged")
    meter.show("004821")
    assert meter.history.sight.problem is None


def test_other_screens_blind_it_only_if_the_wanted_one_never_comes():
    meter = Meter("004821", "004821")
    meter.show(OTHER_SCREEN, OTHER_SCREEN, minutes=60)
    assert meter.history.phase is Phase.TRACKING
    meter.show(*[OTHER_SCREEN] * 30, minutes=0.2)
    assert meter.history.phase is Phase.BLIND


@pytest.mark.parametrize("more", [{}, {"unbroken": 0.0}])
def test_a_released_state_keeps_its_meaning(more):
    """As 0371bc5 stored it, and with `more` as 573f432 did."""
    stored = {"value": "2301", "moment": [1e9, None, 0.0], "earlier": ["2299", "2300"], **more}
    stored |= {"usual_rate": 12.0, "was_set": False, "barred": "81005.4"}
    meter = Meter(max_rate=10)
    meter.restart(stored)
    assert meter.show("92307", "92308", minutes=1e6) == []
    assert meter.show("02301", "02302") == ["02302"]
    assert meter.last("previous", "used", "total") == (2301, 1, 2302)
    meter.restart(stored | {"was_set": True, "barred": None})
    assert meter.show("02301") == ["02301"]
