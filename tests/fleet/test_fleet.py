import csv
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
from edge_ocr.publish.link import Link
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


ACCESS = """
pattern write edge-ocr/%u/#
pattern read edge-ocr/%u/status
pattern read edge-ocr/%u/health
"""
ACCOUNTS = {
    "backend": "readwrite #",
    "watcher": "read #",
    "site": "readwrite edge-ocr/a/#\ntopic readwrite edge-ocr/b/#",
}


def test_no_all_clear_is_given_for_devices_that_the_account_may_not_see(fleet, mosquitto, port):
    users = "".join(f"user {name}\ntopic {rule}\n" for name, rule in ACCOUNTS.items())
    (mosquitto.folder / "acl").write_text(f"topic write #\n{ACCESS}{users}")
    mosquitto.start(f"acl_file {mosquitto.folder / 'acl'}")
    for name in "abc":
        announce(port, name)
    for account in ("a", "site"):
        result = fleet("--username", account)
        assert (result.status, "access list" in result.err) == (1, True)
        assert "Unhealthy: 0" not in result.out
    assert (fleet("--username", "backend").status, fleet("--username", "backend").err) == (0, "")
    assert "cannot check" in fleet("--username", "watcher").err
    assert fleet("--username", "watcher", "--expect", 3).err == ""
    result = fleet("--username", "site", "--expect", 3)
    assert (result.status, "Only 2 of the 3" in result.err) == (1, True)


def test_what_the_broker_drops_from_a_wildcard_is_fetched_by_name(fleet, broker, port, monkeypatch):
    """Since 2.0.16, Mosquitto drops the packets that overflow a client's queue."""
    health = json.dumps({"problems": {"main": DARK}})
    retained = {"status": "online", "health": health, "main/reading": '{"value": 5}'}
    messages = [(f"edge-ocr/{n}/{t}", p, 0, True) for n in range(120) for t, p in retained.items()]
    multiple([*messages, ("last", "", 1, False)], hostname="127.0.0.1", port=port)
    watch = Link.watch

    def overflowing(link, topics, watcher):
        is_flood = topics[0].startswith("edge-ocr/+/") and not topics[0].endswith("status")
        watch(link, topics, (lambda _: None) if is_flood else watcher)

    monkeypatch.setattr(Link, "watch", overflowing)
    rows = fleet("--readings", "--json").json
    assert [(row["value"], row["problem"]) for row in rows] == [(5, DARK["reason"])] * 120


def test_readings_are_one_row_for_each_meter(fleet, broker, port):
    taken = rfc3339(time.time() - 7200)
    reading = {"profile": "meter", "value": 482.7, "unit": "m³", "total": 1e16, "time": taken}
    retained = {
        "flat-1/water/reading": reading,
        "flat-1/renamed/reading": reading,
        "flat-1/gas/flow": {"rate": 0},
        "flat-1/lane/reading": {"profile": "plate"},
        "=flat-2/main/reading": reading | {"unit": "=1+1"},
        "=flat-2/odd/reading": {"value": "many"},
    }
    messages = [(f"edge-ocr/{topic}", json.dumps(one), 1, True) for topic, one in retained.items()]
    multiple(messages, hostname="127.0.0.1", port=port)
    announce(port, "flat-1", problems=dict.fromkeys(["water", "gas", "lane"]))
    announce(port, "=flat-2", "offline")
    result = fleet("--readings")
    rows = list(csv.DictReader(result.out.splitlines()))
    assert [(r["device"], r["reader"], r["value"], r["unit"], r["problem"]) for r in rows] == [
        ("'=flat-2", "main", "482.7", "'=1+1", "offline"),
        ("'=flat-2", "odd", "", "", "offline; its reading cannot be understood"),
        ("flat-1", "gas", "", "", "it has no value yet"),
        ("flat-1", "renamed", "482.7", "m³", "the device no longer has this reader"),
        ("flat-1", "water", "482.7", "m³", ""),
    ]
    assert (result.status, rows[-1]["time"], rows[-1]["total"]) == (1, taken, "1" + "0" * 16)
    assert 7200 <= int(rows[-1]["age_s"]) < 7800
    assert fleet("--forget", "=flat-2").status == 0
    assert "flat-2" not in fleet("--readings").out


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
