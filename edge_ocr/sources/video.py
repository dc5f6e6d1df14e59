"""Video files, and the addresses of cameras."""

import re
from pathlib import Path

import cv2

from edge_ocr.arrays import Grey
from edge_ocr.errors import SourceError
from edge_ocr.files import printable
from edge_ocr.moved import moved_to
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import array_with_chroma
from edge_ocr.sources.levels import at_full_range


class VideoFile:
    """Gives a frame for every `interval` seconds of the video, without waiting."""

    def __init__(
        self, path: Path, interval: float, in_colour: bool = False, threads: int | None = None
    ) -> None:
        if not path.is_file():
            raise SourceError(f"there is no video file {path}")
        if parameters := decoding_on(threads):
            self._capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG, parameters)
        else:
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
                return decoded_frame(pixels, moment, self._name, self._in_colour)
        return None

    def close(self) -> None:
        self._capture.release()


def decoding_on(threads: int | None) -> list[int]:
    """The parameters that limit FFmpeg to so many threads. OpenCV 4.6 has none."""
    key = getattr(cv2, "CAP_PROP_N_THREADS", None)
    return [key, threads] if key and threads else []


def decoded_frame(pixels: Grey, moment: Moment, name: str, in_colour: bool) -> Frame:
    picture, chroma = array_with_chroma(pixels, in_colour)
    return Frame(at_full_range(picture), moment, name, chroma=chroma)


def is_live(address: int | str) -> bool:
    return isinstance(address, int) or "://" in address or address.startswith("/dev/")


def without_secrets(address: int | str) -> str:
    """Only the scheme, host and port, since some cameras take their password in the path."""
    if isinstance(address, int):
        return f"camera {address}"
    if not (found := re.fullmatch(r"(\w+://)([^/?#]*@)?([^/?#&;]*)(.*)", address, re.DOTALL)):
        return address
    scheme, _, host, rest = found.groups()
    # With a later @, what looks like the host may be a password that has a slash in it.
    is_sure = "@" not in rest or re.fullmatch(r"([\d.]{7,}|\[.*\])(:\d+)?", host)
    return scheme + (host if is_sure else "camera")


__getattr__ = moved_to("edge_ocr.sources.live_video", "LiveVideo")
