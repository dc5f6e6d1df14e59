"""Rendered sequences of vehicles, through the loop, a broker and the relay."""

import cv2
import pytest

from tests.vehicles import at_night, plate, stencilled, vehicle, yard

RESIDENT, STRANGER, NEIGHBOUR = "KA05ZY7364", "TN47AZ5926", "KA05ZY7384"
NEAR, FAR, BESIDE = (240, 120, 330), (130, 640, 180), (232, 600, 330)


@pytest.fixture
def gate(device, inbox, pins):
    """Runs frames, and gives each event's text and `allowed`, and the relay's pulses."""

    def run(*frames, listed=RESIDENT, keys="", seconds_apart=1):
        (device.folder / "allowed.csv").write_text(listed)
        device.configure(
            'profile = "plate"\nconfirm = 2\nallow_list = "allowed.csv"\nrelay = 4\n'
            f"relay_seconds = 0.001\n{keys}"
        )
        pictures = [yard(*frame) if isinstance(frame, list) else frame for frame in frames]
        device.show(*pictures, seconds_apart=seconds_apart)
        device.run()
        events = [(event["text"], event["allowed"]) for event in inbox.payloads("/reading")]
        return events, sum(state.state for state in pins.pin(4).states)

    return run


def test_an_allowed_car_behind_an_unknown_one_waits_for_its_turn(gate, inbox):
    queue = [(STRANGER, *NEAR), (RESIDENT, *FAR)]
    assert gate([], *[queue] * 8, seconds_apart=60) == ([(STRANGER, False)], 0)
    assert inbox.payloads("/rejected")[0]["reason"] == f"it is waiting behind {STRANGER}"
    assert gate(*[[(RESIDENT, *NEAR)]] * 3, seconds_apart=60)[0][1:] == [(RESIDENT, True)]


def test_a_guard_before_the_first_cars_plate_gives_the_second_no_turn(gate):
    both, second = [(STRANGER, *NEAR), (RESIDENT, *FAR)], [(RESIDENT, *FAR)]
    assert gate(*[both] * 3, *[second] * 5, both) == ([(STRANGER, False)], 0)


def test_a_nearer_plate_that_cannot_be_read_holds_the_gate_shut(gate):
    assert gate(*[[("QQ 01 XJ 12X4", *NEAR), (RESIDENT, *FAR)]] * 4) == ([], 0)


def test_an_arrival_beside_a_parked_car_is_seen(gate):
    parked = [(STRANGER, *NEAR)]
    frames = *[parked] * 3, *[[*parked, (RESIDENT, *BESIDE)]] * 4, parked
    assert gate(*frames) == ([(STRANGER, False), (RESIDENT, True)], 1)


def test_a_stranger_abreast_holds_the_gate_however_long_it_has_waited(gate):
    waiting = [(STRANGER, *NEAR)]
    frames = [], *[waiting] * 3, *[[*waiting, (RESIDENT, *BESIDE)]] * 3
    assert gate(*frames, seconds_apart=3) == ([(STRANGER, False)], 0)


def test_a_car_that_has_long_been_parked_nearer_holds_up_nobody(gate):
    parked = [(STRANGER, *NEAR)]
    frames = *[parked] * 7, *[[*parked, (RESIDENT, *FAR)]] * 2
    assert gate(*frames, seconds_apart=60) == ([(STRANGER, False), (RESIDENT, True)], 1)


def test_a_parked_car_that_is_hidden_for_a_while_does_not_fire_again(gate):
    parked = [(RESIDENT, *NEAR)]
    assert gate([], *[parked] * 4, *[[]] * 4, *[parked] * 3, seconds_apart=8) == (
        [(RESIDENT, True)],
        1,
    )
    behind_a_van = cv2.rectangle(yard(*parked), (0, 100), (520, 540), 90, -1)
    assert gate(behind_a_van, parked, parked, seconds_apart=900)[1] == 1  # nor on a restart


@pytest.mark.parametrize("between", [[], [[]]])
def test_two_cars_in_turn_whose_plates_differ_by_one_character(gate, between):
    frames = *[[(NEIGHBOUR, *NEAR)]] * 3, *between, *[[(RESIDENT, *NEAR)]] * 3
    assert gate(*frames) == ([(NEIGHBOUR, False), (RESIDENT, True)], 1)


def test_events_say_whether_a_vehicle_is_coming_or_going(gate, inbox):
    coming = [[(RESIDENT, width, 400, 250)] for width in (150, 175, 200)]
    going = [[(STRANGER, width, 100, 250)] for width in (220, 190, 160)]
    gate(*coming, *going, *[[("MH12DE1433", *FAR)]] * 2)
    assert [event["direction"] for event in inbox.payloads("/reading")] == ["coming", "going", None]


