import json
import re

import pytest
from paho.mqtt.publish import single

from edge_ocr import Box
from edge_ocr.config.file import load_config
from edge_ocr.demo.subscriber import subscription
from edge_ocr.publish.home_assistant import Sensor, discovery
from edge_ocr.publish.messages import Topics
from tests.devices import Inbox
from tests.meters import frame, read

METER = 'profile = "meter"\ndigits = 6\ndecimals = 1\nconfirm = 1\nunit = "m3"'


def configs(profile="meter", unit=None, device_class=None, two_way=False, name="main"):
    sensor = Sensor(name, profile, unit, device_class, two_way, 30)
    messages = discovery("homeassistant", Topics("edge-ocr", "ಮನೆ"), sensor)
    assert all(
        re.fullmatch(r"homeassistant/sensor/[\w-]+/[\w-]+/config", m.topic, re.ASCII)
        for m in messages
    )
    assert all(message.retain for message in messages)
    return [json.loads(message.payload) for message in messages]


@pytest.mark.parametrize(
    ("unit", "given", "expected"),
    [
        ("m3", None, ("water", "m³", "m³/h")),
        ("kL", "gas", ("gas", "m³", "m³/h")),
        ("kWh", None, ("energy", "kWh", "kW")),
        ("gal", "gas", (None, "gal", "gal/h")),
        (None, None, (None, None, None)),
    ],
)
def test_a_meter_has_a_device_class_that_allows_its_unit(unit, given, expected):
    total, rate = configs(unit=unit, device_class=given)
    assert (
        total.get("device_class"),
        total.get("unit_of_measurement"),
        rate.get("unit_of_measurement"),
    ) == expected
    assert (total["state_class"], rate["state_class"]) == ("total_increasing", "measurement")
    assert total["availability_topic"] == "edge-ocr/ಮನೆ/status"


@pytest.mark.parametrize(
    ("unit", "kind"),
    [("m3", "volume_flow_rate"), ("L", "volume_flow_rate"), ("kWh", "power"), ("CCF", None)],
)
def test_a_rate_has_the_class_that_the_energy_dashboard_needs(unit, kind):
    assert configs(unit=unit)[1].get("device_class") == kind


def test_a_two_way_meter_is_a_total_and_a_plate_expires():
    assert configs(two_way=True)[0]["state_class"] == "total"
    assert configs("plate")[0]["expire_after"] == 30


def test_names_stay_apart_and_out_of_templates():
    (one,), (other,) = configs("pin", name="ಅ{{1}}"), configs("pin", name="ಆ{{1}}")
    assert one["unique_id"] != other["unique_id"]
    assert one["value_template"] == "{{ value_json.text }}"


def test_discovery_matches_the_readings_and_is_sent_again_on_birth(device, inbox, port):
    device.configure(METER, "interval = 0.5")
    device.show(*[frame(2301)] * 60)
    device.start()
    config = json.loads(inbox.wait_for("main-value/config").payload)
    reading = json.loads(inbox.wait_for(config["state_topic"]).payload)
    assert config["value_template"] == "{{ value_json.total | default(value_json.value) }}"
    assert reading["total"] == reading["value"] == 230.1
    single("homeassistant/status", "online", 1, hostname="127.0.0.1", port=port)
    assert json.loads(inbox.wait_for("main-value/config").payload) == config


def test_entities_of_a_renamed_or_changed_reader_are_withdrawn(device, broker, port):
    for reader in (METER, "name = 'tickets'", "name = 'tickets'\nprofile = 'meter'"):
        device.configure(reader)
        device.run()
    with subscription(port, "#") as messages:
        (inbox := Inbox(messages, port)).payloads("")
    retained = {m.topic.split("/")[-2] for m in inbox.messages if m.topic.endswith("/config")}
    assert retained == {"tickets-value", "tickets-rate", "tickets-flow", "tickets-problem"}


def test_the_topics_of_ai_on_the_edge(device, inbox):
    device.configure(METER, mqtt='ai_on_the_edge = "watermeter"')
    device.show(frame(2301), frame(2301), frame(2307), frame(902307), seconds_apart=300)
    device.run()
    assert inbox.payloads("watermeter/main/value") == ["230.1", "230.7"]
    assert inbox.payloads("watermeter/connection") == ["connected", "connection lost"]
    _, good, refused = sorted(inbox.payloads("watermeter/main/json"), key=lambda j: j["timestamp"])
    assert re.fullmatch(r"2023-11-1\dT[\d:]{8}[+-]\d{4}", good.pop("timestamp"))
    assert good == {
        "value": "230.7",
        "raw": "00230.7",
        "pre": "230.1",
        "error": "no error",
        "rate": "0.060000",
    }
    assert (refused["value"], "max_rate" in refused["error"]) == ("", True)


