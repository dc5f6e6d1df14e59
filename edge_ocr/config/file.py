"""The configuration file. docs/configuration.md describes every key."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from edge_ocr.config.gate import GateSettings
from edge_ocr.config.meter import MeterLimits
from edge_ocr.config.syntax import check_size, parse_toml
from edge_ocr.config.web import WebSettings
from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.errors import ConfigError
from edge_ocr.files import read_text
from edge_ocr.publish.settings import MqttSettings, check_topic_level
from edge_ocr.readers.common import check_count
from edge_ocr.readers.options import ONLY_FOR, Options
from edge_ocr.schema import converted, refuse_unknown
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.storage.outbox import LIMIT

VERSION = 1

PROFILE_KEYS = {
    "meter": (
        *ONLY_FOR["meter"],
        "align",
        *(field.name for field in fields(MeterLimits)),
    ),
    "pin": ONLY_FOR["pin"],
    "text": ONLY_FOR["text"],
    "plate": (*ONLY_FOR["plate"], *(field.name for field in fields(GateSettings))),
}
"""The keys of a reader that only one profile has."""

SET_ASIDE = "unused"
"""A reader's key for those of profiles that it has had, to which the page may change it back."""

MOST_KEPT_FRAMES = 500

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
    source: str | None = None
    """The name of its camera. A device with one camera need not give it."""
    set_up: bool = True
    """False for a reader that has been added but not yet set up. It reads nothing."""
    confirm: int = 2
    """Frames that must agree before a reading is published."""
    keep_frames: int = 0
    """The most refused or corrected frames that are kept to be labelled on the Teach tab."""
    align: bool = True
    """Whether a meter with a region keeps its first good frame as the reference."""

    def __post_init__(self) -> None:
        Options.__post_init__(self)
        MeterLimits.__post_init__(self)
        GateSettings.__post_init__(self)
        self.check_belonging(PROFILE_KEYS)
        check_topic_level("name", self.name)
        if self.confirm < 1:
            raise ConfigError(f"confirm must be 1 or more, not {self.confirm}")
        check_count("keep_frames", self.keep_frames, 0, MOST_KEPT_FRAMES)


@dataclass(frozen=True)
class Config:
    device: DeviceSettings
    source: SourceSettings
    """The first camera. `sources` has all of them."""
    readers: tuple[ReaderSettings, ...]
    mqtt: MqttSettings
    web: WebSettings | None = None
    other_sources: tuple[SourceSettings, ...] = ()
    webhooks: tuple[WebhookSettings, ...] = ()

    @property
    def sources(self) -> tuple[SourceSettings, ...]:
        return self.source, *self.other_sources

    @property
    def running_readers(self) -> tuple[ReaderSettings, ...]:
        """The readers that have been set up."""
        return tuple(reader for reader in self.readers if reader.set_up)

    def source_named(self, name: str | None) -> SourceSettings:
        """The camera of this name, or the first one."""
        for source in self.sources:
            if name in (None, source.name):
                return source
        raise ConfigError(f"source must be one of {_names(self.sources)}, not {name!r}")

    def source_of(self, reader: ReaderSettings) -> SourceSettings:
        return self.source_named(reader.source)

    def readers_of(self, source: SourceSettings) -> tuple[ReaderSettings, ...]:
        return tuple(one for one in self.readers if self.source_of(one).name == source.name)

    def reader(self, name: str | None) -> ReaderSettings:
        """The one of this name, or the only one."""
        chosen = [reader for reader in self.readers if name in (None, reader.name)]
        if len(chosen) != 1:
            raise ConfigError(f"the reader must be one of {_names(self.readers)}")
        return chosen[0]


_TABLES = {
    "[device]": DeviceSettings,
    "[source]": SourceSettings,
    "[[reader]]": ReaderSettings,
    "[mqtt]": MqttSettings,
    "[web]": WebSettings,
    "[[webhook]]": WebhookSettings,
}

_Named = ReaderSettings | SourceSettings | WebhookSettings


def load_config(path: Path) -> Config:
    """Raises ConfigError, naming the file, the table and the key."""
    with _within(f"{path}:"), suppress(OSError):  # reading it says what is wrong
        check_size(path.stat().st_size)
    text = read_text(path, ConfigError)
    with _within(f"{path}:"):
        return parse_config(parse_toml(text), path.absolute().parent)


