"""The backup's format: a ZIP file of a manifest, the configuration, `state/` and `config/`."""

from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from edge_ocr.config.file import ReaderSettings
from edge_ocr.config.web import WebSettings
from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.moved import moved_to
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.database import FILE_NAME

FORMAT = 1
MANIFEST = "manifest.json"
CONFIGURATION = "edge-ocr.toml"
DATABASE = f"state/{FILE_NAME}"

MAX_FILES = 50_000
MAX_FOLDERS = 16
"""The most folders that a file may lie within."""
_MAX_SIZES = {MANIFEST: 8 * 2**20, CONFIGURATION: 2**20, DATABASE: 64 * 2**30}
_MAX_OTHER_SIZE = 128 * 2**20

_FILE_KEYS = {
    setting.name
    for table in (ReaderSettings, MqttSettings, WebSettings, WebhookSettings)
    for setting in fields(table)
    if "Path" in str(setting.type)
}


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """What a backup says of itself. The fields with defaults are absent from earlier backups."""

    format: int
    version: str
    """The version of edge-ocr that wrote it."""
    created: str
    device: str
    files: dict[str, str]
    """From each file name in the configuration to its place in the archive. A secret that was
    left out has a place too."""
    members: list[str]
    """Without this list, damage to the ZIP file's directory could hide a member."""
    whole_address: bool
    """False if a camera's address was cut, to leave its secrets out."""
    cut_sources: list[str] | None = None
    """The names of those cameras."""
    warnings: list[str] = field(default_factory=list)
    """What was damaged on the device, or could not be taken."""
    raw_database: bool = False
    """Whether it holds the database's files as they were on the card, with any log and damage."""


class NamedFile(NamedTuple):
    """A key of the configuration whose value is a file's name."""

    table: MutableMapping[str, Any]
    key: str

    @property
    def name(self) -> str:
        return str(self.table[self.key])

    @property
    def is_secret(self) -> bool:
        return self.key.endswith(("password_file", "key_file", "secret_file", "token_file"))


def excess_of(place: str, size: int) -> str | None:
    """Name the limit that a file of `size` bytes is past, at this place in a backup, if any."""
    limit = _MAX_SIZES.get(place, _MAX_OTHER_SIZE)
    if size > limit:
        return f"{place} has more than {limit >> 20:,} MiB, which is the limit"
    if place.count("/") > MAX_FOLDERS:
        return f"{place[:80]} lies within more than {MAX_FOLDERS} folders, which is the limit"
    return None


def named_files(part: Any) -> Iterator[NamedFile]:
    """Find the files that a parsed TOML document names, with those that the page has set aside."""
    if isinstance(part, list):
        for item in part:
            yield from named_files(item)
    elif isinstance(part, MutableMapping):
        for key, value in list(part.items()):
            if key in _FILE_KEYS and isinstance(value, str):
                yield NamedFile(part, key)
            else:
                yield from named_files(value)


def tables_of(document: Any, title: str) -> list[Any]:
    """Give the tables of this title, whether it is written with single or double brackets."""
    tables = document.get(title, [])
    return list(tables) if isinstance(tables, list) else [tables]


__getattr__ = moved_to("edge_ocr.backup.addresses", "public_address")
