"""Whether anything in a scene has moved."""

import cv2
import numpy as np

from edge_ocr.arrays import Grey

STEP, BLOCK = 3, 3
"""Every third pixel is sampled, and three by three of those averaged against noise."""

CHANGE = 12
"""Grey levels, in any one block."""


class Motion:
    def __init__(self) -> None:
        self._before: Grey | None = None

    def has_changed(self, picture: Grey) -> bool:
        """Since it last had, so that a slow creep adds up."""
        size = (
            max(1, picture.shape[1] // (STEP * BLOCK)),
            max(1, picture.shape[0] // (STEP * BLOCK)),
        )
        sample = cv2.resize(
            picture, (size[0] * BLOCK, size[1] * BLOCK), interpolation=cv2.INTER_NEAREST
        )
        now, before = cv2.resize(sample, size, interpolation=cv2.INTER_AREA), self._before
        if (
            before is not None
            and before.shape == now.shape
            and np.max(cv2.absdiff(now, before)) <= CHANGE
        ):
            return False
        self._before = now
        return True
