"""Where a request may come from: the device's own host name, and the page's own origin."""

import ipaddress
import socket
from collections.abc import Callable
from urllib.parse import urlsplit

from bottle import HTTPError, request

from edge_ocr.config.web import WebSettings, is_loopback

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

PAGES = ("/", "/meter", "/kiosk", "/gate")
"""Another site may link to these."""


class OriginCheck:
    """Refuses a request for a host name that is not the device's, or from another site's page."""

    def __init__(
        self, settings: WebSettings, has_password: Callable[[], bool] | None = None
    ) -> None:
        """Give `has_password` where the owner's password can be set or removed while it runs."""
        had_password = settings.password() is not None
        self._has_password = has_password or (lambda: had_password)
        self._names = {settings.host, *(name.lower() for name in settings.names)}
        own = socket.gethostname().lower()
        self._own_names = {own, f"{own}.local"}

    def __call__(self) -> None:
        host = request.environ.get("HTTP_HOST", "")
        if not self._is_ours(host):
            raise HTTPError(403, "this host name is not the device's; add it to names under [web]")
        origin, site = map(request.environ.get, ("HTTP_ORIGIN", "HTTP_SEC_FETCH_SITE"))
        is_foreign = site not in (None, "same-origin", "none") or (
            origin and origin.partition("://")[2] != host
        )
        if is_foreign and (request.method != "GET" or request.path not in PAGES):
            raise HTTPError(403, "requests from other sites are refused")

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at this device, but not a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if is_loopback(name) or name in self._names:
                return True
            return self._has_password() and bool(
                name in self._own_names or ipaddress.ip_address(name)
            )
        except ValueError:
            return False