INI = """\
[TakeImage]
Brightness = 0
[Alignment]
InitialRotate = -1.5
/config/ref0.jpg 103 271
[Digits]
Model = /config/dig.tflite
main.dig1 294 126 30 54 false
;main.unused 1 1 30 54 false
main.dig2 343 126 30 54 false
[Analog]
main.ana1 432 230 92 92 false
main.ana2 379 332 92 92 true
[PostProcessing]
main.DecimalShift = -1
main.MaxRateValue = 0.05
main.AllowNegativeRates = true
[MQTT]
Uri = mqtts://broker.invalid
MainTopic = water/meter
user = me
password = s3cret=1
MeterType = gas_m3
;[InfluxDB]
Uri = undefined
[AutoTimer]
Interval = 2
"""


def test_init_imports_its_config_and_names_what_it_cannot(cli, tmp_path):
    (tmp_path / "config.ini").write_bytes(INI.replace("\n", "\r\n").encode("utf-8-sig"))
    result = cli("init", "--from", tmp_path / "config.ini", tmp_path / "new.toml")
    config = load_config(tmp_path / "new.toml")
    (reader,), mqtt = config.readers, config.mqtt
    assert (config.source.rotate, config.source.interval, config.source.width) == (-1.5, 120, 640)
    assert reader.wheels == (Box(294, 126, 30, 54), Box(343, 126, 30, 54))
    assert (reader.dials[1], reader.counter_clockwise) == (Box(379, 332, 92, 92), (2,))
    assert (reader.decimals, reader.max_rate, reader.two_way, reader.device_class) == (
        3,
        1.5,
        True,
        "gas",
    )
    assert (mqtt.address, mqtt.tls, mqtt.ai_on_the_edge) == (
        "broker.invalid:8883",
        True,
        "water/meter",
    )
    assert (mqtt.password(), mqtt.password_file.stat().st_mode & 0o77) == ("s3cret=1", 0)
    assert all(words in result.out for words in ("Brightness", "Model", "ref0.jpg"))
    assert not any(
        words in result.out + (tmp_path / "new.toml").read_text()
        for words in ("s3cret", "InfluxDB")
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("\nmain.", "\n;main.", "no digit regions"), ("-1.5", "left", "not a number")],
)
def test_an_unusable_ini_writes_nothing(cli, tmp_path, old, new, words):
    (tmp_path / "config.ini").write_text(INI.replace(old, new))
    result = cli("init", "--from", tmp_path / "config.ini", tmp_path / "new.toml")
    assert (result.status, words in result.err, len(list(tmp_path.iterdir()))) == (2, True, 1)


def test_init_imports_a_meter_of_dials_alone(cli, tmp_path):
    (tmp_path / "config.ini").write_text(INI.replace("[Digits]", ";[Digits]"))
    assert cli("init", "--from", tmp_path / "config.ini", tmp_path / "new.toml").status == 0
    (reader,) = load_config(tmp_path / "new.toml").readers
    assert (reader.display, len(reader.dials), reader.decimals) == ("dial", 2, 1)


@pytest.mark.parametrize(
    ("kind", "unit", "per_time_unit"),
    [
        ("water_l", "L", 6000),
        ("water_gal_min", "gal", 100),
        ("gas_ft3", "ft³", 100),
        ("", None, 100),
    ],
)
def test_a_shift_to_litres_and_each_kinds_time_unit(cli, device, inbox, kind, unit, per_time_unit):
    wheels = (f"main.d{n} {x} {y} {w} {h}" for n, (x, y, w, h) in enumerate(wheel_boxes()))
    lines = ["; Zähler im Keller", "[Digits]", *wheels, "[PostProcessing]", "main.DecimalShift = 3"]
    lines += ["main.MaxRateValue = 5000", "[MQTT]", f"Uri = mqtt://127.0.0.1:{device.port}"]
    (ini := device.folder / "config.ini").write_text(
        "\n".join([*lines, "MainTopic = old", f"MeterType = {kind}"]), "cp1252"
    )
    imported = cli("init", "--from", ini, "-").out.replace("300.0", "0")
    device.path.write_text(imported.replace('"picamera"', '"folder"\npath = "frames"'), "utf-8")
    device.show(*map(frame, (2301, 2301, 2302, 2302)), seconds_apart=600)
    device.run()
    last = inbox.payloads("/reading")[-1]
    assert (last["value"], last["previous"], last["unit"]) == (2_302_000, 2_301_000, unit)
    assert max(map(float, inbox.payloads("/rate_per_time_unit"))) == per_time_unit


def wheel_boxes():
    return [glyph.box for glyph in read(frame(2301)).glyphs]
