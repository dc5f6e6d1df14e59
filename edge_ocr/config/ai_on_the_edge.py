"""Turn the config.ini of AI-on-the-edge-device into a configuration."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from edge_ocr.errors import ConfigError
from edge_ocr.files import AS_WINDOWS, read_text

_SIZES = {"VGA": (640, 480), "QVGA": (320, 240)}
_SECTIONS = ("digits", "analog")
_REGION = re.compile(r"(\S+?)(?:\.\S+)?\s+(\d+)\s+(\d+)\s+(\d+)\s+(\d+)(?:\s+(\w+))?")


@dataclass
class Import:
    tables: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """What could not be carried over, in words."""
    password: str | None = None

    def to_toml(self) -> str:
        lines = ["# Imported from AI-on-the-edge-device.", *(f"# {note}" for note in self.left_out)]
        lines.append("version = 1")
        for title, keys in self.tables:
            values = {
                key: json.dumps(value, ensure_ascii=False)
                for key, value in keys.items()
                if value is not None
            }
            lines += ["", title, *(f"{key} = {value}" for key, value in values.items())]
        return "\n".join(lines) + "\n"


class _Ini:
    """Each setting is taken once, so that what remains is what was not understood."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.settings: dict[tuple[str, str], tuple[str, str]] = {}
        self.regions: dict[tuple[str, str], list[list[int]]] = {}
        self.backwards: dict[str, list[int]] = {}
        """For each number, which of its dials run counter-clockwise, from 1."""
        self.others: list[str] = []
        section: str | None = None
        for line in map(str.strip, read_text(path, ConfigError, AS_WINDOWS).split("\n")):
            if heading := re.fullmatch(r"(;?)\s*\[(\w+)\]", line):
                section = None if heading[1] else heading[2]
            elif section is None or not line or line[0] in ";#":
                continue
            elif "=" in line:
                key, _, value = map(str.strip, line.partition("="))
                self.settings[section.lower(), key.lower()] = f"[{section}] {key}", value
            elif region := _REGION.fullmatch(line):
                name = region[1] if "." in line else "default"
                boxes = self.regions.setdefault((section.lower(), name), [])
                boxes.append([int(number) for number in region.groups()[1:5]])
                if section.lower() == "analog" and (region[6] or "").lower() == "true":
                    self.backwards.setdefault(name, []).append(len(boxes))
            else:
                self.others.append(f"[{section}] {line.split()[0]}")

    def text(self, section: str, *keys: str) -> str | None:
        found = [self.settings.pop((section, key.lower()), ("", ""))[1] for key in keys]
        return next(filter(None, found), None)

    def number(self, section: str, *keys: str) -> float | None:
        text = self.text(section, *keys)
        if text is not None and not re.fullmatch(r"[-+]?\d*\.?\d+", text):
            raise ConfigError(f"{self._path}: {keys[0]} = {text} is not a number")
        return None if text is None else float(text)

    def flag(self, section: str, *keys: str) -> bool:
        return (self.text(section, *keys) or "").lower() == "true"


def import_ini(path: Path, device: str, password_file: str) -> Import:
    ini, result = _Ini(path), Import()
    minutes = ini.number("autotimer", "Interval", "Intervall") or 5.0
    size = ini.text("takeimage", "ImageSize", "CamImageSize") or ini.text("makeimage", "ImageSize")
    width, height = _SIZES.get((size or "").upper(), _SIZES["VGA"])
    rotate = ini.number("alignment", "InitialRotate")
    if rotate and rotate % 180 == 90 and not ini.flag("alignment", "FlipImageSize"):
        result.left_out.append("A quarter turn swaps width and height here, which moves the boxes.")
    source = {"kind": "picamera", "interval": 60 * minutes, "width": width, "height": height}
    source["whole_sensor"] = True
    result.tables += [("[device]", {"id": ini.text("mqtt", "ClientID") or device})]
    mirror = ini.flag("alignment", "InitialMirror")
    result.tables += [
        (
            "[source]",
            {**source, "focus": "once", "rotate": rotate or None, "mirror": mirror or None},
        )
    ]
    kind = ini.text("mqtt", "MeterType") or ""
    for name in dict.fromkeys(name for section, name in ini.regions if section in _SECTIONS):
        result.tables.append(("[[reader]]", _reader(ini, name, minutes, kind, result)))
    if len(result.tables) == 2:
        raise ConfigError(f"{path} has no digit regions under [Digits], or dials under [Analog]")
    result.tables.append(("[mqtt]", _mqtt(ini, result, password_file, kind)))
    unread = [name for name, _ in ini.settings.values()] + ini.others
    for section in dict.fromkeys(name.split()[0] for name in unread):
        names = ", ".join(name.partition(" ")[2] for name in unread if name.split()[0] == section)
        result.left_out.append(f"Not carried over: {section} {names}")
    result.left_out.append("The boxes fit the old camera. With another, set it up again.")
    return result


def _reader(ini: _Ini, name: str, minutes: float, kind: str, result: Import) -> dict[str, Any]:
    def keys(key: str) -> tuple[str, str]:
        return f"{name}.{key}", key

    shift = int(ini.number("postprocessing", *keys("DecimalShift")) or 0)
    limit = ini.number("postprocessing", *keys("MaxRateValue"))
    is_by_minute = (ini.text("postprocessing", *keys("MaxRateType")) or "").lower() == "ratechange"
    wheels, dials = (ini.regions.get((section, name), []) for section in _SECTIONS)
    point = len(dials) if wheels else 0  # dials are decimals only where they follow wheels
    decimals, multiplier = point - shift, 1.0
    if not 0 <= decimals <= len(wheels) + len(dials):  # the point would lie outside the counter
        decimals, multiplier = point, 10.0**shift
    limit = limit and limit / multiplier
    medium, _, unit = kind.lower().partition("_")
    units = {
        "m3": "m³",
        "l": "L",
        "ft3": "ft³",
        "gal": "gal",
        "gal_min": "gal",
        "wh": "Wh",
        "kwh": "kWh",
        "mwh": "MWh",
        "gj": "GJ",
    }
    return {
        "name": name,
        "profile": "meter",
        "display": None if wheels else "dial",
        "wheels": wheels or None,
        "dials": dials or None,
        "counter_clockwise": ini.backwards.get(name, []) if dials else None,
        "decimals": decimals,
        "multiplier": multiplier if multiplier != 1 else None,
        "unit": units.get(unit),
        "device_class": medium if medium in ("water", "gas", "energy") else None,
        "max_rate": round(limit * 60 / (1 if is_by_minute else minutes), 9) if limit else None,
        "two_way": ini.flag("postprocessing", *keys("AllowNegativeRates")),
    }


def _mqtt(ini: _Ini, result: Import, password_file: str, kind: str) -> dict[str, Any]:
    uri = ini.text("mqtt", "Uri") or "mqtt://127.0.0.1"
    try:
        broker = urlsplit(uri if "://" in uri else f"mqtt://{uri}")
        port = broker.port or (8883 if broker.scheme == "mqtts" else 1883)
    except ValueError as cause:
        raise ConfigError(f"the [MQTT] Uri is not a broker's address: {cause}") from cause
    username = ini.text("mqtt", "user")
    result.password = ini.text("mqtt", "password") if username else None
    return {
        "host": broker.hostname,
        "port": port,
        "tls": broker.scheme == "mqtts" or None,
        "username": username,
        "password_file": result.password and password_file,
        "ai_on_the_edge": (ini.text("mqtt", "MainTopic") or "").strip("/") or None,
        "ai_on_the_edge_per_minute": kind.lower() == "water_gal_min" or None,
    }
