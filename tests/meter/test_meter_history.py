from decimal import Decimal
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr import Box, Glyph, Reading, Status
from edge_ocr.sources.clock import Moment
from tests.meter.histories import Meter


def test_a_first_value_needs_agreement():
    meter = Meter()
    assert meter.show("092301", "002301") == []
    assert meter.show("002301") == ["002301"]


def test_it_publishes_value_unit_and_rate():
    meter = Meter("0100.0", "0100.0", unit="m³")
    meter.show("0100.5", minutes=25)
    assert meter.published[-1].details == {
        "value": 100.5,
        "unit": "m³",
        "rate": 1.0,
        "previous": 100,
        "used": 0.5,
        "total": 100.5,
    }


def test_the_last_value_survives_a_restart():
    meter = Meter("002301", "002301")
    meter.restart()
    assert meter.show("002301", "009301", "002302") == ["002302"]


def test_a_tiny_dip_is_unchanged_and_writes_nothing():
    meter = Meter("149.539", "149.539")
    state = meter.history.state
    assert meter.show("149.537", "149.538", "149.539") == []
    assert (meter.reasons, meter.history.state) == ([], state)


def test_a_refusal_names_the_limit_and_the_allowance_grows_with_time():
    meter = Meter("61.905", "61.905", max_rate=0.3)
    assert meter.show("62.001") == []
    assert meter.reasons == ["a change of 0.096 in 5 min exceeds 0.027, at max_rate = 0.3 an hour"]
    assert meter.show(*["62.001"] * 4) == ["62.001"]


def test_a_persistent_misread_is_stuck_for_good_and_names_digit_and_setting():
    meter = Meter("02301", "02301", max_rate=10)
    assert meter.show(*["92307"] * 6) == []
    assert meter.reasons[-1].startswith("stuck: digit 1 keeps reading 9 where it was 0")
    assert "max_rate" in meter.reasons[-1]
    meter.restart()
    assert meter.show("92307", "92308", minutes=1e6) == []
    assert meter.show("02309") == ["02309"]


def test_an_early_roll_over_is_not_stored_until_a_later_frame_bears_it_out():
    meter = Meter("00160.8", "00160.8")
    assert meter.show("00161.9", "00160.9", "00161.0") == ["00160.9", "00161.0"]
    assert "does not bear it out" in meter.reasons[0]


def test_no_run_of_readings_takes_it_below_its_history():
    meter = Meter("008300", "008300", "008301")
    assert meter.show(*["003301"] * 30) == []
    assert "stuck: digit 3" in meter.reasons[-1]


def test_it_wraps_round():
    meter = Meter("999998", "999998")
    assert meter.show("999999", "000001") == ["999999", "000001"]
    assert meter.published[-1].details["rate"] == 24


def test_only_a_two_way_meter_runs_backwards():
    texts = ("000003", "000003", "999999", "999994")
    assert Meter().show(*texts) == ["000003"]
    meter = Meter(two_way=True)
    assert meter.show(*texts) == ["000003", "999999", "999994"]
    assert meter.published[-1].details["rate"] == -60


def test_a_replaced_meter_goes_on_from_the_value_that_was_set():
    meter = Meter("482731", "482731", "482732")
    meter.history.set_value(Decimal(12), Moment(meter.time))
    meter.restart()
    assert meter.show("000012", "000012", "000014") == ["000012", "000014"]


def doubtful(*alternatives):
    listed = [{"text": text, "confidence": chance} for text, chance in alternatives]
    return Reading(
        "meter", Status.REJECTED, "doubt", alternatives[0][0], details={"alternatives": listed}
    )


def test_history_settles_a_doubtful_wheel_but_invents_nothing():
    meter = Meter("001641", "001641")
    assert meter.show(doubtful(("001743", 0.55), ("001643", 0.45)), "001643") == ["001643"]
    assert meter.published[-1].details["settled"]
    hopeless = doubtful(("001745", 0.6), ("001845", 0.39), ("001645", 0.01))
    assert meter.show(hopeless, hopeless) == []


def unclear(text, *confidences):
    glyphs = tuple(Glyph(c, p, Box(0, 0, 1, 1)) for c, p in zip(text, confidences, strict=True))
    return Reading("meter", Status.REJECTED, "doubt", text, glyphs=glyphs)


def test_history_answers_a_doubt_about_the_leading_wheels_only():
    meter = Meter("131641", "131641")
    glinting = unclear("131643", 0.4, 0.7, 1, 1, 1, 1)
    assert meter.show(glinting, glinting) == ["131643"]
    for refused in (
        unclear("131645", 0.4, 1, 1, 1, 1, 0.3),
        unclear("181645", 1, 0.6, 1, 1, 1, 1),
        unclear("131645", 0.4, 1, 1, 1, 1, 1).rejected("glare", "glare"),
    ):
        assert meter.show(refused, refused) == []


