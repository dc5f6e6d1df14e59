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
    from edge_ocr.publish.outbox import Outbox

    device.configure(METER)
    device.show(frame(2301), frame(2301))
    device.run()
    puts = []
    monkeypatch.setattr(Outbox, "put", lambda _, messages, state: puts.append(list(state)))
    device.show(*[frame(2301)] * 5)
    device.run()
    assert puts == [[f"folder/{device.frames}"]]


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
