"""The [mqtt] table."""

import os
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from edge_ocr.errors import ConfigError
from edge_ocr.files import read_text


@dataclass(frozen=True, kw_only=True)
class MqttSettings:
    host: str = "127.0.0.1"
    port: int = 1883
    prefix: str = "edge-ocr"
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    keepalive: int = 60
    health_interval: float = 60.0

    def __post_init__(self) -> None:
        if not self.host or "/" in self.host or any(char.isspace() for char in self.host):
            raise ConfigError(f"host must be a bare name or address, not {self.host!r}")
        for name, least in (("port", 1), ("keepalive", 5), ("health_interval", 0.1)):
            if not least <= getattr(self, name) <= 65535:
                raise ConfigError(
                    f"{name} must be from {least} to 65535, not {getattr(self, name)}"
                )
        for level in self.prefix.split("/"):
            check_topic_level("each part of prefix", level)
        if self.password_file and self.password_env:
            raise ConfigError("give password_file or password_env, not both")
        if (self.password_file or self.password_env) and not self.username:
            raise ConfigError("a password needs a username")

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"

    def password(self) -> str | None:
        if self.password_file:
            return read_text(self.password_file, ConfigError).rstrip("\n")
        if self.password_env and self.password_env not in os.environ:
            raise ConfigError(f"password_env names {self.password_env}, which is not set")
        return os.environ[self.password_env] if self.password_env else None


def check_topic_level(what: str, name: str) -> None:
    """Refuse a name that would not stay one plain level of a topic."""
    unfit = [c for c in name if c in "/+#" or unicodedata.category(c) in ("Cc", "Cs", "Cn")]
    if unfit or name.startswith("$"):
        character = unfit[0] if unfit else "$"
        raise ConfigError(f"{what} goes into topics, so {name!r} cannot have {character!r} in it")
    if not name.strip() or len(name) > 100:
        raise ConfigError(f"{what} must have 1 to 100 characters")
