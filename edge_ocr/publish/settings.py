"""The [mqtt] table."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from edge_ocr.errors import ConfigError
from edge_ocr.files import read_secret

if TYPE_CHECKING:
    import ssl


@dataclass(frozen=True, kw_only=True)
class MqttSettings:
    enabled: bool = True
    """False for a device with no broker, whose readings stay in its history."""
    host: str = "127.0.0.1"
    port: int = 1883
    prefix: str = "edge-ocr"
    client_id: str | None = None
    """For a broker that prescribes one. By default no two machines have the same."""
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    mqtt5: bool = True
    """False for a broker that ignores an MQTT 5 greeting, which costs seconds each time."""
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    commands: bool = False
    home_assistant: bool = True
    discovery_prefix: str = "homeassistant"
    ai_on_the_edge: str | None = None
    """The main topic under which to publish that product's topics too."""
    ai_on_the_edge_per_minute: bool | None = None
    """For `rate_per_time_unit`. By default as that product has it: with no unit, and for ft³."""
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
        for name in ("prefix", "discovery_prefix", "ai_on_the_edge"):
            for level in [] if getattr(self, name) is None else getattr(self, name).split("/"):
                check_topic_level(f"each part of {name}", level)
        if (self.ca_file or self.cert_file or self.key_file) and not self.tls:
            raise ConfigError("certificates need tls = true")
        if self.key_file and not self.cert_file:
            raise ConfigError("key_file needs a cert_file")
        if self.password_file and self.password_env:
            raise ConfigError("give password_file or password_env, not both")
        if (self.password_file or self.password_env) and not self.username:
            raise ConfigError("a password needs a username")

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"

    def check_files(self) -> None:
        """A missing password or certificate should stop the start, not every connection."""
        self.password()
        if self.tls:
            self.tls_context()

    def tls_context(self) -> "ssl.SSLContext":
        """It always verifies the broker's certificate and name."""
        context = verifying_context(self.ca_file)
        try:
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as cause:
            also = f" and {self.key_file}" if self.key_file else ""
            raise ConfigError(f"cannot load {self.cert_file}{also}: {cause.strerror}") from cause
        return context

    def password(self) -> str | None:
        return read_secret(self.password_file, self.password_env)


def verifying_context(ca_file: Path | None) -> "ssl.SSLContext":
    """A TLS client's settings, which trust the authority in `ca_file` or else the system's."""
    import ssl  # 5 MiB, with OpenSSL

    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as cause:
        raise ConfigError(f"cannot load {ca_file}: {cause.strerror}") from cause
    if ca_file:  # Python 3.13 wants a key usage, which a home-made authority lacks
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def check_topic_level(what: str, name: str) -> None:
    """Refuse a name that would not stay one plain level of a topic."""
    unfit = [c for c in name if c in "/+#" or unicodedata.category(c) in ("Cc", "Cs", "Cn")]
    if unfit or name.startswith("$"):
        character = unfit[0] if unfit else "$"
        raise ConfigError(f"{what} goes into topics, so {name!r} cannot have {character!r} in it")
    if not name.strip() or len(name) > 100:
        raise ConfigError(f"{what} must have 1 to 100 characters")
