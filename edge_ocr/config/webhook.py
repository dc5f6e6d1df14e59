"""A [[webhook]] table."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from edge_ocr.errors import ConfigError
from edge_ocr.files import read_secret

NO_ADDRESS = "https://address.invalid/"
"""The `url` in a backup without secrets. Such a webhook keeps its events, and sends nothing."""

LONGEST_TIMEOUT = 120


@dataclass(frozen=True, kw_only=True)
class WebhookSettings:
    """A receiver to which each event is posted.

    The address often holds a key, so no message may quote it. Messages give the `name`.
    """

    url: str = field(repr=False)
    name: str = "webhook"
    readers: tuple[str, ...] | None = None
    """The readers whose events it gets. None stands for all of them."""
    format: Literal["json", "influx"] = "json"
    secret_file: Path | None = None
    """Holds the key that signs a JSON body, or the token for InfluxDB."""
    token_file: Path | None = None
    """Holds the token for the Authorization header."""
    ca_file: Path | None = None
    photo: bool = False
    timeout: float = 10.0
    """The most seconds that one request may take."""

    def __post_init__(self) -> None:
        _check_url(self.url)
        if self.readers is not None and not self.readers:
            raise ConfigError("readers is empty; leave it out to send the events of all readers")
        if not 0 < self.timeout <= LONGEST_TIMEOUT:
            raise ConfigError(f"timeout must be above 0 and at most {LONGEST_TIMEOUT} seconds")
        if self.format == "influx" and self.photo:
            raise ConfigError("InfluxDB cannot take a photo")
        if self.format == "influx" and self.secret_file and self.token_file:
            raise ConfigError("give InfluxDB's token in secret_file or in token_file, not both")
        if self.ca_file and urlsplit(self.url).scheme != "https":
            raise ConfigError("ca_file needs a url that starts with https://")
        if self.has_address and self._token_path and urlsplit(self.url).username:
            raise ConfigError("give a token or a user name in the url, not both")

    @property
    def has_address(self) -> bool:
        return self.url != NO_ADDRESS

    def wants(self, reader: str) -> bool:
        """Whether it gets the events of this reader."""
        return self.readers is None or reader in self.readers

    def signing_key(self) -> str | None:
        """The key that signs each body, if there is one. Raises ConfigError."""
        return _secret_in(self.secret_file) if self.format == "json" else None

    def token(self) -> str | None:
        """The token for the Authorization header, if there is one. Raises ConfigError."""
        token = _secret_in(self._token_path)
        if token and not (token.isascii() and token.isprintable()):
            raise ConfigError(f"{self._token_path}: a token is one line of ASCII text")
        return token

    @property
    def _token_path(self) -> Path | None:
        return self.token_file or (self.secret_file if self.format == "influx" else None)


def _secret_in(file: Path | None) -> str | None:
    secret = read_secret(file, None)
    if secret is not None and not secret.strip():
        raise ConfigError(f"{file} is empty")
    return secret


def _check_url(url: str) -> None:
    if re.search(r"[\s\x00-\x1f\x7f]", url):
        raise ConfigError("url cannot have a space or a line break in it; write a space as %20")
    try:
        parts = urlsplit(url)
        is_whole = bool(parts.hostname and parts.hostname.encode("idna")) and parts.port != 0
    except ValueError:  # its words would quote the address
        raise ConfigError("url has a host name or a port that is not valid") from None
    if parts.scheme not in ("http", "https") or not is_whole:
        raise ConfigError("url must start with http:// or https://, and then name a host")
