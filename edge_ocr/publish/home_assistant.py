"""MQTT discovery, so that each reader appears in Home Assistant by itself."""

import logging
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from edge_ocr import __version__
from edge_ocr.digests import short_digest
from edge_ocr.publish.messages import Topics, to_json
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)

_VOLUMES = ("L", "m³", "ft³", "CCF", "MCF")
_UNITS = {
    "water": (*_VOLUMES, "gal"),
    "gas": _VOLUMES,
    "energy": ("Wh", "kWh", "MWh", "GWh", "J", "kJ", "MJ", "GJ", "cal", "kcal", "Mcal", "Gcal"),
}
_SPELLINGS = {"m3": "m³", "kl": "m³", "ft3": "ft³", "l": "L", "kwh": "kWh", "wh": "Wh"}
_POWERS = ("Wh", "kWh", "MWh", "GWh")
_FLOWS = ("L", "m³", "gal")
"""The volumes that Home Assistant knows by the hour."""

_TOTAL = "{{ value_json.total | default(value_json.value) }}"
"""It would take a fall of `value` for a new meter. A reading from an older release has no total."""
_LEAK = "{{ 'None' if value_json.leak is none else 'ON' if value_json.leak else 'OFF' }}"


@dataclass(frozen=True)
class Sensor:
    """What Home Assistant needs to know of a reader."""

    name: str
    profile: str
    unit: str | None
    device_class: str | None
    two_way: bool
    expiry: float
    number: int = 1
    """Raised when a meter's total must begin new statistics."""


def discovery(prefix: str, topics: Topics, sensor: Sensor) -> list[Message]:
    """The entities of a reader's `reading` topic."""
    entity = partial(_entity, prefix, topics, sensor)
    if sensor.profile != "meter":
        # The same PIN or plate twice is two events, and a plate must not linger.
        expiry = max(1, round(sensor.expiry)) if sensor.profile == "plate" else None
        more = {"expire_after": expiry, "json_attributes_topic": topics.of(sensor.name, "reading")}
        if sensor.profile == "text":  # a state holds 255 characters
            more = {"value_template": "{{ value_json.text[:255] }}"}
        return [entity("", "text", force_update=True, **more)]
    unit, device_class = _kind(sensor)
    total = "total" if sensor.two_way else "total_increasing"
    kind = {"device_class": device_class, "unit_of_measurement": unit, "state_class": total}
    suffix = "" if sensor.number == 1 else str(sensor.number)
    return [
        entity(suffix, f"value{suffix}", value_template=_TOTAL, **kind),
        entity("rate", "rate", **_as_a_rate(unit)),
    ]


def flow_discovery(prefix: str, topics: Topics, sensor: Sensor, can_leak: bool) -> list[Message]:
    """The entities of a meter's `flow` topic."""
    entity = partial(_entity, prefix, topics, sensor, state_topic=topics.of(sensor.name, "flow"))
    unit, device_class = _kind(sensor)
    flow = entity("flow", "flow", value_template="{{ value_json.rate }}", **_as_a_rate(unit))
    alarm = partial(entity, component="binary_sensor")
    blind = alarm(
        "problem",
        "problem",
        value_template="{{ 'ON' if value_json.problem else 'OFF' }}",
        device_class="problem",
        json_attributes_topic=topics.of(sensor.name, "flow"),
        json_attributes_template="{{ {'cause': value_json.problem} | tojson }}",
    )
    leak_class = "gas" if device_class == "gas" else "moisture"
    leak = alarm("leak", "leak", value_template=_LEAK, device_class=leak_class)
    return [flow, blind, leak] if can_leak else [flow, blind]


def every_topic(prefix: str, topics: Topics, name: str, profile: str) -> list[str]:
    """Of the entities that a reader of this profile can have."""
    sensor = Sensor(name, profile, None, None, False, 1)
    flows = flow_discovery(prefix, topics, sensor, True) if profile == "meter" else []
    return [entity.topic for entity in (*discovery(prefix, topics, sensor), *flows)]


def spelled(unit: str | None) -> str | None:
    """A unit as Home Assistant spells it."""
    return unit and _SPELLINGS.get(unit.lower(), unit)


def _entity(
    prefix: str,
    topics: Topics,
    sensor: Sensor,
    suffix: str,
    field: str,
    *,
    component: Any = "sensor",
    **more: Any,
) -> Message:
    node, name = _slug(topics.device), _slug(sensor.name)
    config = {
        "name": f"{sensor.name} {suffix}".strip(),
        "unique_id": f"edge-ocr-{node}-{name}-{field}",
        "state_topic": topics.of(sensor.name, "reading"),
        "value_template": f"{{{{ value_json.{field} }}}}",
        "availability_topic": topics.of("status"),
        "device": {
            "identifiers": [f"edge-ocr-{node}"],
            "name": topics.device,
            "model": "edge-ocr",
            "sw_version": __version__,
        },
        **{key: value for key, value in more.items() if value is not None},
    }
    topic = f"{prefix}/{component}/{node}/{name}-{field}/config"
    return Message(topic, to_json(config), retain=True)


def _as_a_rate(unit: str | None) -> dict[str, str | None]:
    is_power = unit in _POWERS
    return {
        "device_class": "power" if is_power else "volume_flow_rate" if unit in _FLOWS else None,
        "unit_of_measurement": unit and (unit[:-1] if is_power else f"{unit}/h"),
        "state_class": "measurement",
    }


def _kind(sensor: Sensor) -> tuple[str | None, str | None]:
    """The unit as Home Assistant spells it, and a device class that allows that unit."""
    unit = spelled(sensor.unit)
    fitting = [name for name, units in _UNITS.items() if unit in units]
    if sensor.device_class and sensor.device_class not in fitting:
        allowed = ", ".join(_UNITS[sensor.device_class])
        log.warning(
            "%s: for %s, Home Assistant needs a unit of %s",
            sensor.name,
            sensor.device_class,
            allowed,
        )
        return unit, None
    return unit, sensor.device_class or next(iter(fitting), None)


def _slug(name: str) -> str:
    """Ids allow few characters. The digest keeps names apart that differ only in the others."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return name if plain == name else f"{plain}_{short_digest(name)[:8]}"
