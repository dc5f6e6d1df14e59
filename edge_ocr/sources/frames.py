"""What every source gives."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.sources.clock import Moment


@dataclass(frozen=True)
class Frame:
    picture: Grey | None
    """None if it could not be decoded."""
    moment: Moment
    """Of its capture."""
    name: str
    error: str | None = None
    bookmark: Any = None
    """For a source that can resume: what to give it, to go on after this frame."""
    chroma: Chroma | None = None
    """None from a mono camera, and where nothing on the device uses colour."""
    age: float = 0.0
    """Seconds by which a stream had fallen behind when this frame was decoded."""
    is_hurried: bool = False
    """Whether it was taken early, because a channel asked for another."""


class Source(Protocol):
    def next_frame(self) -> Frame | None:
        """None at the end. Raises SourceError if the source fails or hangs."""

    def close(self) -> None: ...


def upright(frame: Frame | None, degrees: float, mirror: bool = False) -> Frame | None:
    if frame is None or frame.picture is None or not (degrees or mirror):
        return frame
    chroma = None if frame.chroma is None else turned(frame.chroma, degrees, mirror)
    return replace(frame, picture=turned(frame.picture, degrees, mirror), chroma=chroma)


def turned(picture: Grey, degrees: float, mirror: bool = False) -> Grey:
    """Flipped left to right if `mirror`, and then turned clockwise about its centre.

    Its size stays, except that a quarter turn swaps it.
    """
    picture = cv2.flip(picture, 1) if mirror else picture
    if degrees % 90 == 0:
        return np.ascontiguousarray(np.rot90(picture, -int(degrees // 90)))
    height, width = picture.shape[:2]
    turn = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), -degrees, 1)
    return cv2.warpAffine(picture, turn, (width, height), borderMode=cv2.BORDER_REPLICATE)
