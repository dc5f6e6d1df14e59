"""The configuration file. docs/configuration.md describes every key."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from edge_ocr.config.gate import GateSettings
from edge_ocr.config.meter import MeterLimits
from edge_ocr.config.web import WebSettings
from edge_ocr.errors import ConfigError
from edge_ocr.files import read_text
from edge_ocr.publish.settings import MqttSettings, check_topic_level
from edge_ocr.readers.options import ONLY_FOR, Options
from edge_ocr.schema import converted, refuse_unknown
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.storage.outbox import LIMIT

VERSION = 1

PROFILE_KEYS = {
    "meter": (
        *ONLY_FOR["meter"],
        "align",
        "multiplier",
        *(field.name for field in fields(MeterLimits)),
    ),
    "pin": ONLY_FOR["pin"],
    "text": ONLY_FOR["text"],
    "plate": (*ONLY_FOR["plate"], *(field.name for field in fields(GateSettings))),
}
"""The keys of a reader that only one profile has."""

SET_ASIDE = "unused"
"""A reader's key for those of profiles that it has had, to which the page may change it back."""

METER_EXPOSURE = 250.0
"""The longest by default, in milliseconds, where nothing in view moves."""

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class DeviceSettings:
    id: str
    state_dir: Path = Path("state")
    outbox_limit: int = LIMIT
    history_days: float = 400.0
    history_mib: float = 100.0

    def __post_init__(self) -> None:
        check_topic_level("id", self.id)
        if self.outbox_limit < 1:
            raise ConfigError(f"outbox_limit must be 1 or more, not {self.outbox_limit}")
        for name in ("history_days", "history_mib"):
            if not 0 <= getattr(self, name) < 1e6:
                raise ConfigError(f"{name} must be 0 or more, not {getattr(self, name)}")


@dataclass(frozen=True, kw_only=True)
class ReaderSettings(Options, MeterLimits, GateSettings):
    RED_DECIMALS: ClassVar = False
    """The scale of a meter that is left to run must not change with the light."""

    name: str = "main"
    confirm: int = 2
    """Frames that must agree before a reading is published."""
    align: bool = True
    """Whether a meter with a region keeps its first good frame as the reference."""
    multiplier: float = 1.0
    """From what a meter's counter shows to its `unit`."""

    def __post_init__(self) -> None:
        Options.__post_init__(self)
        MeterLimits.__post_init__(self)
        GateSettings.__post_init__(self)
        self.check_belonging(PROFILE_KEYS)
        check_topic_level("name", self.name)
        if self.confirm < 1:
            raise ConfigError(f"confirm must be 1 or more, not {self.confirm}")
        if not 0 < self.multiplier < 1e12:
            raise ConfigError(f"multiplier must be above 0, not {self.multiplier}")


@dataclass(frozen=True)
class Config:
    device: DeviceSettings
    source: SourceSettings
    readers: tuple[ReaderSettings, ...]
    mqtt: MqttSettings
    web: WebSettings | None = None

    def reader(self, name: str | None) -> ReaderSettings:
        """The one of this name, or the only one."""
        chosen = [reader for reader in self.readers if name in (None, reader.name)]
        if len(chosen) != 1:
            raise ConfigError(
                f"the reader must be one of {', '.join(r.name for r in self.readers)}"
            )
        return chosen[0]


_TABLES = {
    "[device]": DeviceSettings,
    "[source]": SourceSettings,
    "[[reader]]": ReaderSettings,
    "[mqtt]": MqttSettings,
    "[web]": WebSettings,
}


def load_config(path: Path) -> Config:
    """Raises ConfigError, naming the file, the table and the key."""
    text = read_text(path, ConfigError)
    with _within(f"{path}:"):
        try:
            return parse_config(tomllib.loads(text), path.absolute().parent)
        except tomllib.TOMLDecodeError as cause:
            hint = "; use straight quotes" if set(text) & set("“”‘’") else ""
            raise ConfigError(f"this is not valid TOML: {cause}{hint}") from cause


def parse_config(tables: Mapping[str, Any], base: Path) -> Config:
    """Relative paths are taken from `base`."""
    if (version := tables.get("version", VERSION)) != VERSION:
        raise ConfigError(f"it has format version {version!r}, and this release reads {VERSION}")
    refuse_unknown(tables, ["version", "device", "source", "reader", "mqtt", "web"])
    device = _table("[device]", tables.get("device", {}), DeviceSettings, base)
    source = _table("[source]", tables.get("source", {}), SourceSettings, base)
    if source.kind == "video" and str(source.path).isdecimal():
        source = replace(source, path=int(source.path))
    if source.kind == "folder" or not source.is_live:
        source = replace(source, path=str(base / Path(str(source.path)).expanduser()))
    readers = _readers(tables.get("reader"), base)
    if source.longest_exposure is None and all(r.profile == "meter" for r in readers):
        source = replace(source, longest_exposure=METER_EXPOSURE)
    if source.colour is None:
        source = replace(source, colour="web" in tables or any(r.own.USES_COLOUR for r in readers))
    return Config(
        replace(device, state_dir=base / device.state_dir),
        source,
        readers,
        _table("[mqtt]", tables.get("mqtt", {}), MqttSettings, base),
        _table("[web]", tables["web"], WebSettings, base) if "web" in tables else None,
    )


def _readers(tables: Any, base: Path) -> tuple[ReaderSettings, ...]:
    if not isinstance(tables, list) or not tables:
        raise ConfigError("it needs at least one [[reader]] table, with double brackets")
    readers = tuple(
        _table(f"[[reader]] {number}", _in_use(table), ReaderSettings, base)
        for number, table in enumerate(tables, 1)
    )
    names = [reader.name for reader in readers]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ConfigError(f"two readers have the name {repeated[0]!r}")
    return readers


def _in_use(table: Any) -> Any:
    """Without what is set aside. A box may also be written as on the command line."""
    if not isinstance(table, dict):
        return table
    table = {key: value for key, value in table.items() if key != SET_ASIDE}
    parts = (
        [part.strip() for part in box.split(",")]
        if isinstance(box := table.get("box"), str)
        else []
    )
    if parts and all(part.isdecimal() for part in parts):
        table["box"] = [int(part) for part in parts]
    return table


def _table(title: str, table: Any, kind: type[T], base: Path) -> T:
    with _within(f"in {title},"):
        if not isinstance(table, dict):
            raise ConfigError("there must be one table of keys")
        for key in table.keys() - _keys(kind):
            if homes := [name for name, other in _TABLES.items() if key in _keys(other)]:
                raise ConfigError(f"unknown key '{key}'; it belongs in {' or '.join(homes)}")
        return converted(table, kind, base)


def _keys(kind: Any) -> set[str]:
    return {field.name for field in fields(kind)}


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except ConfigError as cause:
        raise ConfigError(f"{place} {cause}") from cause
