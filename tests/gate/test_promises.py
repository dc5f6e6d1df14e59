"""The gate's promises: in the simulator, and at the channel with mock pins."""

import time
from datetime import date

import pytest

from edge_ocr.errors import StateError
from edge_ocr.gate.lane import Look
from edge_ocr.reading import Reading
from tests.gate.test_gate_traffic import FAR, NEAR, RESIDENT, STRANGER, hidden_by
from tests.vehicles import yard
from tools.bench.gate_simulator import BEYOND_TELLING, BRIEF, CONFUSING, TrueLane, tally


def test_the_promises_hold_in_seeded_stories():
    counts = tally(range(200))
    assert (counts["opened for a stranger"], counts["opened twice"]) == (0, 0)
    assert counts["left waiting"] <= 0.03 * counts["allowed"]
    assert counts["strangers"] > 100


def test_a_stranger_that_was_read_rightly_is_not_let_in_as_its_listed_twin():
    counts = tally([18, 27, 33, 36, 52, 138, 195, 2739, *range(200, 260)], faults=CONFUSING)
    assert counts["opened for a stranger"] == counts[BEYOND_TELLING]
    assert counts["opened twice"] == 0


def test_a_stranger_that_was_seen_once_may_have_driven_on_to_one_side():
    counts = tally([1002418])
    assert (counts["strangers"], counts["opened for a stranger"]) == (1, 0)


def test_a_misreading_that_lasts_gives_no_second_opening():
    assert tally([1, 116, 204, 261, 413, 464, 694, 1503])["opened twice"] == 0


def test_a_two_wheeler_abreast_holds_the_gate_though_only_a_part_of_its_plate_was_seen():
    counts = tally([22022], faults=BRIEF)
    assert (counts["strangers"], counts["opened for a stranger"]) == (1, 0)


def test_a_stranger_who_rolled_on_unseen_has_not_gone_because_another_stops_behind_that_spot():
    counts = tally([71041, 85329], faults=BRIEF)
    assert (counts["strangers"], counts["opened for a stranger"]) == (2, 0)


def test_the_simulator_catches_a_gate_that_takes_hidden_for_gone():
    class Credulous(TrueLane):
        def look(self, *_):
            return Look.EMPTY

    assert tally(range(30), Credulous)["opened for a stranger"] > 3


@pytest.mark.parametrize("is_wired", [True, False])
def test_the_presence_input_says_that_a_hidden_vehicle_has_gone(channel, pins, is_wired):
    gate, queue = channel(presence=17), yard((STRANGER, *NEAR), (RESIDENT, *FAR))
    if is_wired:
        pins.pin(17).drive_high()
    assert gate.show(queue) + gate.show(hidden := hidden_by("person", queue.copy())) == []
    pins.pin(17).drive_low()
    assert gate.show(hidden) == [RESIDENT] * is_wired


def test_a_stranger_that_was_there_unread_is_not_taken_for_the_empty_lane(channel, monkeypatch):
    gate, queue = channel(), yard((STRANGER, *NEAR), (RESIDENT, *FAR))
    both = gate._reader.read(queue)
    for plates in ((), both.in_view, both.in_view[1:]):
        monkeypatch.setattr(
            gate, "_read", lambda _, seen=plates: Reading("plate", both.status, in_view=seen)
        )
        assert gate.show(queue, 3) == []


def test_an_old_frame_opens_nothing(channel):
    gate, there = channel(), yard((RESIDENT, *NEAR))
    assert (gate.show(there, 3, age=8), gate.problem().code) == ([], "old_frame")
    assert (gate.show(there), gate.problem()) == ([RESIDENT], None)


def test_a_pass_with_dates_waits_for_the_clock(channel):
    gate, there = channel(), yard((STRANGER, *NEAR))
    gate.add(STRANGER, "", date.max)
    assert (gate.show(there, is_estimate=True), gate.show(there)) == ([], [STRANGER])


def test_enrolling_one_that_waits_behind_a_stranger_opens_nothing(channel):
    gate, queue = channel(), yard((STRANGER, *NEAR), ("MH12DE1433", *FAR))
    gate.show(queue)
    gate.add("MH12DE1433", "", None)
    assert gate.show(queue) == []
    gate.add(STRANGER, "", None)
    assert gate.show(queue) == [STRANGER]


@pytest.mark.parametrize("standing", [{}, {RESIDENT: [[250, 352, 200, 25], [0, None, 0, False]]}])
def test_a_visit_that_a_release_stored_is_not_repeated(channel, standing):
    state = {"visits": [[RESIDENT, [time.time() - 5, None, 0.0, False]]], "standing": standing}
    assert channel(state).show(yard((RESIDENT, *NEAR)), 4) == []


def test_a_later_state_is_refused_by_name(channel):
    with pytest.raises(StateError, match="version 3"):
        channel({"version": 3})
