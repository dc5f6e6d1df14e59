"""Whether a frame needs reading, or shows just what the last one did."""

import time

from edge_ocr.arrays import Grey
from edge_ocr.reading import Box, Reading
from edge_ocr.vision.motion import Motion

FAINT_CHANGE = 6
"""Grey levels, where the characters were last seen."""

LONGEST_TRUST = 10.0
"""Seconds, after which a frame is read in case its change was too faint to see."""


class ChangeDetector:
    """It watches `zone`, or the whole frame. Unless it `is_coarse`, the characters too, closely."""

    def __init__(self, zone: Box | None, confirm: int, is_coarse: bool) -> None:
        self._zone, self._confirm, self._is_coarse = zone, confirm, is_coarse
        self._scene, self._detail = Motion(), Motion(1, FAINT_CHANGE)
        self._place: Box | None = None
        self._read_at = 0.0
        self.still_frames = 0
        """Frames in a row in which nothing has moved."""

    @property
    def moved(self) -> Box | None:
        """The part of the zone, in its own pixels, that changed last. None if all may have."""
        return self._scene.where()

    def is_settled(self, picture: Grey) -> bool:
        """Whether nothing has moved, for as many frames as agreement needs."""
        moved = self._scene.has_changed(_part(picture, self._zone))
        if self._place is not None:
            moved |= self._detail.has_changed(_part(picture, self._place))
        self.still_frames = 0 if moved else self.still_frames + 1
        is_fresh = self._is_coarse or time.monotonic() - self._read_at < LONGEST_TRUST
        return is_fresh and self.still_frames >= self._confirm

    def note(self, picture: Grey, reading: Reading) -> None:
        """`picture` has just been read."""
        self._read_at = time.monotonic()
        if reading.glyphs and not self._is_coarse:
            self._place = Box.around(glyph.box for glyph in reading.glyphs)
            self._detail = Motion(1, FAINT_CHANGE)
            self._detail.has_changed(_part(picture, self._place))


def _part(picture: Grey, box: Box | None) -> Grey:
    part = picture if box is None else picture[box.slices]
    return part if part.size else picture
