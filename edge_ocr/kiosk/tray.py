"""Whether a kiosk's tray is bare. No writing may also mean a hand or a plain envelope."""

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.kiosk.scene import THUMBNAIL, Scene

# Differences in light are logarithms of ratios.
EDGE = 0.3
"""The least step in light at the edge of a thing."""
LEAST_EDGES = 6
"""The steps in a thumbnail that make a thing, and not a speck."""
ALIKE = 0.15
"""The most by which two pictures of the bare tray differ, once their brightness is evened."""
OTHER_LIGHT = 0.3
"""The most by which the light on a plain tray changes without that being taken for a thing."""
DEEPEST_SHADOW = 0.75

PATIENCE = 30.0
"""Seconds after which a still scene with no writing is taken for the bare tray."""
SHEET_PATIENCE = 600.0
"""The same for a scene in which something bright lies, which is probably a plain envelope."""


class Tray:
    """It learns how the bare tray looks. `state` is what it had learned before a restart."""

    def __init__(self, state: list[int] | None = None) -> None:
        self.state = state
        """A thumbnail of the bare tray, as hundredths of the logarithm of its light."""

    def is_bare(self, scene: Scene, still_for: float, item: Scene | None) -> bool:
        """`scene` shows no writing. `item` shows what was last seen to lie in the tray."""
        now = scene.thumbnail
        if still_for >= (SHEET_PATIENCE if _has_a_sheet(now) else PATIENCE):
            return True
        if self.state is None:
            return not (_has_edges(now) if item else _has_a_sheet(now))
        change = now - self._bare
        overall = median(change.ravel().tolist())
        if np.abs(change - overall).max() < ALIKE:
            return abs(overall) < OTHER_LIGHT or _has_edges(self._bare)
        # Only on a tray that is darker than the item does a shadow differ from a hand on that item.
        stood_out = item is None or float((item.thumbnail - self._bare).max()) > EDGE
        return bool(stood_out and change.min() > -DEEPEST_SHADOW and change.max() < OTHER_LIGHT)

    def learn(self, scene: Scene, still_for: float) -> None:
        """`scene` is the bare tray. It is kept if it differs, and has outlasted a shadow."""
        now = scene.thumbnail
        if self.state is None or (still_for >= PATIENCE and np.abs(now - self._bare).max() > ALIKE):
            self.state = [round(100 * float(cell)) for cell in now.flat]

    @property
    def _bare(self) -> Floats:
        return np.reshape(self.state or [], THUMBNAIL[::-1]) / 100


def _has_edges(thumbnail: Floats) -> bool:
    steps = (thumbnail[2:] - thumbnail[:-2], thumbnail[:, 2:] - thumbnail[:, :-2])
    return sum(int((np.abs(step) > EDGE).sum()) for step in steps) >= LEAST_EDGES


def _has_a_sheet(thumbnail: Floats) -> bool:
    """Whether something bright lies in the tray. A bright rim lies round it."""
    is_bright = thumbnail > (thumbnail.min() + thumbnail.max()) / 2
    return _has_edges(thumbnail) and bool(is_bright[1:-1, 1:-1].mean() > is_bright.mean())
