import json
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.publish import multiple

from edge_ocr import __version__
from edge_ocr.fleet.devices import Device
from edge_ocr.fleet.table import table
from edge_ocr.publish.messages import rfc3339

DARK = {"code": "too_dark", "reason": "the picture is black"}


def announce(port, name, status="online", **health):
    messages = [(f"edge-ocr/{name}/status", status, 1, True)]
    if health:
        messages.append((f"edge-ocr/{name}/health", json.dumps(health), 1, True))
    multiple(messages, hostname="127.0.0.1", port=port)


@pytest.fixture
def fleet(cli, port):
    return lambda *more: cli("fleet", "--port", port, "--wait", 0.1, *more)


def test_the_unhealthy_come_first_with_their_causes(fleet, broker, port):
    announce(port, "a-well", version="0.2.0", problems={"main": None})
    announce(port, "b-released")
    announce(port, "c-dark", version="0.2.0", problems={"water": DARK, "gas": None})
    announce(port, "d-off", "offline", version="0.2.0", problem="the disk is full")
    announce(port, "e-hung", time=rfc3339(time.time() - 3600), health_interval=60)
    result = fleet("--json")
    assert result.status == 1
    assert [(one["device"], [c["code"] for c in one["causes"]]) for one in result.json] == [
        ("c-dark", ["too_dark"]),
        ("d-off", ["offline", "device_problem"]),
        ("e-hung", ["silent"]),
        ("a-well", []),
        ("b-released", []),
    ]
    lines = fleet("--quiet").out.splitlines()
    assert lines[1].endswith("water: the picture is black")
    assert lines[4:] == ["Devices: 5. Unhealthy: 3."]


def test_the_exit_status_suits_cron(fleet, mosquitto, port):
    assert (fleet().status, f"127.0.0.1:{port}" in fleet().err) == (2, True)
    mosquitto.start()
    assert (fleet().status, "No device" in fleet().err) == (1, True)
    announce(port, "well")
    announce(port, "retired", "offline", version="0.2.0")
    assert fleet("--forget", "absent").status == 2
    assert fleet("--forget", "retired").status == 0
    result = fleet("--quiet")
    assert (result.status, result.out, result.err) == (0, "", "")


def test_a_real_device_is_listed_after_it_has_stopped(fleet, device, broker):
    device.show("4711")
    device.run()
    (listed,) = fleet("--json").json
    assert (listed["status"], listed["version"]) == ("offline", __version__)


def test_watching_prints_changes_and_outlives_the_broker(mosquitto, port):
    mosquitto.start()
    announce(port, "gate")
    words = "-m", "edge_ocr", "fleet", f"--port={port}", "--watch", "--json", "--wait=0.1"
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE) as watcher:
        try:
            assert json.loads(watcher.stdout.readline())["healthy"]
            announce(port, "gate", problems={"north": DARK})
            assert json.loads(watcher.stdout.readline())["causes"] == [DARK | {"reader": "north"}]
            mosquitto.stop()
            mosquitto.start()
            announce(port, "gate")
            assert json.loads(watcher.stdout.readline())["healthy"]
        finally:
            watcher.kill()


VALUES = st.recursive(
    st.none() | st.text() | st.floats() | st.sampled_from(["0001-01-01T00:00:00", "\x1b[2J"]),
    lambda inner: st.dictionaries(st.sampled_from(["code", "reason", "\n"]), inner),
)
KEYS = st.sampled_from(["time", "version", "outbox", "problem", "problems", "health_interval"])


@given(st.text(), st.binary() | st.dictionaries(KEYS, VALUES).map(json.dumps).map(str.encode))
def test_whatever_is_published_gives_one_harmless_line(name, payload):
    device = Device(name, "online", payload)
    _, line = table([device], time.time())
    assert line.isprintable()
    assert device.to_dict(time.time())["device"] == name
