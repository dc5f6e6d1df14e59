"""What is posted for an event: its JSON, or a line of InfluxDB's line protocol."""

import base64
import json
import math
import re
from datetime import datetime
from typing import Any

from edge_ocr.publish.messages import to_json
from edge_ocr.storage.message import Message

MEASUREMENT = "edge_ocr"
TAGS = ("device", "profile", "reader", "unit")

_ACTED_ON = ("status", "allowed")
"""The fields by which a receiver might open a gate."""


def fields_of(message: Message) -> dict[str, Any]:
    """The payload as it stands. Raises ValueError if it is no JSON object.

    A webhook has no topic that could keep an expired event from a receiver that opens a gate. So
    the fields that it would act on are renamed, and it need not know of expiry to be safe.
    """
    fields = json.loads(message.payload)
    if not isinstance(fields, dict):
        raise ValueError("it is no JSON object")
    if message.kind != "expired":
        return fields
    renamed = {f"was_{key}" if key in _ACTED_ON else key: value for key, value in fields.items()}
    return renamed | {"status": "expired", "expired": True}


def json_body(message: Message) -> bytes:
    """The very bytes that the broker gets, unless the event has expired or has a photo."""
    if message.kind != "expired" and message.photo is None:
        return message.payload.encode()
    fields = fields_of(message)
    if message.photo is not None:
        fields["photo"] = base64.b64encode(message.photo).decode()
    return to_json(fields).encode()


def influx_body(message: Message) -> bytes:
    """One point. Raises ValueError if the payload is not an event.

    InfluxDB keeps one point for each series and time. A time has only milliseconds, so `seq` fills
    its nanoseconds: two events of one moment are both kept, and one that is sent again is not.
    """
    fields = fields_of(message)
    seconds = datetime.fromisoformat(str(fields.pop("time", ""))).timestamp()
    nanoseconds = round(seconds * 1000) * 10**6 + message.seq % 10**6
    named = {key: fields.pop(key, None) for key in TAGS}
    tags = "".join(f",{key}={_name(str(value))}" for key, value in named.items() if value)
    if isinstance(columns := fields.get("columns"), dict):
        fields |= {f"column_{heading}": cell for heading, cell in columns.items()}
    written = {_name(key): _value(value) for key, value in fields.items()}
    written["seq"] = f"{message.seq}i"
    pairs = ",".join(f"{key}={value}" for key, value in written.items() if value is not None)
    return f"{MEASUREMENT}{tags} {pairs} {nanoseconds}\n".encode()


def _name(text: str) -> str:
    """A tag's value or a field's key.

    The protocol has no way to write a line break there, or a backslash before a sign that must be
    escaped, or at the end. Those become a space and a slash.
    """
    text = re.sub(r"[\x00-\x1f]", " ", text)
    text = re.sub(r'\\+(?=[ ,="]|$)', lambda found: "/" * len(found[0]), text)
    return re.sub(r"[ ,=]", r"\\\g<0>", text)


def _value(value: Any) -> str | None:
    """None for what a field cannot hold. Each number is a float, as a field's type is fixed."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return repr(float(value)) if math.isfinite(value) else None
    if isinstance(value, str):
        one_line = value.replace("\r", "\\r").replace("\n", "\\n")
        return '"' + re.sub(r'["\\]', r"\\\g<0>", one_line) + '"'
    return None
