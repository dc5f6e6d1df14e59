"""Who is asking: the owner, a guard, a kiosk or a viewer. Each has a password of its own."""

import contextlib
import hmac
import math
import os
import threading
import time
from collections.abc import Collection, Hashable
from pathlib import Path

from bottle import HTTPError, request, response

from edge_ocr.config.web import WebSettings
from edge_ocr.files import write_atomically

OWNER, GUARD, KIOSK, VIEWER = "owner", "guard", "kiosk", "viewer"
LOCAL = "local"
"""Anybody on the device itself, where the owner has no password."""

COOKIE = "edge_ocr_role"
COOKIE_DAYS = 400
SIGNED_OUT = "out"
"""Stays in the cookie, because a browser never forgets a password that it has sent as Basic."""
KEY_FILE = "sign-in-key"


class Throttle:
    """Each key may fail `burst` times at once, and then once in `period` seconds. Nobody sleeps."""

    MOST_KEYS = 1000

    def __init__(self, burst: int, period: float) -> None:
        self._burst, self._period = burst, period
        self._clear_at: dict[Hashable, float] = {}

    def delay(self, key: Hashable) -> float:
        """Seconds until it may try again."""
        owed = self._clear_at.get(self._counted(key), 0) - time.monotonic()
        return max(owed - (self._burst - 1) * self._period, 0)

    def fail(self, key: Hashable) -> None:
        now = time.monotonic()
        self._clear_at = {known: at for known, at in self._clear_at.items() if at > now}
        key = self._counted(key)
        self._clear_at[key] = self._clear_at.get(key, now) + self._period

    def _counted(self, key: Hashable) -> Hashable:
        """Past so many addresses, the rest share one allowance."""
        return key if key in self._clear_at or len(self._clear_at) < self.MOST_KEYS else None


class Access:
    def __init__(self, settings: WebSettings, state_dir: Path) -> None:
        self._key_file, self._key = state_dir / KEY_FILE, b""
        self._lock = threading.Lock()
        # A program that has been let in goes on working while somebody at its address guesses.
        self._strangers, self._regulars = Throttle(10, 3), Throttle(100, 1)
        self._known: set[tuple[str, str]] = set()
        self.reconfigure(settings)

    def reconfigure(self, settings: WebSettings) -> None:
        self.passwords = settings.passwords()

    def role(self) -> str | None:
        """A browser that has signed in has that role alone, whatever else it remembers."""
        if ticket := request.get_cookie(COOKIE):
            role = ticket.partition(".")[0]
            if role in self.passwords and _are_equal(ticket, self._ticket(role)):
                return role
        user, password = (ticket != SIGNED_OUT and request.auth) or ("", None)
        given = self._role_of(password, user) if password is not None and self.passwords else None
        return given or (None if OWNER in self.passwords else LOCAL)

    def admits(self, role: str | None, roles: Collection[str]) -> bool:
        """Where the owner has no password, signing in takes no right away."""
        return role in roles or (LOCAL in roles and OWNER not in self.passwords)

    def sign_in(self, password: str) -> str | None:
        if role := self._role_of(password, ""):
            self.remember(role)
        return role

    def remember(self, role: str) -> None:
        """For as long as a browser will, or until that role's password changes."""
        _set_cookie(self._ticket(role))

    def sign_out(self) -> None:
        _set_cookie(SIGNED_OUT)

    def _role_of(self, password: str, user: str) -> str | None:
        asker = request.environ.get("REMOTE_ADDR", ""), user
        with self._lock:
            is_regular = user and asker in self._known
            throttle, key = (self._regulars, asker) if is_regular else (self._strangers, asker[0])
            if delay := math.ceil(throttle.delay(key)):
                message = f"too many wrong passwords; try again in {delay} s"
                raise HTTPError(429, message, **{"Retry-After": str(delay)})
            roles = [role for role, own in self.passwords.items() if _are_equal(password, own)]
            if not roles:
                throttle.fail(key)
            elif roles == [OWNER] and len(self._known) < Throttle.MOST_KEYS:
                self._known.add(asker)
            return next(iter(roles), None)

    def _ticket(self, role: str) -> str:
        with self._lock:
            self._key = self._key or self._stored_key()
        signed = hmac.digest(self._key, f"{role}:{self.passwords[role]}".encode(), "sha256")
        return f"{role}.{signed.hex()}"

    def _stored_key(self) -> bytes:
        """So that a screen stays signed in over a restart."""
        with contextlib.suppress(OSError):
            if len(key := self._key_file.read_bytes()) == 32:
                return key
        key = os.urandom(32)
        with contextlib.suppress(OSError):
            write_atomically(self._key_file, key, 0o600)
        return key


def is_from_a_page() -> bool:
    """Whether a browser asks. It gets the sign-in form, where a program is asked for Basic."""
    is_shown = "text/html" in request.headers.get("Accept", "")
    return is_shown or "X-Screen" in request.headers or COOKIE in request.cookies


def _set_cookie(ticket: str) -> None:
    lasting = {"max_age": COOKIE_DAYS * 86_400, "httponly": True, "samesite": "strict"}
    response.set_cookie(COOKIE, ticket, path="/", **lasting)


def _are_equal(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(errors="replace"), other.encode())
