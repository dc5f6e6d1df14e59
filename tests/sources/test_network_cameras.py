"""Against mock cameras on loopback. Their digests follow RFC 7616."""

import base64
import hashlib
import socketserver
import threading
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import quote
from urllib.request import parse_http_list, parse_keqv_list

import cv2
import numpy as np
import pytest

from edge_ocr.errors import SourceError
from edge_ocr.sources import live_video
from edge_ocr.sources.opening import SourceSettings, open_source
from edge_ocr.sources.video import without_secrets

PASSWORD = "p@ss/word"
RED = cv2.imencode(".jpg", np.full((64, 64, 3), (0, 0, 255), np.uint8))[1].tobytes()


def challenge(algorithm):
    digest = f'Digest realm="cam", qop="auth", nonce="n0", opaque="o", algorithm={algorithm}'
    return 'Basic realm="cam"' if algorithm == "Basic" else digest


class Camera(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200 if (is_known := self.knows_the_password()) else 401)
        if not is_known:
            for algorithm in self.server.algorithms:
                self.send_header("WWW-Authenticate", challenge(algorithm))
            return self.end_headers()
        is_stream = self.path.startswith("/stream")
        kind = "multipart/x-mixed-replace;boundary=--b" if is_stream else "image/jpeg"
        self.send_header("Content-Type", kind)
        self.end_headers()
        with suppress(OSError):
            for _ in range(100_000 * is_stream):
                self.wfile.write(b"--b\r\nContent-Type: image/jpeg\r\n\r\n" + RED + b"\r\n")
            self.wfile.write(RED)
        return None

    def knows_the_password(self):
        scheme, _, rest = self.headers.get("Authorization", "").partition(" ")
        if scheme != "Digest":
            is_right = base64.b64decode(rest) == f"me:{PASSWORD}".encode()
            return is_right and "Basic" in self.server.algorithms
        given = parse_keqv_list(parse_http_list(rest))

        def digest(*parts):
            name = given["algorithm"].replace("-", "")
            return hashlib.new(name, ":".join(parts).encode()).hexdigest()

        parts = "n0", given["nc"], given["cnonce"], "auth", digest("GET", self.path)
        return given["response"] == digest(digest("me", "cam", PASSWORD), *parts)

    def log_message(self, *_):
        pass


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def first_frames(address, count=2, **keys):
    with closing(open_source(SourceSettings(kind="video", path=address, **keys))) as source:
        return [source.next_frame() for _ in range(count)]


@pytest.mark.parametrize("path", ["snapshot.jpg?channel=1", "stream"])
@pytest.mark.parametrize("algorithms", ["SHA-256", "MD5 SHA-256", "MD5 Basic", "Basic"])
def test_an_http_camera_is_answered_in_its_own_way(algorithms, path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Camera)
    server.algorithms = algorithms.split()
    with serving(server) as host:
        frames = first_frames(f"http://me:{quote(PASSWORD, '')}@{host}/{path}", colour=True)
        with pytest.raises(SourceError, match=f"^http://{host} .* password is wrong"):
            first_frames(f"http://me:other@{host}/{path}")
    assert {frame.name for frame in frames} == {f"http://{host}"}
    assert frames[1].chroma[..., 0].min() > 240


def test_an_rtsp_camera_that_wants_sha_256_is_named_with_the_way_round():
    class Rtsp(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                if line.startswith(b"CSeq"):
                    asks = f"WWW-Authenticate: {challenge('SHA-256')}\r\n\r\n".encode()
                    self.wfile.write(b"RTSP/1.0 401 Unauthorized\r\n" + line + asks)

    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Rtsp)
    with serving(server) as host, pytest.raises(SourceError, match=r"SHA-256 .* snapshot"):
        first_frames(f"rtsp://me:secret@{host}/main")


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("rtsp://cam:554/user=admin&password=secret&channel=1", "rtsp://cam:554"),
        ("rtsp://127.0.0.1/user=admin&password=a@secret&channel=1", "rtsp://127.0.0.1"),
        ("rtsp://me:se@cret@[::1]:554/a?b=secret", "rtsp://[::1]:554"),
        ("rtsp://me:1234/secret@cam/main", "rtsp://camera"),
        ("http://cam?password=secret", "http://cam"),
        ("/dev/video0", "/dev/video0"),
    ],
)
def test_only_scheme_host_and_port_are_shown(address, shown):
    assert without_secrets(address) == shown


class SlowDecoder:
    """As FFmpeg over TCP: 25 frames a second queue up, and `grab` decodes 15. A frame's shade is
    its age in tenths of a second. Time passes only as it decodes."""

    now = 0.0

    def __init__(self, *_):
        self.opened_at, self.stamp = self.now, 0.0

    def grab(self):
        SlowDecoder.now += 1 / 15
        self.stamp += 1 / 25
        threading.Event().wait(0.001)
        return True

    def retrieve(self):
        age = self.now - self.opened_at - self.stamp
        return True, np.full((8, 8), min(10 * age, 200), np.uint8)

    def get(self, _):
        return 1000 * self.stamp

    isOpened = release = lambda _: True  # noqa: N815


def test_a_stream_that_is_decoded_too_slowly_gives_no_old_frame(monkeypatch, caplog):
    monkeypatch.setattr(cv2, "VideoCapture", SlowDecoder)
    monkeypatch.setattr(live_video, "time", SimpleNamespace(monotonic=lambda: SlowDecoder.now))
    frames = first_frames("rtsp://127.0.0.1/main", 150)
    assert max(frame.picture.max() for frame in frames) <= 11
    assert "sub-stream" in caplog.text
