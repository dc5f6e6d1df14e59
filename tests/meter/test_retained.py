"""What the broker retains of a meter, as its owner renames things and moves them."""

import json
from contextlib import closing

import pytest

from edge_ocr.config.file import load_config
from edge_ocr.demo.subscriber import subscription
from edge_ocr.station.renaming import carry_over, retire
from edge_ocr.storage.history import History
from edge_ocr.storage.lookup import Lookup
from edge_ocr.storage.outbox import Outbox
from tests.devices import Inbox
from tests.meters import frame

METER = 'profile = "meter"\ndigits = 6\ndecimals = 1\nconfirm = 1\nunit = "{}"\nname = "{}"'


def run(device, *values, name="water", unit="m³", **tables):
    device.configure(METER.format(unit, name), **tables)
    device.show(*map(frame, values))
    device.run()


def retained(port, ending):
    with subscription(port, "#") as messages:
        inbox = Inbox(messages, port)
        inbox.payloads("")
    return {
        one.topic: json.loads(one.payload) for one in inbox.messages if one.topic.endswith(ending)
    }


def rename(device, old, new):
    """As the page does."""
    readers = []
    for name in (old, new):
        device.configure(METER.format("m³", name))
        readers += load_config(device.path).readers
    with closing(Outbox(device.folder / "state")) as outbox:
        carry_over(*readers, outbox, History(outbox), device.folder / "state")


def test_a_broker_that_is_added_later_gets_the_last_value_once(device, inbox):
    run(device, 2301, 2301, mqtt="enabled = false")
    run(device, mqtt='ai_on_the_edge = "old"')
    run(device, 2301, mqtt='ai_on_the_edge = "old"')
    (reading,) = inbox.payloads("/reading")
    assert (reading["total"], reading["device"], reading["seq"]) == (230.1, "bench", 1)
    assert inbox.payloads("old/water/value") == ["230.1"]


def test_the_value_follows_a_new_name_and_a_new_id_and_leaves_nothing_behind(device, inbox, port):
    run(device, 2301, 2301, mqtt='ai_on_the_edge = "old"')
    (first,) = inbox.payloads("/reading")
    rename(device, "water", "tank")
    run(device, name="tank")
    assert retained(port, "/reading")["edge-ocr/bench/tank/reading"]["id"] == first["id"]
    device.path.write_text(device.path.read_text().replace('"bench"', '"roof"'))
    device.run()
    assert [*retained(port, ("/reading", "/flow", "/value"))] == ["edge-ocr/roof/tank/reading"]


def test_what_waited_for_a_removed_meter_is_delivered_and_not_retained(device, mosquitto, port):
    run(device, 2301, 2301)
    mosquitto.start()
    with subscription(port) as messages:
        device.configure()
        device.run()
        assert Inbox(messages, port).payloads("water/reading")[-1]["value"] == 230.1
    assert retained(port, "/reading") == {}


@pytest.mark.parametrize("change", ["unit", "meter", "spelling", "name and back"])
def test_home_assistant_gets_a_new_sensor_only_for_another_total(device, broker, port, change):
    run(device, 2301, 2301)
    if change == "meter":
        with closing(Outbox(device.folder / "state")) as outbox:
            retire("water", outbox, History(outbox), device.folder / "state")
    elif change == "name and back":
        rename(device, "water", "tank")
        run(device, name="tank")
        rename(device, "tank", "water")
    run(device, unit={"unit": "L", "spelling": "m3"}.get(change, "m³"))
    sensors = [one["unique_id"] for one in retained(port, "/config").values()]
    expected = "edge-ocr-bench-water-value" + "2" * (change in ("unit", "meter"))
    assert [one for one in sensors if "value" in one] == [expected]


def test_taking_a_removed_readers_name_merges_nothing(device):
    run(device, 9001, 9001, name="old", mqtt="enabled = false")
    run(device, 2301, 2301, name="new", mqtt="enabled = false")
    rename(device, "new", "old")
    with closing(Outbox(device.folder / "state")) as outbox:
        names = sorted(name for name, _ in History(outbox).counts)
        values = [[one.value for one in Lookup(outbox).newest(name, 9)] for name in names]
        assert outbox.state("reader/old/meter/1")["value"] == "230.1"
    assert (names[1].startswith("old (removed "), values) == (True, [[230.1], [900.1]])
