import json
import signal
import subprocess
import sys

import pytest

from edge_ocr.demo.broker import embedded_broker
from edge_ocr.demo.subscriber import subscription
from edge_ocr.errors import StateError
from edge_ocr.readers.reader import Reader
from edge_ocr.storage.outbox import Outbox
from tests.devices import Inbox
from tests.scenes import blank, paste, written


def test_frames_in_and_one_message_out_for_each_new_reading(device, inbox):
    device.configure("confirm = 2")
    device.show("4711", "4711", "4711", "999", "8150", "8150")
    device.run()
    first, second = inbox.payloads("edge-ocr/bench/main/reading")
    assert (first["text"], first["seq"], second["text"], second["seq"]) == ("4711", 1, "8150", 2)
    assert (first["device"], first["reader"], first["source"]) == ("bench", "main", "0001.png")
    assert first["time"] == "2023-11-14T22:14:20.000Z"
    assert first["id"] != second["id"]
    assert {m.qos for m in inbox.messages if m.topic.endswith("reading")} == {1}
    assert inbox.payloads("edge-ocr/bench/status") == ["online", "offline"]
    assert {"frame_rate", "latency_ms", "memory_mib", "outbox", "last_good_reading"} <= set(
        inbox.payloads("edge-ocr/bench/health")[0]
    )


def test_only_the_status_is_retained(device, broker, port):
    device.show("4711")
    device.run()
    with subscription(port) as messages:
        late = Inbox(messages, port)
        assert late.wait_for("/status").payload == b"offline"
        assert late.texts() == []


TWO_READERS = (
    'name = "left"\nconfirm = 1\nbox = [0, 0, 400, 160]\n'
    '[[reader]]\nname = "ಬಲ"\nconfirm = 1\nbox = "400,0,400,160"'
)


def two_numbers():
    return paste(
        paste(blank(160, 800), written("2468"), 60, 50), written("135", "kannada"), 480, 50
    )


def test_each_reader_reads_its_own_region(device, inbox):
    device.configure(TWO_READERS)
    device.show(two_numbers())
    device.run()
    assert (inbox.texts("left/reading"), inbox.texts("ಬಲ/reading")) == (["2468"], ["135"])


def test_a_reader_that_throws_does_not_stop_the_others(device, inbox, monkeypatch):
    read = Reader.read

    def failing_on_the_left(reader, *arguments, **keywords):
        return read(reader, *arguments, **keywords) if reader.options.box.x else 1 / 0

    monkeypatch.setattr(Reader, "read", failing_on_the_left)
    device.configure(TWO_READERS)
    device.show(two_numbers())
    device.run()
    assert inbox.texts() == ["135"]
    assert "ZeroDivisionError" in inbox.payloads("left/rejected")[0]["reason"]


def test_rejections_give_their_reason_and_are_rate_limited(device, inbox):
    (device.frames / "0.jpg").write_text("not a picture")
    device.show(*["12:45"] * 20, "4711")
    device.run()
    rejections = inbox.payloads("/rejected")
    assert [rejection["status"] for rejection in rejections[:2]] == ["error", "rejected"]
    assert all(rejection["reason"] for rejection in rejections)
    assert len(rejections) < 10
    assert inbox.texts() == ["4711"]


def test_readings_wait_for_an_absent_broker_and_no_frame_is_read_twice(device, request):
    device.show("111222", "333444")
    assert device.start().wait(30) == 0
    inbox = request.getfixturevalue("inbox")
    device.show("555666")
    device.run()
    device.run()
    assert inbox.texts() == ["111222", "333444", "555666"]


def test_a_broker_without_mqtt_5(device, port, caplog):
    caplog.set_level("INFO", "edge_ocr")
    device.show("4711")
    with embedded_broker(port), subscription(port) as messages:
        device.run()
        assert Inbox(messages, port).texts() == ["4711"]
    assert "with MQTT 3.1.1" in caplog.text


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_however_it_is_stopped_it_goes_offline(device, inbox, number, status):
    device.configure(source="interval = 600")
    device.show("4711", "8150")
    process = device.start()
    inbox.wait_for("/reading")
    process.send_signal(number)
    assert process.wait(30) == status
    assert inbox.wait_for("/status").payload == b"offline"
    assert "Traceback" not in process.stderr.read()


def test_two_processes_cannot_share_a_state_directory(device):
    first = Outbox(device.folder / "state")
    with pytest.raises(StateError, match="another edge-ocr"):
        device.run()
    first.close()


def test_the_demo_prints_what_its_subscriber_receives():
    command = [sys.executable, "-m", "edge_ocr", "demo"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    readings = [line for line in result.stdout.splitlines() if "/reading " in line]
    texts = [json.loads(line.partition(" ")[2])["text"] for line in readings]
    assert texts == [
        *("40279", "1250.75", "00160.7", "00160.8", "00160.9", "00161.1"),
        *("560001", "570023", "KA01MJ1234", "TN47AZ5926"),
        "The office opens at 9:30.\nPlease wait (Gate B).",
        "कृपया प्रतीक्षा करें।\nखिड़की ४ अभी बंद है।",
    ]
