"""USB cameras and network cameras."""

import io
import logging
import math
import queue
import threading
import time
from contextlib import suppress
from dataclasses import replace

import cv2

from edge_ocr.errors import ImageError, SourceError
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import opened_with_chroma
from edge_ocr.sources.levels import at_full_range
from edge_ocr.sources.rtsp import why_refused
from edge_ocr.sources.video import decoded_frame, decoding_on, without_secrets

log = logging.getLogger(__name__)

MAX_AGE = 1.0
"""Seconds. An older frame of a stream is never given."""
TOO_SLOW = "sends frames faster than they can be decoded, so some are skipped; use its sub-stream"

# Video4Linux's modes of exposure.
_AUTOMATIC = 0
_MANUAL = 1
_APERTURE_PRIORITY = 3


class LiveVideo:
    """A thread keeps the driver's buffer empty, so that a frame is never older than its request."""

    def __init__(
        self,
        address: int | str,
        size: tuple[int, int],
        timeout: float,
        exposure: float | None = None,
        in_colour: bool = False,
        threads: int | None = None,
    ) -> None:
        self._threads = threads
        self._address, self._name, self._size = address, without_secrets(address), size
        self._timeout, self._exposure, self._in_colour = timeout, exposure, in_colour
        self._wanted, self._closed = threading.Event(), threading.Event()
        self._results: queue.SimpleQueue[Frame | str] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, daemon=True)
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

    def _drain(self) -> None:
        try:
            if not (str(self._address).startswith("http") and self._follow_pictures()):
                restarts = 0
                while self._follow_video():
                    if (restarts := restarts + 1).bit_count() == 1:
                        log.warning("%s %s", self._name, TOO_SLOW)
            self._results.put("stopped giving frames")
        except SourceError as error:
            self._results.put(str(error))

    def _follow_pictures(self) -> bool:
        """False if the address gives a video, and not one picture after another."""
        from edge_ocr.sources.http_camera import HttpCamera

        has_pictures, camera = False, HttpCamera(str(self._address), self._timeout)
        for content in camera.pictures(self._await_request):
            has_pictures = True
            if self._closed.is_set():
                break
            if self._wanted.is_set():
                self._give_picture(content)
        return has_pictures or self._closed.is_set()

    def _follow_video(self) -> bool:
        """True if it fell behind the stream. Opening it again is the only way to catch up."""
        capture, lag = self._opened(), _Lag()
        try:
            while not self._closed.is_set() and capture.grab():
                age = lag.at(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000) if self._is_stream else 0.0
                if lag.is_lasting:
                    return True
                if self._wanted.is_set() and age <= MAX_AGE:
                    self._give_grabbed(capture, age)
            return False
        finally:
            capture.release()

    @property
    def _is_stream(self) -> bool:
        return "://" in str(self._address)

    def _opened(self) -> cv2.VideoCapture:
        address = self._address
        if isinstance(address, str) and self._is_stream:
            limit = int(self._timeout * 1000)
            limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, limit, cv2.CAP_PROP_READ_TIMEOUT_MSEC, limit]
            capture = cv2.VideoCapture(address, cv2.CAP_FFMPEG, limits + decoding_on(self._threads))
        else:
            capture = cv2.VideoCapture(address)
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._size[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._size[1])
        if not capture.isOpened():
            is_rtsp = str(address).startswith("rtsp://")
            cause = why_refused(str(address), self._timeout) if is_rtsp else None
            raise SourceError("cannot be opened" + (f": {cause}" if cause else ""))
        if self._exposure and not _set_exposure(capture, self._exposure):
            log.warning("%s does not take an exposure", self._name)
        if not (self._exposure or self._is_stream):
            _free_exposure(capture)
        return capture

    def _await_request(self) -> bool:
        while not (self._closed.is_set() or self._wanted.wait(0.2)):
            pass
        return not self._closed.is_set()

    def _give_picture(self, content: bytes) -> None:
        with suppress(ImageError):  # a torn frame; the next will do
            picture, chroma = opened_with_chroma(io.BytesIO(content), self._in_colour)
            self._give(Frame(at_full_range(picture), Moment.now(), self._name, chroma=chroma))

    def _give_grabbed(self, capture: cv2.VideoCapture, age: float) -> None:
        """The colour picture takes megabytes, so it must not outlive this call."""
        pixels = capture.retrieve()[1]
        if pixels is not None:
            now = Moment.now()
            taken = now._replace(time=now.time - age, uptime=now.uptime - age)
            self._give(replace(decoded_frame(pixels, taken, self._name, self._in_colour), age=age))

    def _give(self, frame: Frame) -> None:
        self._wanted.clear()
        self._results.put(frame)


class _Lag:
    """How far decoding is behind a stream, by its time stamps."""

    def __init__(self) -> None:
        self._stamp, self._least = 0.0, math.inf
        self._behind_since: float | None = None

    def at(self, stamp: float) -> float:
        """Seconds. The frame that came soonest after its stamp is taken to have had no lag."""
        now = time.monotonic()
        if stamp <= self._stamp:  # the stream has no stamps, or they have begun again
            self._least = math.inf
        self._stamp, self._least = stamp, min(self._least, now - stamp)
        lag = now - stamp - self._least
        self._behind_since = (self._behind_since or now) if lag > MAX_AGE else None
        return lag

    @property
    def is_lasting(self) -> bool:
        """After a stall of the network, a quick decoder has caught up by now."""
        return time.monotonic() - (self._behind_since or math.inf) > MAX_AGE


def _set_exposure(capture: cv2.VideoCapture, milliseconds: float) -> bool:
    """Video4Linux counts in tenths of a millisecond."""
    is_manual = capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _MANUAL)
    return is_manual and capture.set(cv2.CAP_PROP_EXPOSURE, max(round(10 * milliseconds), 1))


def _free_exposure(capture: cv2.VideoCapture) -> None:
    """A camera's controls outlast the program that set them, so an earlier `exposure` would stay.

    Most USB cameras have no iris, and offer only aperture priority as their automatic mode.
    """
    if not capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _APERTURE_PRIORITY):
        capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _AUTOMATIC)
