import os
from itertools import groupby

from edge_ocr.demo.subscriber import subscription
from tests.devices import Inbox
from tests.meters import box_of, drifted, drums, frame

METER = f'profile = "meter"\ndigits = 6\nconfirm = 1\nunit = "m³"\nbox = {list(box_of(drums(0)))}'


def test_a_meter_is_retained_and_keeps_its_history_over_a_restart(device, inbox, port):
    device.configure(METER)
    device.show(frame(2301), frame(2301), seconds_apart=3600)
    device.run()
    device.show(frame(92301), frame(2304), seconds_apart=3600)
    device.run()
    assert inbox.texts() == ["002301", "002304"]
    assert "max_rate" in inbox.payloads("/rejected")[0]["reason"]
    with subscription(port) as messages:
        retained = Inbox(messages, port).payloads("/reading")[-1]
    assert (retained["value"], retained["unit"], retained["rate"]) == (2304, "m³", 1)


def test_the_first_good_frame_becomes_the_reference(device, inbox):
    device.configure(METER)
    device.show(frame(2301), frame(2301))
    device.run()
    device.show(drifted(frame(2302), 4, 1.05, (70, 60)), drifted(frame(2303), 180))
    device.run()
    assert inbox.texts() == ["002301", "002302"]
    assert inbox.payloads("/rejected")[0]["reason"].startswith("alignment lost")


def test_a_standing_meter_writes_nothing(device, broker, monkeypatch):
    from edge_ocr.storage.outbox import Outbox

    device.configure(METER)
    device.show(frame(2301), frame(2301))
    device.run()
    puts = []
    monkeypatch.setattr(Outbox, "put", lambda _, messages, state: puts.append(list(state)))
    device.show(*[frame(2301)] * 5)
    device.run()
    assert [keys for keys in puts if keys] == [[f"folder/{device.frames}", "history"]]  # at the end


def test_set_meter(device, inbox, cli):
    device.configure(METER)
    device.show(frame(482731), frame(482731))
    device.run()
    assert cli("set-meter", device.path, "1,5").status == 2
    assert "cannot show" in cli("set-meter", device.path, "1234567").err
    assert cli("set-meter", device.path, "12").status == 0
    device.show(frame(13))
    device.run()
    assert inbox.texts() == ["482731", "000013"]


def test_the_lamp_is_lit_for_each_capture_and_left_off(device, broker, pins):
    device.configure(METER, source="lamp = 17\nlamp_lead = 0")
    device.show(frame(2301), frame(2301))
    device.run()
    assert [state.state for state in pins.pin(17).states][:5] == [False, True, False, True, False]
    assert not pins.pin(17).state


def test_a_mirror_is_undone(device, inbox):
    device.configure(METER, source="mirror = true")
    device.show(*[frame(2381)[:, ::-1]] * 2)
    device.run()
    assert inbox.texts() == ["002381"]


def test_flow_and_leak_reach_home_assistant_and_the_rate_falls_to_zero(device, inbox):
    limits = "max_rate = 50\nleak_hours = 0.15\nleak_pause = 8"
    device.configure(f"{METER}\n{limits}", mqtt='ai_on_the_edge = "old"')
    device.show(*map(frame, (2301, 2301, 2303, 2305, 2307, 2307, 2307)), seconds_apart=300)
    device.run()
    states = [(flow["rate"], flow["leak"]) for flow in inbox.payloads("main/flow")]
    assert [state for state, _ in groupby(states)] == [
        (None, False),
        (24, False),
        (24, True),
        (0, True),
        (0, False),
    ]
    assert inbox.payloads("old/main/rate_per_time_unit")[-1] == "0"
    for entity in ("sensor/bench/main-flow/config", "binary_sensor/bench/main-leak/config"):
        assert inbox.payloads(entity)[0]["state_topic"] == "edge-ocr/bench/main/flow"


def test_a_frame_from_1970_dates_no_reading_and_widens_no_allowance(device, inbox):
    device.configure(f"{METER}\nmax_rate = 60")
    device.show(*map(frame, (2301, 2301, 2301, 2303, 9303, 9303, 2305)))
    for name, seconds in (("0002.png", 40), ("0003.png", 100)):
        os.utime(device.frames / name, (seconds, seconds))
    device.run()
    readings = inbox.payloads("/reading")
    assert [reading["text"] for reading in readings] == ["002301", "002303", "002305"]
    assert [reading.get("time_estimated") for reading in readings] == [None, True, None]
    assert sorted(times := [reading["time"] for reading in readings]) == times
    assert all(time.startswith("2023-11-14") for time in times)
