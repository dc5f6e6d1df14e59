"""The [web] table."""

import ipaddress
from dataclasses import dataclass
from pathlib import Path

from edge_ocr.errors import ConfigError
from edge_ocr.files import read_secret


@dataclass(frozen=True, kw_only=True)
class WebSettings:
    host: str = "127.0.0.1"
    port: int = 8080
    password_file: Path | None = None
    password_env: str | None = None
    names: tuple[str, ...] = ()
    """Further host names by which the page may be asked for."""
    keep_crops: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.port <= 65535:
            raise ConfigError(f"port must be from 1 to 65535, not {self.port}")
        if not 0 <= self.keep_crops <= 10_000:
            raise ConfigError(f"keep_crops must be from 0 to 10000, not {self.keep_crops}")
        if not is_loopback(self.host) and not (self.password_file or self.password_env):
            raise ConfigError(f"to listen on {self.host!r}, give password_file or password_env")

    def password(self) -> str | None:
        password = read_secret(self.password_file, self.password_env)
        if password is not None and len(password) < 8:
            raise ConfigError("the page's password needs at least 8 characters")
        return password


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