@pytest.mark.parametrize("shade", [35, 120])
def test_a_plate_behind_a_post_is_held_back_until_it_is_whole(gate, shade):
    whole = yard((RESIDENT, *NEAR))
    behind = cv2.rectangle(whole.copy(), (323, 0), (385, 540), shade, -1)
    assert gate(*[behind] * 3, *[whole] * 3, listed=RESIDENT[:-1]) == ([(RESIDENT, False)], 0)


def test_an_auto_rickshaw_and_a_car_at_night(gate):
    auto = vehicle(stencilled("KA05", "AE", "1130"), width=110)
    night = at_night(vehicle(plate("KA 05 ZY 7364")))
    assert gate(auto, auto, night, night)[0] == [("KA05AE1130", False), (RESIDENT, True)]


def test_o_and_0_are_alike_on_the_list_where_a_pattern_allows_both(gate):
    car = [("RK 550 AO", *NEAR)]
    events, pulses = gate(car, car, listed="RK55OA0", keys='patterns = ["???????"]')
    assert ([allowed for _, allowed in events], pulses) == ([True], 1)


def hidden_by(veil, picture):
    part = picture[300:, : 400 if veil in ("person", "glare") else None]
    part[:] = {"person": 60, "glare": 255, "smear": part[0].copy(), "darkness": part // 30}[veil]
    return picture


@pytest.mark.parametrize("veil", ["person", "glare", "smear", "darkness"])
def test_a_hidden_stranger_holds_the_gate_shut_also_over_a_restart(gate, veil):
    rolling = [[(STRANGER, 200 + 20 * n, 120, 300 + 15 * n), (RESIDENT, *FAR)] for n in range(3)]
    hidden = hidden_by(veil, yard(*rolling[-1]))
    assert gate([], *rolling, hidden, hidden, seconds_apart=6) == ([(STRANGER, False)], 0)
    assert gate(hidden, hidden, hidden, seconds_apart=6)[1] == 0
    assert gate(*[[(RESIDENT, *FAR)]] * 2, seconds_apart=6)[0][1:] == [(RESIDENT, True)]


@pytest.mark.parametrize("start", [[], [[]]], ids=["from the start", "after the empty lane"])
def test_a_resident_who_vanishes_and_returns_hours_later_has_a_new_visit(gate, start):
    there = [(RESIDENT, *NEAR)]
    gate(*start, *[there] * 4, [], seconds_apart=4)
    assert gate(there, there, seconds_apart=5000)[1] == 2


def test_a_vehicle_in_front_whose_plate_was_never_seen_holds_the_gate_shut(gate, inbox):
    van = cv2.rectangle(yard((RESIDENT, 120, 800, 120)), (0, 200), (420, 540), 50, -1)
    assert gate([], van, van, van) == ([], 0)
    assert inbox.payloads("/rejected")[0]["reason_code"] == "waiting"


@pytest.mark.parametrize(("listed", "count"), [(f"{RESIDENT}\n{STRANGER}", 2), (RESIDENT, 0)])
def test_two_abreast_are_let_in_only_if_both_are_allowed(gate, inbox, listed, count):
    gate([], *[[(RESIDENT, *NEAR), (STRANGER, 205, 600, 335)]] * 3, listed=listed)
    assert sum(event["opened"] for event in inbox.payloads("/reading")) == count


@pytest.mark.parametrize(("open_for", "pulses"), [("any", 1), ("coming", 0), ("going", 1)])
def test_a_car_that_leaves_slowly_is_going(gate, inbox, open_for, pulses):
    leaving = [[(RESIDENT, width, 300, width)] for width in (250, 238, 226, 214)]
    assert gate(*leaving, keys=f'open_for = "{open_for}"', seconds_apart=0.2)[1] == pulses
    (event,) = inbox.payloads("/reading")
    assert (event["direction"], event["opened"]) == ("going", bool(pulses))


def test_in_a_lane_that_is_always_dark_a_stranger_is_seen_to_leave(gate):
    def lit(*cars):
        return cv2.threshold(yard(*cars), 150, 0, cv2.THRESH_TOZERO)[1]

    leaving = [lit((STRANGER, 240, x, 330)) for x in (300, 150, 10)]
    events = gate(lit(), *leaving, lit(), *[lit((RESIDENT, 200, 500, 200))] * 2)[0]
    assert events == [(STRANGER, False), (RESIDENT, True)]
