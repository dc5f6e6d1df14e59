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
    guard_password_file: Path | None = None
    kiosk_password_file: Path | None = None
    viewer_password_file: Path | None = None
    """For whoever may look at the meter's screen, and change nothing."""
    names: tuple[str, ...] = ()
    """Further host names by which the page may be asked for."""
    keep_crops: int = 0
    keep_photos_days: float = 0.0
    """For the photos of vehicles in a gate's log."""

    def __post_init__(self) -> None:
        if not 1 <= self.port <= 65535:
            raise ConfigError(f"port must be from 1 to 65535, not {self.port}")
        if not 0 <= self.keep_crops <= 10_000:
            raise ConfigError(f"keep_crops must be from 0 to 10000, not {self.keep_crops}")
        if not 0 <= self.keep_photos_days <= 3650:
            raise ConfigError(
                f"keep_photos_days must be from 0 to 3650, not {self.keep_photos_days}"
            )
        if not (self.password_file or self.password_env):
            cure = "give password_file or password_env"
            if not is_loopback(self.host):
                raise ConfigError(f"to listen on {self.host!r}, {cure}")
            if self.kiosk_password_file or self.viewer_password_file:
                who = "a kiosk's customer" if self.kiosk_password_file else "a viewer"
                raise ConfigError(f"{who} could open the set-up, unless you {cure}")

    def password(self) -> str | None:
        return checked_password(read_secret(self.password_file, self.password_env))

    def passwords(self) -> dict[str, str]:
        """Of each role that has one."""
        files = {"guard": self.guard_password_file, "kiosk": self.kiosk_password_file}
        files["viewer"] = self.viewer_password_file
        given = {role: checked_password(read_secret(file, None)) for role, file in files.items()}
        found = {role: own for role, own in {"owner": self.password(), **given}.items() if own}
        if len(set(found.values())) < len(found):
            raise ConfigError(
                "the owner, the guard, the kiosk and the viewer each need a password of their own"
            )
        return found


def checked_password(password: str | None) -> str | None:
    if password is not None and len(password) < 8:
        raise ConfigError("the page's password needs at least 8 characters")
    return password


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
