import threading
import time
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import cv2
import numpy as np
import pytest

from edge_ocr.errors import SourceError
from edge_ocr.sources.opening import SourceSettings, open_source
from tests.meters import frame
from tests.scenes import blank, paste, written


def test_a_video_file_is_read_to_its_end_at_its_own_pace(device, inbox):
    codec = cv2.VideoWriter.fourcc(*"MJPG")
    video = cv2.VideoWriter(str(device.folder / "a.avi"), codec, 10, (360, 160))
    for number in ["4711"] * 10 + ["999"] * 3 + ["8150"] * 12:
        video.write(np.dstack([paste(blank(), written(number), 60, 50)] * 3))
    video.release()
    device.configure("confirm = 2", 'kind = "video"\npath = "a.avi"\ninterval = 0.5')
    device.run()
    assert inbox.texts() == ["4711", "8150"]


def test_a_file_that_is_no_video_is_named(tmp_path):
    (tmp_path / "a.mp4").write_text("no")
    with pytest.raises(SourceError, match=r"a\.mp4 is not a video"):
        open_source(SourceSettings(kind="video", path=str(tmp_path / "a.mp4")))


class Stream(BaseHTTPRequestHandler):
    """Motion JPEG of one shade, which the test changes."""

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        with suppress(OSError):
            while (shade := self.server.shade) is not None:
                jpeg = cv2.imencode(".jpg", np.full((64, 64, 3), shade, np.uint8))[1].tobytes()
                head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
                self.wfile.write(head.encode() + jpeg + b"\r\n")
                self.server.sent.release()
                time.sleep(0.005)

    def log_message(self, *_):
        pass


def test_a_stream_gives_its_newest_frame_and_hides_its_password():
    with HTTPServer(("127.0.0.1", 0), Stream) as server:
        server.shade, server.sent = 40, threading.Semaphore(0)
        threading.Thread(target=server.handle_request, daemon=True).start()
        address = f"http://me:secret@127.0.0.1:{server.server_port}/video"
        with closing(open_source(SourceSettings(kind="video", path=address))) as source:
            assert source.next_frame().picture.mean() == pytest.approx(40, abs=5)
            for shade in (120, 200):
                server.shade, server.sent = shade, threading.Semaphore(0)
                assert all(server.sent.acquire(timeout=10) for _ in range(60))
            frame = source.next_frame()
            assert frame.picture.mean() == pytest.approx(200, abs=5)
            assert "secret" not in frame.name
            server.shade = None
            with pytest.raises(SourceError, match="stopped giving frames"):
                list(iter(source.next_frame, None))


def test_a_snapshot_address_is_asked_for_each_frame_also_with_a_lamp(snapshots, pins):
    settings, snapshots.picture = (
        SourceSettings(kind="video", path=snapshots.url, lamp=17, lamp_lead=0.05),
        blank(),
    )
    with closing(open_source(settings)) as source:
        for shade in (40, 120, 200):
            snapshots.picture = np.full((64, 64), shade, np.uint8)
            assert source.next_frame().picture.mean() == pytest.approx(shade, abs=3)


def test_white_is_255_also_from_a_camera_that_keeps_it_at_235(snapshots):
    glared = cv2.circle(frame(4827), (200, 170), 25, 255, -1)
    snapshots.picture = glared
    with closing(open_source(SourceSettings(kind="video", path=snapshots.url))) as source:
        for snapshots.picture in (glared, cv2.convertScaleAbs(glared, alpha=219 / 255, beta=16)):
            assert np.abs(source.next_frame().picture - glared.astype(int)).mean() < 3


class UsbCamera:
    """As Video4Linux has it: a control keeps its value when the device is closed, and a mode that
    the camera lacks is refused."""

    def __init__(self, modes):
        self.modes = modes
        self.controls = {}

    def set(self, control, value):
        is_taken = control != cv2.CAP_PROP_AUTO_EXPOSURE or value in self.modes
        if is_taken:
            self.controls[control] = value
        return is_taken

    def retrieve(self):
        return True, np.zeros((64, 64, 3), np.uint8)

    def isOpened(self):  # noqa: N802
        return True

    grab = release = isOpened


@pytest.mark.parametrize("automatic", [3, 0])
def test_a_usb_camera_is_automatic_again_once_exposure_is_removed(monkeypatch, automatic):
    camera = UsbCamera(modes=(1, automatic))
    monkeypatch.setattr(cv2, "VideoCapture", lambda _: camera)
    for exposure, mode in ((20, 1), (None, automatic)):
        with closing(open_source(SourceSettings(kind="video", exposure=exposure))) as source:
            source.next_frame()
        assert camera.controls[cv2.CAP_PROP_AUTO_EXPOSURE] == mode
