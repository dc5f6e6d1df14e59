"""Video files, USB cameras and network streams, through OpenCV."""

import queue
import re
import threading
from pathlib import Path

import cv2

from edge_ocr.arrays import Grey
from edge_ocr.errors import SourceError
from edge_ocr.files import printable
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import array_with_chroma
from edge_ocr.sources.levels import at_full_range


class VideoFile:
    """Gives a frame for every `interval` seconds of the video, without waiting."""

    def __init__(self, path: Path, interval: float, in_colour: bool = False) -> None:
        if not path.is_file():
            raise SourceError(f"there is no video file {path}")
        self._capture = cv2.VideoCapture(str(path.resolve()))
        if not self._capture.isOpened():
            raise SourceError(f"{path} is not a video that OpenCV can read")
        self._name, self._in_colour = printable(path.name), in_colour
        self._rate = self._capture.get(cv2.CAP_PROP_FPS) or 25.0
        self._stride = max(1, round(interval * self._rate))
        self._index = -1
        # A recording is last modified as it ends.
        length = max(0.0, self._capture.get(cv2.CAP_PROP_FRAME_COUNT)) / self._rate
        self._start = path.stat().st_mtime - length

    def next_frame(self) -> Frame | None:
        while self._capture.grab():
            self._index += 1
            if (
                self._index % self._stride == 0
                and (pixels := self._capture.retrieve()[1]) is not None
            ):
                moment = Moment(self._start + self._index / self._rate)
                return _frame(pixels, moment, self._name, self._in_colour)
        return None

    def close(self) -> None:
        self._capture.release()


class LiveVideo:
    """A thread keeps the driver's buffer empty, so that a frame is never older than its request."""

    def __init__(
        self,
        address: int | str,
        size: tuple[int, int],
        timeout: float,
        exposure: float | None = None,
        in_colour: bool = False,
    ) -> None:
        self._name, self._in_colour = without_secrets(address), in_colour
        self._timeout = timeout
        self._wanted, self._closed = threading.Event(), threading.Event()
        self._results: queue.SimpleQueue[Frame | str] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, args=(address, size), daemon=True)
        self._thread.start()

    def next_frame(self) -> Frame:
        self._wanted.set()
        try:
            result = self._results.get(timeout=self._timeout)
        except queue.Empty:
            result = f"gave no frame in {self._timeout:g} s"
        if isinstance(result, str):
            raise SourceError(f"{self._name} {result}")
        return result

    def close(self) -> None:
        self._closed.set()
        self._thread.join(1)

    def _drain(self, address: int | str, size: tuple[int, int]) -> None:
        capture = _opened(address, size, self._timeout)
        try:
            if not capture.isOpened():
                self._results.put("cannot be opened")
                return
            if str(address).startswith("http") and not (capture.grab() and capture.grab()):
                capture.release()
                self._fetch_snapshots(address, size)
            while not self._closed.is_set() and capture.grab():
                if self._wanted.is_set():
                    self._give(capture)
            self._results.put("stopped giving frames")
        finally:
            capture.release()

    def _fetch_snapshots(self, address: int | str, size: tuple[int, int]) -> None:
        """From an address that gives one picture and ends. Each is fetched when it is wanted."""
        is_well = True
        while is_well and not self._closed.is_set():
            if self._wanted.wait(0.2):
                capture = _opened(address, size, self._timeout)
                is_well = capture.grab() and self._give(capture)
                capture.release()

    def _give(self, capture: cv2.VideoCapture) -> bool:
        if (pixels := capture.retrieve()[1]) is not None:
            self._wanted.clear()
            self._results.put(_frame(pixels, Moment.now(), self._name, self._in_colour))
        return pixels is not None


def _frame(pixels: Grey, moment: Moment, name: str, in_colour: bool) -> Frame:
    picture, chroma = array_with_chroma(pixels, in_colour)
    return Frame(at_full_range(picture), moment, name, chroma=chroma)


def is_live(address: int | str) -> bool:
    return isinstance(address, int) or "://" in address or address.startswith("/dev/")


def without_secrets(address: int | str) -> str:
    """The address without its user, password and query, for logs and payloads."""
    if isinstance(address, int):
        return f"camera {address}"
    return re.sub(r"(?<=://).*@", "", address).partition("?")[0]


def _opened(address: int | str, size: tuple[int, int], timeout: float) -> cv2.VideoCapture:
    if isinstance(address, str) and "://" in address:
        limit = int(timeout * 1000)
        limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, limit, cv2.CAP_PROP_READ_TIMEOUT_MSEC, limit]
        return cv2.VideoCapture(address, cv2.CAP_FFMPEG, limits)
    capture = cv2.VideoCapture(address)
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
    return capture
