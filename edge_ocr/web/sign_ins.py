"""The browsers that are signed in, each by a random ticket of its own.

The promise: a ticket works from its sign-in until its browser signs out or its role's password
changes, and never again after that. A restart changes nothing.

Each sign-in is an empty file, so that it can be ended even when the card is full. The file is named
`v1.ROLE.DIGEST.SEAL`. The digest is of the ticket, which is itself stored nowhere. The seal binds
it to the password, which shows a change that was made while the device was off.
"""

import contextlib
import hmac
import logging
import os
import secrets
import threading
from collections.abc import Mapping
from pathlib import Path

from edge_ocr.digests import sha256

log = logging.getLogger(__name__)

FOLDER = ".sign-ins"
"""In the state directory. A backup leaves it out, so no restore revives a sign-in."""
FORMAT = "v1"
MOST_PER_ROLE = 200
"""Past this, a new sign-in ends the one that has been idle the longest."""

SHARED_KEY_FILE = "sign-in-key"
"""Earlier releases signed one ticket for each role with the key in this file."""


class SignIns:
    def __init__(self, state_dir: Path, passwords: Mapping[str, str]) -> None:
        self._folder = state_dir / FOLDER
        self._passwords = passwords
        self._lock = threading.RLock()
        self._roles: dict[str, str] = {}
        """The role of each ticket's digest, with the most recently used last."""
        self._load()
        self._adopt_shared_tickets(state_dir / SHARED_KEY_FILE)

    def role_of(self, ticket: str) -> str | None:
        digest = _digest(ticket)
        with self._lock:
            role = self._roles.pop(digest, None)
            if role:
                self._roles[digest] = role
            return role

    def begin(self, role: str) -> str:
        """Sign a browser in, and give its ticket."""
        ticket = f"{role}.{secrets.token_hex(32)}"
        with self._lock:
            self._add(_digest(ticket), role)
            for idle in self._digests_of(role)[:-MOST_PER_ROLE]:
                self._remove(idle)
        return ticket

    def end(self, ticket: str) -> bool:
        """Sign a browser out. Gives False if the card could not record that."""
        digest = _digest(ticket)
        with self._lock:
            return digest not in self._roles or self._remove(digest)

    def change_passwords(self, passwords: Mapping[str, str]) -> None:
        """End the sign-ins of each role whose password is not as it was."""
        with self._lock:
            for role, password in self._passwords.items():
                if passwords.get(role) != password:
                    for digest in self._digests_of(role):
                        self._remove(digest)
            self._passwords = passwords

    def _digests_of(self, role: str) -> list[str]:
        return [digest for digest, own in self._roles.items() if own == role]

    def _file(self, digest: str, role: str) -> Path:
        seal = hmac.digest(self._passwords[role].encode(), digest.encode(), "sha256").hex()[:16]
        return self._folder / f"{FORMAT}.{role}.{digest}.{seal}"

    def _add(self, digest: str, role: str) -> None:
        self._roles[digest] = role
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            self._file(digest, role).touch(0o600)
            _sync(self._folder)
        except OSError as error:
            log.warning("a sign-in will last only until the next restart: %s", error)

    def _remove(self, digest: str) -> bool:
        file = self._file(digest, self._roles.pop(digest))
        try:
            if file.exists():
                file.unlink()
                _sync(self._folder)
        except OSError as error:
            log.warning("a sign-in has ended, but a restart would bring it back: %s", error)
            return False
        return True

    def _load(self) -> None:
        try:
            files = sorted(self._folder.glob(f"{FORMAT}.*.*.*"), key=lambda f: f.stat().st_mtime)
        except OSError as error:
            log.warning("every browser must sign in again: %s", error)
            return
        for file in files:
            _, role, digest, _ = file.name.split(".", 3)
            if role in self._passwords and file == self._file(digest, role):
                self._roles[digest] = role
            else:
                with contextlib.suppress(OSError):
                    file.unlink()

    def _adopt_shared_tickets(self, key_file: Path) -> None:
        """Keep unattended screens signed in over an upgrade. The owner must sign in again."""
        with contextlib.suppress(OSError):
            key = key_file.read_bytes()
            key_file.unlink()
            if self._folder.exists():  # the key came with a backup
                return
            for role, password in self._passwords.items():
                if role != "owner":
                    signed = hmac.digest(key, f"{role}:{password}".encode(), "sha256")
                    self._add(_digest(f"{role}.{signed.hex()}"), role)


def _sync(folder: Path) -> None:
    """Make the files that were just added to `folder`, or removed, outlast a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _digest(ticket: str) -> str:
    return sha256(ticket.encode(errors="replace")).hex()[:40]
