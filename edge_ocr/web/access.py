"""Who is asking: the owner, a guard, a kiosk or a viewer. Each has a password of its own."""

import hmac
import math
import threading
import time
from collections.abc import Collection, Hashable
from pathlib import Path

from bottle import HTTPError, request, response

from edge_ocr.config.web import WebSettings
from edge_ocr.web.sign_ins import SignIns

OWNER, GUARD, KIOSK, VIEWER = "owner", "guard", "kiosk", "viewer"
LOCAL = "local"
"""Anybody on the device itself, where the owner has no password."""

COOKIE = "edge_ocr_role"
COOKIE_DAYS = 400
SIGNED_OUT = "out"
"""Stays in the cookie, because a browser never forgets a password that it has sent as Basic."""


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
    """Tells the role of each request, from its browser's ticket or its Basic password."""

    def __init__(self, settings: WebSettings, state_dir: Path) -> None:
        self.passwords = settings.passwords()
        self._sign_ins = SignIns(state_dir, self.passwords)
        self._lock = threading.RLock()
        # A program that has been let in goes on working while somebody at its address guesses.
        self._strangers = Throttle(10, 3)
        self._regulars = Throttle(100, 1)
        self._known: set[tuple[str, str]] = set()

    def reconfigure(self, settings: WebSettings) -> None:
        """Take on the passwords as they now are. A change signs out every browser of that role."""
        passwords = settings.passwords()
        with self._lock:
            self._sign_ins.change_passwords(passwords)
            self.passwords = passwords

    def role(self) -> str | None:
        """A browser that has signed in has that role alone, whatever else it remembers."""
        ticket = _ticket()
        if role := self._sign_ins.role_of(ticket):
            return role
        user, password = (ticket != SIGNED_OUT and request.auth) or ("", None)
        given = self._role_of(password, user) if password is not None and self.passwords else None
        return given or (None if OWNER in self.passwords else LOCAL)

    def admits(self, role: str | None, roles: Collection[str]) -> bool:
        """Where the owner has no password, signing in takes no right away."""
        return role in roles or (LOCAL in roles and OWNER not in self.passwords)

    def sign_in(self, password: str) -> str | None:
        with self._lock:  # or a password that is just being changed could still sign in
            role = self._role_of(password, "")
            if role:
                self.remember(role)
        return role

    def remember(self, role: str) -> None:
        """Give this browser a new ticket, in place of any that it has."""
        self._sign_ins.end(_ticket())
        _set_cookie(self._sign_ins.begin(role))

    def renew(self) -> None:
        """Keep a signed-in browser's cookie from expiring."""
        if self._sign_ins.role_of(_ticket()):
            _set_cookie(_ticket())

    def sign_out(self) -> bool:
        """End this browser's sign-in. Gives False if the card could not record that."""
        _set_cookie(SIGNED_OUT)
        return self._sign_ins.end(_ticket())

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


def is_from_a_page() -> bool:
    """Whether a browser asks. It gets the sign-in form, where a program is asked for Basic."""
    is_shown = "text/html" in request.headers.get("Accept", "")
    return is_shown or "X-Screen" in request.headers or COOKIE in request.cookies


def _ticket() -> str:
    return request.get_cookie(COOKIE) or ""


def _set_cookie(ticket: str) -> None:
    lasting = {"max_age": COOKIE_DAYS * 86_400, "httponly": True, "samesite": "strict"}
    response.set_cookie(COOKIE, ticket, path="/", **lasting)


def _are_equal(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(errors="replace"), other.encode())
