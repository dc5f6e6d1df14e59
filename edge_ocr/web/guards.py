"""Who may ask: the right host name, the page's own origin, and the password."""

import hmac
import ipaddress
import socket
import time
from urllib.parse import urlsplit

from bottle import HTTPError, request

from edge_ocr.station.web_settings import WebSettings, is_loopback

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

GUESS_DELAY = 0.5


class Guard:
    def __init__(self, settings: WebSettings) -> None:
        self._password = settings.password()
        own = socket.gethostname().lower()
        self._names = {settings.host, *(name.lower() for name in settings.names)}
        if self._password:
            self._names |= {own, f"{own}.local"}

    def __call__(self) -> None:
        host = request.environ.get("HTTP_HOST", "")
        if not self._is_ours(host):
            raise HTTPError(403, "this host name is not the device's; add it to names under [web]")
        origin, site = (
            request.environ.get("HTTP_ORIGIN"),
            request.environ.get("HTTP_SEC_FETCH_SITE"),
        )
        is_foreign = site not in (None, "same-origin", "none") or (
            origin and origin.partition("://")[2] != host
        )
        if is_foreign and (request.method != "GET" or request.path != "/"):
            raise HTTPError(403, "requests from other sites are refused")
        if self._password and request.path != "/healthz":
            self._check_password(self._password)

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at this device, but not a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return (
                is_loopback(name)
                or name in self._names
                or bool(self._password and ipaddress.ip_address(name))
            )
        except ValueError:
            return False

    def _check_password(self, password: str) -> None:
        given = (request.auth or ("", None))[1]
        if given is not None and hmac.compare_digest(given.encode(), password.encode()):
            return
        if given is not None:
            time.sleep(GUESS_DELAY)
        challenge = {"WWW-Authenticate": 'Basic realm="edge-ocr", charset="UTF-8"'}
        raise HTTPError(401, "the password is needed, with any user name", **challenge)
