"""Follow a fixed camera's drift, against a reference frame."""

import math
from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.vision.quads import Quad

MAX_SHIFT = 0.2
"""Of the frame's longer side."""
MAX_TURN = 10.0
MAX_ZOOM = 1.15

LEAST_MATCH = 0.5
STILL_MATCHES = 0.03
"""While the match stays within this of what it was, the camera has not moved again."""

SIDE = 240
_LOG = np.log1p(np.arange(256, dtype=np.float32) / 20)


class AlignmentLostError(Exception):
    """The message says how."""


class Aligner:
    """`changing` are the parts of the reference that cannot be relied on, as a counter's wheels."""

    def __init__(self, reference: Grey, changing: Sequence[Quad]) -> None:
        self._shape = reference.shape
        self._detail = _detail(reference)
        self._scale = max(self._detail.shape) / max(reference.shape)
        self._steady = np.ones(self._detail.shape, np.uint8)
        for quad in changing:
            cv2.fillConvexPoly(self._steady, np.rint(quad * self._scale).astype(np.int32), 0)
        if np.square(self._detail)[self._steady > 0].sum() < 0.2 * np.square(self._detail).sum():
            self._steady[:] = 1  # there is little else to go by
        self._move: Floats = np.eye(2, 3, dtype=np.float32)
        self._match = 1.0

    def locate(self, frame: Grey) -> Floats:
        """The (2, 3) map from the reference's pixels to the frame's."""
        if frame.shape != self._shape:
            sizes = ("{1} x {0}".format(*shape) for shape in (frame.shape, self._shape))
            raise AlignmentLostError("the frame is {}, and the reference {}".format(*sizes))
        detail = _detail(frame)
        if self._matched(detail, self._move) < max(self._match - STILL_MATCHES, LEAST_MATCH):
            moves = (self._polished(detail, move) for move in (self._move, self._rough(detail)))
            match, move = max(((self._matched(detail, m), m) for m in moves), key=lambda x: x[0])
            if match < LEAST_MATCH:
                raise AlignmentLostError(f"the frame matches the reference by only {match:.0%}")
            _check_bounds(move, detail.shape)
            self._match, self._move = match, move
        linear, centre = self._move[:, :2], 0.5 * self._scale - 0.5
        shift = (self._move[:, 2] + linear @ (centre, centre) - centre) / self._scale
        return np.column_stack([linear, shift])

    def _matched(self, detail: Floats, move: Floats) -> float:
        size, flags = detail.shape[::-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        seen = cv2.warpAffine(detail, move, size, flags=flags) * self._steady
        known = self._detail * self._steady * (seen != 0)
        return float(np.vdot(seen, known) / (np.linalg.norm(seen) * np.linalg.norm(known) + 1e-6))

    def _rough(self, detail: Floats) -> Floats:
        """The best of a grid of turns and zooms, each at its best shift."""
        known, seen = cv2.pyrDown(self._detail * self._steady), cv2.pyrDown(detail)
        height, width = known.shape
        margin = round(1.2 * MAX_SHIFT * max(known.shape))
        padded = np.pad(seen, margin)
        best = -math.inf
        best_move: Floats = np.eye(2, 3)
        for degrees, zoom in product(range(-12, 13, 3), (0.88, 0.94, 1, 1.06, 1.13)):
            move = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, zoom)
            turned = cv2.warpAffine(known, move, (width, height))
            _, peak, _, place = cv2.minMaxLoc(cv2.matchTemplate(padded, turned, cv2.TM_CCORR))
            if (peak := peak / (float(np.linalg.norm(turned)) + 1e-6)) > best:
                move[:, 2] = 2 * (move[:, 2] + place - margin)
                best, best_move = peak, move
        return best_move.astype(np.float32)

    def _polished(self, detail: Floats, move: Floats) -> Floats:
        # OpenCV masks the image that it warps, so it is the reference that is warped here.
        back = cv2.invertAffineTransform(move)
        until = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4)
        try:
            back = cv2.findTransformECC(
                detail, self._detail, back, cv2.MOTION_AFFINE, until, self._steady, 3
            )[1]
        except cv2.error:  # it did not converge
            return move
        return cv2.invertAffineTransform(back)


def _detail(picture: Grey) -> Floats:
    """Small, and without its lighting."""
    scale = min(1, SIDE / max(picture.shape))
    size = [max(1, round(side * scale)) for side in picture.shape[::-1]]
    if scale < 0.5:  # two steps, each of which OpenCV does quickly
        picture = cv2.resize(picture, (2 * size[0], 2 * size[1]))
    small = cv2.LUT(cv2.resize(picture, size, interpolation=cv2.INTER_AREA), _LOG)
    return cv2.GaussianBlur(small, (3, 3), 0) - cv2.blur(small, (13, 13))


def _check_bounds(move: Floats, shape: tuple[int, ...]) -> None:
    centre = np.array(shape[::-1]) / 2
    shift = np.linalg.norm(move @ (*centre, 1) - centre) / max(shape)
    turn = abs(math.degrees(math.atan2(move[1, 0] - move[0, 1], move[0, 0] + move[1, 1])))
    zoom = math.exp(np.abs(np.log(np.linalg.svd(move[:, :2], compute_uv=False))).max())
    if shift > MAX_SHIFT or turn > MAX_TURN or zoom > MAX_ZOOM:
        raise AlignmentLostError(
            f"the camera has moved by {shift:.0%} of the frame, {turn:.0f} degrees and a zoom of "
            f"{zoom:.2f}; the limits are {MAX_SHIFT:.0%}, {MAX_TURN:.0f} and {MAX_ZOOM}"
        )
