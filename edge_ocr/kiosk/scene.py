"""What a kiosk's tray looks like in one frame: where there is paper, and where there is ink."""

from functools import cached_property
from typing import Any

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.reading import Box
from edge_ocr.vision.resample import shrunk

WORKING_SIDE = 640
"""Pixels on the longer side of the picture that is compared."""
STROKE = 19
"""Pixels. Anything dark that is narrower than this is ink, and anything wider is not."""
INK = 0.25
"""The share of the paper's light that plain ink takes away."""
PAPER = 0.5
"""Paper has at least this share of the brightest surface's light."""
NOISE = 30
"""Grey levels by which a dark tray may be speckled."""
THUMBNAIL = (32, 18)
STIR = 0.08
"""The change in a thumbnail, as the logarithm of a ratio, from which something has moved."""
KEYPOINTS = 500


class Scene:
    """It is held in memory only, because it shows an address. All is worked out when first needed.

    `picture` is the part of the frame that `box` gives.
    """

    def __init__(self, picture: Grey, box: Box | None = None) -> None:
        self.grey = shrunk(picture, WORKING_SIDE).copy()
        self._scale = self.grey.shape[1] / picture.shape[1]
        self._origin = (box.x, box.y) if box else (0, 0)

    def from_frame(self, points: Floats) -> Floats:
        """Points of the frame, (n, 2), in this scene's own pixels."""
        return (points - self._origin) * self._scale

    def length_of(self, frame_pixels: float) -> float:
        return frame_pixels * self._scale

    def is_as_still_as(self, earlier: "Scene") -> bool:
        return self is earlier or float(np.abs(self.thumbnail - earlier.thumbnail).max()) < STIR

    @cached_property
    def thumbnail(self) -> Floats:
        """The logarithm of the light, which a shadow changes alike on paper and on the tray."""
        small = cv2.resize(self.grey, THUMBNAIL, interpolation=cv2.INTER_AREA)
        return np.log(small.astype(np.float32) + 8)

    @cached_property
    def surface(self) -> Grey:
        """The picture with its ink wiped off. Hands and shadows stay in it."""
        padded = np.pad(cv2.blur(self.grey, (3, 3)), STROKE, "edge")  # a strip of tray is no ink
        wiped = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((STROKE, STROKE), np.uint8))
        return wiped[STROKE:-STROKE, STROKE:-STROKE].copy()

    @cached_property
    def ink(self) -> Grey:
        """From 0 for none to 255 for black, whatever the light on the paper."""
        return 255 - cv2.divide(self.grey, self.surface, scale=255)

    @cached_property
    def paper(self) -> Grey:
        """1 where there is paper, and 0 elsewhere."""
        return (self.surface > PAPER * self._brightest).view(np.uint8)

    @cached_property
    def writing(self) -> Grey:
        """1 where there is plain ink on paper, and 0 elsewhere."""
        return (self.ink > 255 * INK).view(np.uint8) & self.paper

    @cached_property
    def keypoints(self) -> tuple[Floats, Any]:
        """The places of ORB's keypoints in the ink, (n, 2), and their descriptors."""
        orb = cv2.ORB.create(KEYPOINTS, nlevels=2, edgeThreshold=16)
        found, descriptors = orb.detectAndCompute(self.ink, self.paper)
        return np.array([one.pt for one in found], np.float32), descriptors

    @cached_property
    def fingerprint(self) -> list[int]:
        """How much ink lies where, far too coarsely to be read. It may be stored."""
        is_ink = (self.ink > 255 * INK) & (cv2.subtract(self.surface, self.grey) > NOISE)
        coarse = cv2.resize(is_ink.view(np.uint8) * 255, THUMBNAIL, interpolation=cv2.INTER_AREA)
        return [int(cell) for cell in coarse.flat]

    @cached_property
    def _brightest(self) -> float:
        return float(np.sort(self.surface[::8, ::8], axis=None)[::-1][self.grey.size // 6400])