def test_with_confirm_every_rise_waits_for_a_witness():
    meter = Meter("000100", "000100", confirm=2)
    assert meter.show("000108", "000103", "000104", "000104", "000104") == ["000103", "000104"]
    assert len(meter.reasons) == 1


def test_a_clock_that_jumps_neither_unlocks_nor_latches_the_limit():
    meter = Meter(max_rate=60)
    for time, uptime, text in [(0, 10, "000100"), (60, 70, "000100"), (1.8e9, 130, "000900")]:
        meter.show(text, moment=Moment(time, "first boot", uptime))
    meter.restart()
    assert meter.show("000900", "000900", moment=Moment(1.8e9 + 120, "second boot", 30)) == []
    meter.restart()
    assert meter.show("000108", moment=Moment(5000, "third boot", 600)) == ["000108"]


@pytest.mark.parametrize("confirm", [1, 2])
@given(st.lists(st.integers(0, 4), min_size=8, max_size=30), st.data())
def test_one_misread_is_never_published_and_never_latches(confirm, rises, data):
    truth = [f"{value:06}" for value in accumulate(rises, initial=23_456)]
    at = data.draw(st.integers(0, len(truth) - 1))
    error = data.draw(st.sampled_from([-1, 1])) * 10 ** data.draw(st.integers(2, 4))
    shown = [*truth[:at], f"{int(truth[at]) + error:06}", *truth[at + 1 :], *truth[-1:] * 2]
    meter = Meter(confirm=confirm)
    published = meter.show(*shown)
    assert set(published) <= set(truth)
    assert published == sorted(set(published))
    assert published[-1] == truth[-1]
    assert all((reading.details["rate"] or 0) >= 0 for reading in meter.published)


def test_it_never_rebases_below_the_only_value_known():
    meter = Meter("00483.7", "00483.7", max_rate=3)
    assert meter.show(*["00183.7"] * 12, "00483.7", "00483.8") == ["00483.8"]


@pytest.mark.parametrize("boots", [(None, None, None), ("first", "second", "third")])
def test_a_clock_that_goes_back_to_1970_and_returns_widens_nothing(boots):
    meter = Meter(max_rate=60)
    for boot, start in zip(boots, (1.8e9, 0, 1.8e9 + 600), strict=True):
        text = "000900" if start > 1.8e9 else "000100"
        for uptime in (30, 90):
            meter.show(text, moment=Moment(start + uptime, boot, uptime if boot else 0))
        meter.restart()
    assert [reading.text for reading in meter.published] == ["000100"]


def test_a_meter_with_a_sign_goes_through_zero():
    meter = Meter("00120", "00120", two_way=True, max_rate=1e5)
    assert meter.show("-00350", "-00350") == ["-00350"]
    assert meter.published[-1].details["value"] == -350


@pytest.mark.parametrize("confirm", [1, 2])
def test_the_flow_falls_to_zero_and_a_later_draw_has_its_own_rate(confirm):
    meter = Meter("0100.0", "0100.0", "0100.2", "0100.4", "0100.6", confirm=confirm, max_rate=3)
    assert meter.history.flow.rate == 2.4
    meter.show("0100.6", "0100.6", "0100.6", minutes=200)
    assert meter.history.flow.rate == 0
    meter.show(*["0100.7"] * confirm)
    assert meter.history.flow.rate == 1.2


def test_a_slow_flow_under_a_quick_camera_is_no_spike():
    meter = Meter("01000", "01000", max_rate=100)
    for second in range(0, 1200, 2):
        meter.show(f"{1000 + second // 60:05}", minutes=1 / 30)
    assert meter.history.flow.rate == pytest.approx(60, rel=0.2)


@pytest.mark.parametrize(("unit", "alarm"), [("m³", True), ("kWh", False)])
def test_a_leak_is_flow_without_a_pause_also_over_a_restart(unit, alarm):
    meter = Meter("01000", "01000", unit=unit, leak_hours=2, max_rate=100)
    for value in range(1001, 1009):
        assert not meter.history.flow.leak
        meter.show(*[f"{value - 1:05}"] * 2, f"{value:05}")
        meter.restart()
    assert meter.history.flow.leak == alarm
    meter.show(*["01008"] * 7)
    assert not meter.history.flow.leak
    meter.show("01009")
    assert not meter.history.flow.leak


def test_a_gap_in_the_frames_does_not_end_a_leak_alarm():
    meter = Meter("01000", "01000", unit="L", leak_hours=0.5, max_rate=100)
    meter.show(*[f"{value:05}" for value in range(1001, 1009)])
    meter.show("01030", minutes=120)
    assert meter.history.flow.leak


def test_a_chance_that_is_not_listed_counts_against_settling():
    meter = Meter("001643", "001643")
    assert meter.show(*[doubtful(("001646", 0.6), ("001640", 0.2))] * 3) == []


def test_of_two_frames_that_contradict_each_other_neither_is_published():
    meter = Meter("000100", "000100", confirm=2, max_rate=1000)
    assert meter.show("000138", "000118", "000140", "000140") == ["000140"]
