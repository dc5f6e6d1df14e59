"""A Bottle application in which every route says who may use it."""

import json
import math
import time
from collections.abc import Callable, Collection
from datetime import datetime
from pathlib import Path
from typing import Any

from bottle import Bottle, HTTPError, request, response

from edge_ocr.config.web import WebSettings
from edge_ocr.errors import DataError, EdgeOcrError, ImageTooLargeError, RefusedError, SourceError
from edge_ocr.publish.messages import to_json
from edge_ocr.storage.lookup import EVER, Period
from edge_ocr.web.access import LOCAL, OWNER, Access, is_from_a_page
from edge_ocr.web.guards import HEADERS, OriginCheck

STATIC = Path(__file__).parent / "static"
MAX_JSON = 10_000
ARRIVED = "X-Arrived"
"""A header that the server sets: when it had the whole request, on the monotonic clock."""

OWNERS = (OWNER, LOCAL)
ANYBODY = None

Json = dict[str, Any]
Roles = Collection[str] | None

_STATUSES = {SourceError: 503, ImageTooLargeError: 413, RefusedError: 409}


class App:
    def __init__(self, settings: WebSettings, access: Access) -> None:
        self.bottle = Bottle()
        self.access = access
        origin_check = OriginCheck(settings, lambda: OWNER in access.passwords)
        self.bottle.add_hook("before_request", origin_check)
        self.bottle.add_hook("after_request", _add_headers)
        self.bottle.default_error_handler = _as_json

    def get(self, route: str, answer: Callable[..., Any], roles: Roles = OWNERS) -> None:
        self.bottle.get(route, callback=self._guarded(answer, roles))

    def post(self, route: str, answer: Callable[[Json], Any], roles: Roles = OWNERS) -> None:
        """`answer` is given the JSON object in the body."""
        self.post_anything(route, lambda: answer(_asked()), roles)

    def post_anything(self, route: str, answer: Callable[[], Any], roles: Roles = OWNERS) -> None:
        self.bottle.post(route, callback=self._guarded(answer, roles))

    def screen(self, name: str, roles: Collection[str]) -> None:
        """To anybody else it is an empty frame, which asks for the password."""

        def page() -> bytes:
            if not self.access.admits(role := self.access.role(), roles):
                response.status = 403 if role else 401
            self.access.renew()
            return _page(name)

        self.get(f"/{name}", page, ANYBODY)

    def set_up_page(self) -> None:
        """A browser that is not the owner's gets the sign-in form in its place."""

        def page() -> bytes:
            name = "index"
            if not self.access.admits(role := self.access.role(), OWNERS):
                if not is_from_a_page():
                    raise _refusal(role)
                name, response.status = "sign-in", 403 if role else 401
            self.access.renew()
            return _page(name)

        self.get("/", page, ANYBODY)

    def _guarded(self, answer: Callable[..., Any], roles: Roles) -> Callable[..., Any]:
        def guarded(**parts: Any) -> Any:
            if roles is not None:
                request.environ["edge_ocr.role"] = role = self.access.role()
                if not self.access.admits(role, roles):
                    raise _refusal(None if role == LOCAL and self.access.passwords else role)
            try:
                return answer(**parts)
            except (EdgeOcrError, OSError) as error:
                status = next((n for kind, n in _STATUSES.items() if isinstance(error, kind)), 400)
                raise HTTPError(status, str(error), error) from error

        return guarded


def role() -> str:
    """Of whoever is being answered."""
    return request.environ["edge_ocr.role"]


def seconds_waited() -> float:
    """Since a person asked. A screen says when that was, by the uptime that its answers carry."""
    now, given = time.monotonic(), (request.headers.get(key) for key in (ARRIVED, "X-Asked-At"))
    try:
        return now - min([now, *(float(moment) for moment in given if moment)])
    except ValueError as cause:
        raise DataError("X-Asked-At must be a number of seconds") from cause


def query(name: str) -> str | None:
    return request.query.getunicode(name)


def period() -> Period:
    """From the query's `from` and `to`: each in seconds since 1970, or an ISO 8601 date or time."""
    return _moment(query("from"), EVER[0]), _moment(query("to"), EVER[1])


def typed(content: Any, kind: str) -> Any:
    response.content_type = kind
    return content


def jpeg(content: bytes | None) -> bytes:
    if not content:
        raise HTTPError(404, "there is no such picture")
    return typed(content, "image/jpeg")


def _page(name: str) -> bytes:
    return typed((STATIC / f"{name}.html").read_bytes(), "text/html; charset=utf-8")


def _add_headers() -> None:
    response.headers.update(HEADERS | {"X-Uptime": f"{time.monotonic():.2f}"})


def _moment(text: str | None, otherwise: float) -> float:
    try:
        if not text:
            return otherwise
        seconds = datetime.fromisoformat(text).timestamp() if "-" in text else float(text)
    except (ValueError, OverflowError):
        seconds = math.nan
    if math.isnan(seconds):
        raise DataError(f"{text!r} is not a time such as 2027-01-31 or 2027-01-31T18:00:00Z")
    return seconds


def _refusal(role: str | None) -> HTTPError:
    if role == LOCAL:
        message = "this needs a password, even on the device itself; set one on the set-up page"
        return HTTPError(403, message, RefusedError("no_password", message))
    if role is not None:
        return HTTPError(403, f"the {role}'s password is not for this; sign out at its screen")
    challenge = {"WWW-Authenticate": 'Basic realm="edge-ocr", charset="UTF-8"'}
    headers = {} if is_from_a_page() else challenge
    return HTTPError(401, "the password is needed, with any user name", **headers)


def _as_json(error: HTTPError) -> str:
    code = {"code": error.exception.code} if isinstance(error.exception, RefusedError) else {}
    return typed(to_json({"error": str(error.body), **code}), "application/json")


def _asked() -> Json:
    if request.content_type.partition(";")[0] != "application/json":
        raise HTTPError(415, "the body must be application/json")
    try:
        asked = json.loads(request.body.read(MAX_JSON))
        to_json(asked).encode()  # half a surrogate pair could not be stored
    except (ValueError, RecursionError) as cause:
        raise HTTPError(400, f"the body is not JSON of at most {MAX_JSON} bytes") from cause
    if not isinstance(asked, dict):
        raise HTTPError(400, "the body must be a JSON object")
    return asked
