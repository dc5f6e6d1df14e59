"""What a guard does at the barrier, the passes that are used there, and the zone."""

import json
from datetime import date

import cv2
import pytest

from edge_ocr.errors import ConfigError, RefusedError
from edge_ocr.gate.passes import Pass
from edge_ocr.reading import Box
from tests.gate.test_gate_traffic import NEAR, NEIGHBOUR, RESIDENT, STRANGER
from tests.vehicles import yard

SOCIETY = f"""Flat No,Name,Vehicle No,Phone,Status
A-1,Asha,{RESIDENT},98450,
B-2,Ravi,{STRANGER},,blocked
"""


def smudged():
    return cv2.circle(yard((RESIDENT, 240, 80, 300)), (272, 322), 13, 60, -1)


def stored(lane):
    return json.loads(json.dumps(lane.tracker.state))


def test_an_event_has_only_the_cells_that_were_asked_for_and_a_block_has_its_code(channel):
    quiet = channel(listed=SOCIETY)
    quiet.show(yard((RESIDENT, *NEAR)))
    assert "A-1" not in json.dumps(quiet.events)
    telling = channel(publish_columns=("flat", "PHONE", "Tower"))
    assert telling.show(yard((RESIDENT, *NEAR))) + telling.show(yard()) == [RESIDENT]
    assert telling.show(yard((STRANGER, *NEAR))) == []
    resident, blocked = telling.events
    assert (resident["columns"], resident["reason_code"]) == (
        {"flat": "A-1", "PHONE": "98450"},
        None,
    )
    assert (blocked["allowed"], blocked["reason_code"]) == (False, "blocked")
    assert telling.card["state"] == "blocked"


def test_a_pass_for_one_entry_lets_in_once_and_lets_out(channel):
    there = yard((RESIDENT, *NEAR))
    entry = channel(listed=f"plate,entries\n{RESIDENT},1")
    assert entry.show(yard()) + entry.show(there, 4) == [RESIDENT]
    assert entry.card["state"] == "allowed"
    entry.show(yard(), seconds=100)
    entry.allowed.used, state = {}, stored(entry)
    entry = channel(state)
    entry.time += 1000
    assert (entry.show(there), entry.card["refusal"]) == ([], "pass_used")
    assert channel(name="exit").show(there) == [RESIDENT]
    entry.add_pass(Pass(RESIDENT, is_for_one_entry=True))
    assert entry.show(there) == [RESIDENT]


def test_a_pass_replaces_a_residents_entry_only_when_that_is_meant(channel):
    lane = channel(listed=SOCIETY)
    for label, until in (("Plumber", None), ("", date.max)):
        with pytest.raises(RefusedError, match="on the list already as Asha"):
            lane.add(RESIDENT, label, until)
    for change in (lambda: lane.add(STRANGER, "", None), lambda: lane.remove(STRANGER)):
        with pytest.raises(RefusedError, match="only the owner"):
            change()
    assert lane.settings.allow_list.read_text() == SOCIETY
    lane.add_pass(Pass(RESIDENT, "Plumber", until=date.max), replace=True)
    lane.add_pass(Pass(STRANGER), replace=True, is_owner=True)
    assert (lane.allowed.label_of(RESIDENT), lane.allowed.allows(STRANGER)) == ("Plumber", True)


def test_a_plate_is_confirmed_after_a_long_wait_and_can_be_corrected_again(channel):
    lane = channel(parked_after=20)
    lane.show(smudged(), 4, seconds=10)
    assert not lane.correct(lane.card["id"], NEIGHBOUR).fields["opened"]
    lane = channel(stored(lane), parked_after=20)
    lane.time += 50
    lane.show(smudged())
    assert (lane.card["text"], lane.card["is_event"]) == (NEIGHBOUR, True)
    assert lane.correct(lane.card["id"], RESIDENT).fields["opened"]


def test_an_opening_by_hand_is_the_vehicles_only_opening(channel):
    lane = channel()
    lane.show(smudged())
    act = lane.open()
    assert (act.fields["visit"], lane.card["opened"]) == (lane.card["visit"], True)
    assert lane.show(yard((RESIDENT, 240, 80, 300)), 5) == []
    assert (lane.card["state"], lane.card["opened"]) == ("allowed", True)


def test_two_lanes_share_a_relay_until_the_last_lets_go(channel, pins):
    entry = channel(name="entry")
    way_out = channel(name="exit")
    with pytest.raises(ConfigError, match="must agree on relay_active_low"):
        channel(name="third", relay_active_low=True)
    entry.close()
    assert way_out.open().fields["opened"]
    assert pins.pin(23).state
    way_out.close()
    assert not pins.pin(23).state


@pytest.mark.parametrize("restarts", [False, True])
def test_the_zone_follows_a_change_to_the_sub_stream(channel, restarts):
    def doubled(*cars):
        return cv2.resize(yard(*cars), None, fx=2, fy=2)

    zone = Box(900, 500, 1000, 500)
    lane = channel(box=zone)
    lane.show(doubled(), 1)
    if restarts:
        lane = channel(stored(lane), box=zone)
    assert lane.show(yard((RESIDENT, 240, 600, 330), (STRANGER, 240, 100, 330))) == [RESIDENT]
    assert ([event["zone"] for event in lane.events], lane.problem()) == (
        [[450, 250, 500, 250]],
        None,
    )
    lane.show(cv2.resize(yard(), (704, 576)), 1)
    assert "from 1920 x 1080 to 704 x 576" in lane.problem().reason


def test_a_zone_that_was_drawn_on_a_larger_frame_is_a_problem(channel):
    lane = channel(box=Box(900, 500, 1000, 500))
    lane.show(yard(), 1)
    assert lane.problem().code == "frame_size"
