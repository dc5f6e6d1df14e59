"""The ink of each mark, as the glyph matcher sees it and as a lesson keeps it."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Ints
from edge_ocr.matching.line import NO_INK, Mark
from edge_ocr.matching.signs import ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.cutting import Cut
from edge_ocr.vision.ink import components, ink_box, ink_of
from edge_ocr.vision.strip import EVENNESS, GLYPH_HEIGHT, WIDEST_STROKE

ZOOM = GLYPH_HEIGHT / ROW_HEIGHT
BORDER = 5
"""In the strip's pixels: what is cut out round the marks."""
SLACK = 4
"""In the ink's pixels: how far a character may reach out of its mark's box."""


def inks_of(cut: Cut, marks: Sequence[Mark]) -> list[Mark]:
    """Each mark, with its ink, and its box drawn tight round that."""
    left = min(mark.left for mark in marks) - BORDER
    width = max(mark.right for mark in marks) + BORDER - left
    grey, inside = cut.part(left, -BORDER, width, STRIP_HEIGHT + 2 * BORDER, ZOOM)
    ink = ink_of(
        grey, WIDEST_STROKE, 0.7 * EVENNESS, None if inside.all() or not inside.any() else inside
    )
    labels, stats, _ = components((ink > 0).view(np.uint8))
    found = []
    for mark in marks:
        edges = mark.left - left, mark.top + BORDER, mark.right - left, mark.bottom + BORDER
        x0, y0, x1, y1 = (max(SLACK, round(ZOOM * edge)) for edge in edges)
        near = np.s_[y0 - SLACK : y1 + SLACK, x0 - SLACK : x1 + SLACK]
        own = ink[near] * _belonging(labels[near], stats[:, cv2.CC_STAT_AREA])
        x, y, wide, tall = ink_box(own)
        if wide * tall > 0.4 * (x1 - x0) * (y1 - y0) and wide:
            start, top = (x0 - SLACK + x) / ZOOM + left, (y0 - SLACK + y) / ZOOM - BORDER
            right, bottom = start + wide / ZOOM, top + tall / ZOOM
            mark = replace(mark, left=start, top=top, right=right, bottom=bottom)
        found.append(replace(mark, ink=own[y : y + tall, x : x + wide] if wide else NO_INK.copy()))
    return found


def _belonging(labels: Ints, areas: Ints) -> Ints:
    """Whole strokes that lie in the box, and of one that runs on, such as a rule, what is in it."""
    core = np.s_[SLACK - 1 : 1 - SLACK, SLACK - 1 : 1 - SLACK]
    near, held = (
        np.bincount(part.ravel(), minlength=len(areas)) for part in (labels, labels[core])
    )
    near[0] = held[0] = 0
    whole, large = (held > 0.5 * areas) & (near > 0.9 * areas), held > 0.2 * held.sum()
    belongs = whole[labels]
    belongs[core] |= large[labels[core]]
    return belongs
