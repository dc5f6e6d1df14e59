"""The topics of AI-on-the-edge-device, for programs that were written against it."""

import json
import socket
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from edge_ocr import __version__
from edge_ocr.publish.messages import to_json
from edge_ocr.storage.message import Message

_KEYS = (
    "value",
    "raw",
    "error",
    "timestamp",
    "rate",
    "rate_per_time_unit",
    "rate_per_digitization_round",
    "changeabsolut",
    "json",
)


def greetings(main: str, interval: float) -> list[Message]:
    facts = {
        "connection": "connected",
        "fwVersion": f"edge-ocr {__version__}",
        "hostname": socket.gethostname(),
        "interval": f"{interval / 60:g}",
    }
    return [Message(f"{main}/{name}", fact, retain=True) for name, fact in facts.items()]


def farewell(main: str) -> Message:
    return Message(f"{main}/connection", "connection lost", retain=True)


def retained_topics(main: str, reader: str) -> list[str]:
    """Every topic in which the echoes of one meter are retained."""
    return [message.topic for message in _under(main, reader, dict.fromkeys(_KEYS, "-"), True)]


def echoes(main: str, message: Message, per_minute: bool | None = None) -> list[Message]:
    """What it would have published for one of our meter readings, rejections or flows."""
    if message.topic.endswith("/flow"):
        flow = json.loads(message.payload)
        if flow["rate"] is None:
            return []
        if per_minute is None:
            per_minute = (flow["unit"] or "").lower() in ("", "ft³", "ft3")
        a_minute = f"{flow['rate'] / 60:.6f}"
        rates = {
            "rate": a_minute,
            "rate_per_time_unit": a_minute if per_minute else _plain(flow["rate"]),
        }
        return _under(main, flow["reader"], rates, retain=True)
    if not message.topic.endswith(("/reading", "/rejected")):
        return []
    event = json.loads(message.payload)
    if event["profile"] != "meter":
        return []
    value, previous, rate = (_plain(event.get(key)) for key in ("value", "previous", "rate"))
    fields = {
        "value": value,
        "raw": event["text"],
        "pre": previous,
        "error": event["reason"] or "no error",
        "rate": rate and f"{event['rate'] / 60:.6f}",
        "timestamp": f"{datetime.fromisoformat(event['time']).astimezone():%Y-%m-%dT%H:%M:%S%z}",
    }
    change = value and previous and f"{Decimal(value) - Decimal(previous):f}"
    if event.get("rolled_over") or event.get("rebased"):
        change = _plain(event.get("used"))
    own = {
        **{key: text for key, text in fields.items() if key not in ("pre", "rate")},
        "rate_per_digitization_round": change,
        "changeabsolut": change,
        "json": to_json(fields),
    }
    return _under(main, event["reader"], own, message.retain)


def _under(main: str, reader: str, texts: Mapping[str, str], retain: bool) -> list[Message]:
    base = main if reader == "default" else f"{main}/{reader}"
    return [Message(f"{base}/{key}", text, retain) for key, text in texts.items() if text]


def _plain(number: float | None) -> str:
    return "" if number is None else f"{Decimal(repr(number)).normalize():f}"
