"""What a device goes through after an upgrade. A release and today's code are told the same."""

import csv
import json
import re
from typing import Any

from tools.released.device import PICTURES, Device, Heard, listening
from tools.released.page import Page
from tools.released.shapes import merged, shape_of

BEFORE = [("1607", "560001", "resident", "425750")] * 2 + [
    ("1608", "560001", "resident", "425750")
] * 2
"""Played by the release with no broker, so its readings wait in the outbox."""
AFTER = [
    *[("1608", "560001", "resident", "425750")] * 2,
    ("1609", "560001", "resident", "425750"),
    *[("1609", "none", None, None)] * 3,
    *[("1611", "570023", "stranger", "90817")] * 4,
]
"""What is still in view must not be published again, and the meter goes on from its value."""
SURE = ("1611", "560001", "resident", "425750")
DOUBTFUL = ("1611", "doubtful", "doubtful", "425750")
"""For a release with screens, at which people can settle a doubt."""

COMMANDS = ("read", "run", "demo", "init", "doctor", "set-meter", "train", "teach", "evaluate")
_READ = {
    "water": ("--profile", "meter", "--digits", 6, "--decimals", 1),
    "letters": ("--profile", "pin", "--pin-list", "pins.csv"),
    "entry": ("--profile", "plate"),
    "ticket": ("--model", "own.model"),
}
_MEANING = ("text", "value", "previous", "unit", "allowed", "district")
_ACTS = ("/confirmed", "/action")
_FROM_STORED_STATE = ("/api/gate/inside", "/api/gate/log", "/api/meter/use?edges=0,9e9")
"""Routes whose answers rest on what the release stored."""


def command_line(device: Device) -> dict[str, Any]:
    shapes, accepted = {}, {}
    for reader, flags in _READ.items():
        pictures = sorted({*PICTURES.glob(f"{reader}-*")} - {PICTURES / "entry-doubtful.jpg"})
        status, output = device.call("read", "--json", *flags, *pictures, "pins.csv")
        readings = [json.loads(line) for line in output.splitlines()]
        refusals = _refusals(device, reader) if reader == "letters" else []
        shapes[f"read {reader}"] = {"exit": str(status), "lines": shape_of(readings + refusals)}
        for picture, reading in zip(pictures, readings, strict=False):
            if reading["status"] == "accepted":
                accepted[picture.stem] = reading["text"]
    (folder := device.folder / "labelled").mkdir()
    (folder / "a.jpg").write_bytes((PICTURES / "ticket-90817.jpg").read_bytes())
    (folder / "labels.csv").write_text("file,text\na.jpg,90811\n")
    shapes["evaluate"] = shape_of(json.loads(device.call("evaluate", "--json", folder)[1]))
    for command in COMMANDS:
        usage = device.call(command, "--help")[1]
        shapes[f"{command} --help"] = dict.fromkeys(
            sorted(re.findall(r"--[a-z][a-z-]+\b(?!-)", usage))
        )
    return {"accepted": accepted, "shapes": shapes}


def running(device: Device, start: float, port: int, has_screens: bool) -> dict[str, Any]:
    page = Page(device)
    with listening(port) as played:
        device.play(AFTER, start + len(BEFORE), port)
    with listening(port) as watched, device.watching(DOUBTFUL if has_screens else SURE, port):
        page.wait_for("/healthz", lambda health: health["ok"])
        page.wait_for("/api/readings", lambda now: now.get("ticket", {}).get("text") == "425750")
        history = list(csv.DictReader(page.ask("/api/readings.csv").splitlines()))
        lessons = {name: page.ask(f"/api/lessons?reader={name}") for name in _READ}
        listed = page.ask("/api/gate/list").get("entries")
        stored = {route: page.ask(route) for route in _FROM_STORED_STATE if has_screens}
        page.look_round()
        if has_screens:
            page.correct_the_plate()
            page.act("KL07BX2468")
    with listening(port) as retained:
        pass
    return {
        "events": [(topic, payload) for topic, payload in played if _is_stored(topic)],
        "acts": [(topic, payload) for topic, payload in watched if topic.endswith(_ACTS)],
        "stored": stored,
        "history": history,
        "lessons": lessons,
        "list": listed,
        "http": {
            route: s for route, s in page.shapes.items() if has_screens or _is_served(route, s)
        },
        "mqtt": _shapes_by_topic(played + watched),
        "retained": dict.fromkeys(sorted(topic for topic, _ in retained)),
        "entities": {t: p for t, p in retained if t.startswith("homeassistant/")},
    }


def meaning(event: tuple[str, dict[str, Any]]) -> dict[str, Any]:
    topic, payload = event
    return {"topic": topic, **{key: payload[key] for key in _MEANING if key in payload}}


def _refusals(device: Device, reader: str) -> list[Any]:
    """A refusal has fields of its own, and better models may accept the doubtful picture."""
    flags = *_READ[reader], "--min-confidence", 1
    _, output = device.call("read", "--json", *flags, PICTURES / f"{reader}-doubtful.jpg")
    return [json.loads(line) for line in output.splitlines()]


def _is_stored(topic: str) -> bool:
    return topic.endswith(("/reading", "/expired", *_ACTS))


def _is_served(route: str, shape: dict[str, Any]) -> bool:
    return shape["status"] != "404" or "nowhere" in route


def _shapes_by_topic(heard: Heard) -> dict[str, Any]:
    shapes: dict[str, Any] = {}
    for topic, payload in sorted(heard, key=lambda message: message[0]):
        shapes[topic] = merged(shapes.get(topic), shape_of(payload))
    return shapes