def parse_config(tables: Mapping[str, Any], base: Path) -> Config:
    """Relative paths are taken from `base`."""
    if (version := tables.get("version", VERSION)) != VERSION:
        raise ConfigError(f"it has format version {version!r}, and this release reads {VERSION}")
    refuse_unknown(tables, ["version", *(title.strip("[]") for title in _TABLES)])
    device = _table("[device]", tables.get("device", {}), DeviceSettings, base)
    sources = _sources(tables.get("source", {}), base)
    readers = _readers(tables.get("reader"), sources, base)
    has_page = "web" in tables
    first, *others = (_suited(source, readers, has_page) for source in sources)
    return Config(
        replace(device, state_dir=base / device.state_dir),
        first,
        readers,
        _table("[mqtt]", tables.get("mqtt", {}), MqttSettings, base),
        _table("[web]", tables["web"], WebSettings, base) if has_page else None,
        tuple(others),
        _webhooks(tables.get("webhook", []), readers, base),
    )


def _sources(tables: Any, base: Path) -> list[SourceSettings]:
    if isinstance(tables, list) and tables:
        titled = {f"[[source]] {number}": table for number, table in enumerate(tables, 1)}
    else:
        titled = {"[source]": tables}
    sources = []
    for title, table in titled.items():
        source = _table(title, table, SourceSettings, base)
        with _within(f"in {title},"):
            check_topic_level("name", source.name)
        if len(titled) > 1 and source.kind == "video" and source.decoder_threads is None:
            # Each thread holds frames of its own, and the streams are decoded side by side anyway.
            source = replace(source, decoder_threads=1)
        sources.append(source.found_from(base))
    _refuse_repeated_names("sources", sources)
    for first, second in combinations(sources, 2):
        if shared := first.hardware & second.hardware:
            both = f"{first.name!r} and {second.name!r}"
            raise ConfigError(f"the sources {both} cannot both use {min(shared)}")
    return sources


def _suited(
    source: SourceSettings, readers: Sequence[ReaderSettings], has_page: bool
) -> SourceSettings:
    """The source with those of its defaults filled in that depend on what it shows."""
    own = [reader for reader in readers if reader.source in (None, source.name)]
    if source.longest_exposure is None and {reader.profile for reader in own} == {"meter"}:
        source = replace(source, longest_exposure=METER_EXPOSURE)
    if source.colour is None:
        source = replace(source, colour=has_page or any(one.own.USES_COLOUR for one in own))
    return source


def _readers(
    tables: Any, sources: Sequence[SourceSettings], base: Path
) -> tuple[ReaderSettings, ...]:
    if not isinstance(tables, list) or not tables:
        raise ConfigError("it needs at least one [[reader]] table, with double brackets")
    readers = []
    for number, table in enumerate(tables, 1):
        title = f"[[reader]] {number}"
        reader = _table(title, _in_use(table), ReaderSettings, base)
        with _within(f"in {title},"):
            _check_source_of(reader, sources)
        readers.append(reader)
    _refuse_repeated_names("readers", readers)
    return tuple(readers)


def _check_source_of(reader: ReaderSettings, sources: Sequence[SourceSettings]) -> None:
    """A reader's camera is never guessed, or an exit's reader might watch the entry."""
    if reader.source is None:
        if len(sources) > 1:
            raise ConfigError(f"the key 'source' is missing; it must be one of {_names(sources)}")
    elif all(source.name != reader.source for source in sources):
        raise ConfigError(f"source must be one of {_names(sources)}, not {reader.source!r}")


def _webhooks(
    tables: Any, readers: Sequence[ReaderSettings], base: Path
) -> tuple[WebhookSettings, ...]:
    if not isinstance(tables, list):
        raise ConfigError("write each [[webhook]] table with double brackets")
    webhooks = []
    for number, table in enumerate(tables, 1):
        title = f"[[webhook]] {number}"
        named = {"name": f"webhook-{number}", **table} if isinstance(table, dict) else table
        webhook = _table(title, named, WebhookSettings, base)
        with _within(f"in {title},"):
            check_topic_level("name", webhook.name)
            if unknown := set(webhook.readers or ()) - {reader.name for reader in readers}:
                raise ConfigError(f"readers must be among {_names(readers)}, not {min(unknown)!r}")
        webhooks.append(webhook)
    _refuse_repeated_names("webhooks", webhooks)
    return tuple(webhooks)


def _refuse_repeated_names(kind: str, tables: Sequence[_Named]) -> None:
    for name, count in Counter(table.name for table in tables).items():
        if count > 1:
            raise ConfigError(f"two {kind} have the name {name!r}; give each a name of its own")


def _names(tables: Sequence[_Named]) -> str:
    return ", ".join(table.name for table in tables)


def _in_use(table: Any) -> Any:
    """Without what is set aside. A box may also be written as on the command line."""
    if not isinstance(table, dict):
        return table
    table = {key: value for key, value in table.items() if key != SET_ASIDE}
    box = table.get("box")
    if isinstance(box, str) and re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*)*", box):
        table["box"] = [int(part.strip()) for part in box.split(",")]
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
