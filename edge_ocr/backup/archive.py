"""The backup's format: a ZIP file of a manifest, the configuration, `state/` and `config/`."""

import re
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from edge_ocr.config.file import ReaderSettings
from edge_ocr.config.web import WebSettings
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.sources.video import without_secrets

FORMAT = 1
MANIFEST, CONFIGURATION = "manifest.json", "edge-ocr.toml"

_FILE_KEYS = {
    field.name
    for table in (ReaderSettings, MqttSettings, WebSettings)
    for field in fields(table)
    if "Path" in str(field.type)
}


@dataclass(frozen=True, kw_only=True)
class Manifest:
    format: int
    version: str
    """Of the edge-ocr that wrote it."""
    created: str
    device: str
    files: dict[str, str]
    """From each file name in the configuration to its place in the archive. A secret that was
    left out has a place too."""
    members: list[str]
    """Without this, damage to the ZIP file's directory could hide one."""
    whole_address: bool
    """False if the camera's address was cut, to leave its password out."""


class NamedFile(NamedTuple):
    """A key of the configuration whose value is a file's name."""

    table: MutableMapping[str, Any]
    key: str

    @property
    def name(self) -> str:
        return str(self.table[self.key])

    @property
    def is_secret(self) -> bool:
        return self.key.endswith(("password_file", "key_file"))


def public_address(address: str) -> str:
    """A camera's, without its user and password. A path that may hold them is left out too."""
    plain = re.sub(r"(?<=://).*@", "", address)
    return without_secrets(plain) if re.search(r"(?i)[?=&]|pass|pwd|token", plain) else plain


def named_files(part: Any) -> Iterator[NamedFile]:
    """Of a parsed TOML document, with those that the page has set aside."""
    if isinstance(part, list):
        for item in part:
            yield from named_files(item)
    elif isinstance(part, MutableMapping):
        for key, value in list(part.items()):
            if key in _FILE_KEYS and isinstance(value, str):
                yield NamedFile(part, key)
            else:
                yield from named_files(value)
