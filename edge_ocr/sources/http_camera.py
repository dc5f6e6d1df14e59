"""Snapshots and Motion JPEG over HTTP.

FFmpeg could fetch these too, but it knows only MD5 digests, and it decodes every frame of a stream,
so that it falls behind on a slow processor. Here only the frames that are wanted are decoded.
"""

import base64
import hashlib
import ssl
from collections.abc import Callable, Iterator
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib import request
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit

from edge_ocr.errors import SourceError
from edge_ocr.sources.kinds import HEAD, format_of
from edge_ocr.sources.plain import MAX_BYTES

_HASHES = {"SHA-512-256": "sha512_256", "SHA-256": "sha256", "MD5": "md5"}
"""The digests of RFC 7616, strongest first."""


class _Digest(request.HTTPDigestAuthHandler):
    def get_algorithm_impls(self, algorithm: str) -> tuple[Any, Any]:
        def digest(text: str) -> str:
            return hashlib.new(_HASHES[algorithm.upper()], text.encode()).hexdigest()

        return digest, lambda secret, text: digest(f"{secret}:{text}")


class HttpCamera:
    def __init__(self, address: str, timeout: float) -> None:
        parts = urlsplit(address)
        self._url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        self._user, self._password = unquote(parts.username or ""), unquote(parts.password or "")
        passwords = request.HTTPPasswordMgrWithDefaultRealm()
        passwords.add_password(None, self._url, self._user, self._password)
        self._timeout, self._digest = timeout, _Digest(passwords)
        # Cameras sign their own certificates, so there is nothing to check one against.
        unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
        handlers = request.ProxyHandler({}), request.HTTPSHandler(context=unchecked)
        self._opener = request.build_opener(*handlers)

    def pictures(self, await_request: Callable[[], bool]) -> Iterator[bytes]:
        """Image files, or none at all if the address gives a video. Raises SourceError.

        A snapshot is fetched each time that `await_request` gives True.
        """
        try:
            while await_request():
                with self._opened() as answer:
                    if boundary := answer.headers.get_boundary():
                        yield from _parts(answer, boundary.strip("-").encode())
                        return
                    head = answer.read(HEAD)
                    is_endless = (
                        answer.length is None and answer.headers.get_content_maintype() != "image"
                    )
                    if is_endless or format_of(head) not in ("JPEG", "PNG", "BMP", "WEBP"):
                        return
                    yield head + answer.read(MAX_BYTES)
        except HTTPError as error:
            cause = (
                "its user name or password is wrong" if error.code == 401 else f"HTTP {error.code}"
            )
            raise SourceError(f"cannot be opened: {cause}") from None
        except (OSError, HTTPException, ValueError) as error:  # their words may quote the address
            reason = getattr(error, "reason", error)
            cause = getattr(reason, "strerror", None) or type(reason).__name__
            raise SourceError(f"cannot be opened: {cause}") from None

    def _opened(self) -> HTTPResponse:
        try:
            return self._opener.open(self._url, timeout=self._timeout)
        except HTTPError as refusal:
            with refusal:
                if refusal.code != 401 or not self._user:
                    raise
                challenges = refusal.headers.get_all("WWW-Authenticate", [])
        asked = request.Request(self._url)
        asked.add_unredirected_header("Authorization", self._answer_to(challenges, asked))
        return self._opener.open(asked, timeout=self._timeout)

    def _answer_to(self, challenges: list[str], asked: request.Request) -> str:
        digests = {}
        for listed in ", ".join(challenges).split("Digest ")[1:]:
            pairs = (part for part in request.parse_http_list(listed) if "=" in part[:-1])
            digest = request.parse_keqv_list(list(pairs)[::-1])
            digests[digest.get("algorithm", "MD5").upper()] = digest
        if best := next((digests[name] for name in _HASHES if name in digests), None):
            best |= {"qop": best["qop"].replace(" ", "")} if "qop" in best else {}
            return f"Digest {self._digest.get_authorization(asked, best)}"
        if digests:
            raise SourceError(f"asks for a kind of digest that is not known: {', '.join(digests)}")
        return "Basic " + base64.b64encode(f"{self._user}:{self._password}".encode()).decode()


def _parts(stream: HTTPResponse, boundary: bytes) -> Iterator[bytes]:
    """Of a multipart answer. Not every camera says how long a part is."""
    length, has_begun = 0, False
    while line := stream.readline(MAX_BYTES):
        if line.lower().startswith(b"content-length:"):
            length = min(int(line.partition(b":")[2]), MAX_BYTES)
        if line.strip():
            has_begun = True
        elif has_begun:
            part = bytearray(stream.read(length))
            while not length and len(part) < MAX_BYTES and (line := stream.readline(MAX_BYTES)):
                part += line
                if b"--" + boundary in line:
                    break
            yield bytes(part[: part.rfind(b"\xff\xd9") + 2] if part[:1] == b"\xff" else part)
            length, has_begun = 0, not length
