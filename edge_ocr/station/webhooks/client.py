"""One webhook's HTTP requests.

`http.client` follows no redirect and uses no proxy, so a request goes only where the url says.
Nothing that the receiver or a library says is passed on, for it may quote the address or a secret.
"""

import base64
import hmac
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import NamedTuple
from urllib.parse import quote, unquote_to_bytes, urlsplit

from edge_ocr import __version__
from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.publish.settings import verifying_context
from edge_ocr.station.webhooks.bodies import fields_of, influx_body, json_body
from edge_ocr.storage.message import Message

_CONTENT_TYPES = {"json": "application/json", "influx": "text/plain; charset=utf-8"}
_URL_SIGNS = "%/:?#[]@!$&'()*+,;="

Request = tuple[dict[str, str], bytes]
"""Its own headers, and its body."""


class Answer(NamedTuple):
    status: int | None
    """None if the receiver gave none."""
    words: str
    """What happened, in words that are safe to show."""
    retry_after: float = 0.0
    """Seconds for which the receiver has asked to be left alone."""

    @property
    def is_accepted(self) -> bool:
        return self.status is not None and 200 <= self.status < 300


class Client:
    """Raises ConfigError if a secret or a certificate cannot be read."""

    def __init__(self, settings: WebhookSettings) -> None:
        self._settings = settings
        self._url = urlsplit(settings.url)
        self._key = settings.signing_key()
        self._context = verifying_context(settings.ca_file) if self._url.scheme == "https" else None
        self._headers = {
            "Content-Type": _CONTENT_TYPES[settings.format],
            "User-Agent": f"edge-ocr/{__version__}",
            "Connection": "close",
        }
        if authorization := self._authorization():
            self._headers["Authorization"] = authorization
        self._connection: HTTPConnection | None = None
        self._is_closed = False

    def post(self, message: Message) -> Answer:
        """Raises ValueError if the message is not an event."""
        return self._exchange(partial(self._request_for, message))

    def try_out(self) -> Answer | None:
        """Connect, and send no event. Gives None if that is all there is to try, and it works.

        InfluxDB is sent an empty write, which shows whether the token and the database are right.
        """
        if self._settings.format == "influx":
            return self._exchange(lambda: ({}, b""))
        try:
            with closing(self._connected()):
                return None
        except OSError as error:
            return Answer(None, self._words_for(error))

    def close(self) -> None:
        """Break off any request that is under way, from any thread."""
        self._is_closed = True
        _hang_up(self._connection)

    def _exchange(self, make_request: Callable[[], Request]) -> Answer:
        """The request is made only once connected, since an event may expire while that takes."""
        is_late = threading.Event()

        def give_up() -> None:
            is_late.set()
            _hang_up(self._connection)

        # A socket's own limit is for each wait, and a receiver could send a byte at a time.
        timer = threading.Timer(self._settings.timeout, give_up)
        timer.daemon = True
        timer.start()
        try:
            with closing(self._connected()) as connection:
                if self._is_closed or is_late.is_set():
                    raise TimeoutError
                return self._answer_to(connection, *make_request())
        except (OSError, HTTPException) as error:
            return Answer(None, self._words_for(TimeoutError() if is_late.is_set() else error))
        finally:
            timer.cancel()

    def _connected(self) -> HTTPConnection:
        host = self._url.hostname or ""
        port = self._url.port or (443 if self._context else 80)
        timeout = self._settings.timeout
        if self._context:
            self._connection = HTTPSConnection(host, port, timeout=timeout, context=self._context)
        else:
            self._connection = HTTPConnection(host, port, timeout=timeout)
        try:
            self._connection.connect()
        except OSError:
            self._connection.close()
            raise
        return self._connection

    def _answer_to(
        self, connection: HTTPConnection, headers: dict[str, str], body: bytes
    ) -> Answer:
        with suppress(BrokenPipeError, ConnectionResetError):  # it may answer before it has all
            connection.request("POST", self._target(), body, self._headers | headers)
        with connection.getresponse() as response:
            delay = response.getheader("Retry-After", "").strip()
            seconds = float(delay) if delay.isdecimal() else 0.0
            return Answer(response.status, _words_for_status(response.status), seconds)

    def _request_for(self, message: Message) -> Request:
        message = message.as_of_now()
        if self._settings.format == "influx":
            return {}, influx_body(message)
        body = json_body(message)
        headers = {
            "X-Edge-OCR-Event": quote(message.kind),
            "X-Edge-OCR-Topic": quote(message.topic),
            "Idempotency-Key": quote(str(fields_of(message).get("id", message.seq))),
        }
        if self._key:
            signature = hmac.new(self._key.encode(), body, "sha256").hexdigest()
            headers["X-Edge-OCR-Signature"] = f"sha256={signature}"
        return headers, body

    def _target(self) -> str:
        """InfluxDB's times are always sent in nanoseconds, which is its default precision."""
        query = self._url.query
        if self._settings.format == "influx":
            query = "&".join(one for one in query.split("&") if not one.startswith("precision="))
        return quote((self._url.path or "/") + (f"?{query}" if query else ""), _URL_SIGNS)

    def _authorization(self) -> str | None:
        if token := self._settings.token():
            return f"{'Token' if self._settings.format == 'influx' else 'Bearer'} {token}"
        if self._url.username is None:
            return None
        pair = unquote_to_bytes(f"{self._url.username}:{self._url.password or ''}")
        return f"Basic {base64.b64encode(pair).decode()}"

    def _words_for(self, error: Exception) -> str:
        if isinstance(error, TimeoutError):
            return f"it gave no answer in {self._settings.timeout:g} s"
        if isinstance(error, ssl.SSLCertVerificationError):
            return "its certificate is not trusted, has run out, or is for another name"
        if isinstance(error, ssl.SSLError):
            return "the TLS handshake failed; it may want http://"
        if isinstance(error, OSError) and error.strerror:
            return f"it cannot be reached: {error.strerror}"
        return "it hung up without an HTTP answer"


def _hang_up(connection: HTTPConnection | None) -> None:
    """Unlike closing it, this wakes a thread that is waiting on it."""
    if connection and (line := connection.sock):
        with suppress(OSError):
            socket.socket.shutdown(line, socket.SHUT_RDWR)


def _words_for_status(status: int) -> str:
    phrases = {known.value: known.phrase for known in HTTPStatus}
    words = f"it answered {status} {phrases.get(status, '')}".rstrip()
    return f"{words}, and no redirect is followed" if 300 <= status < 400 else words
