"""An edit of the configuration that is under way."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge_ocr.config.file import Config
from edge_ocr.errors import ConfigError, RefusedError


@dataclass
class Edit:
    """The document that is being changed, and what else must be done when it is saved."""

    document: Any
    old: Config
    is_trusted: bool
    """Whether it comes from somebody who gave the owner's password."""
    is_signed_in: bool = False
    """Whether it comes from somebody who gave any role's password."""
    files: dict[Path, bytes] = field(default_factory=dict)
    """The files to write, with their contents."""
    renamed: dict[str, str] = field(default_factory=dict)
    """Each renamed reader's new name, by its old one."""

    def need_trust(self, what: str) -> None:
        if not self.is_trusted:
            raise RefusedError("no_password", f"to set {what}, first give the owner a password")

    def store_secret(self, whose: str, secret: Any) -> str:
        """Keep a secret in the state directory, and give the name of its file."""
        path = self.old.device.state_dir / f"{whose}-password"
        self.files[path] = as_line(secret)
        return str(path)

    def store_new_secret(self, kind: str, secret: Any) -> str:
        """As `store_secret`, in a file that nothing else can be using."""
        return self.store_secret(f"{kind}-{os.urandom(4).hex()}", secret)


def as_line(secret: Any) -> bytes:
    text = str(secret)
    if "\n" in text or "\r" in text:
        raise ConfigError("a password cannot have a line break in it")
    return text.encode() + b"\n"
