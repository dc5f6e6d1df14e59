"""Where to look for a counter: in a whole frame, or in the region that the user has given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.matching.filterfile import FilterModel, shipped_filters
from edge_ocr.matching.finder import KINDS, find_rows
from edge_ocr.readers import trace
from edge_ocr.readers.meter.carry import peak_share
from edge_ocr.readers.meter.colours import chroma_in
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.places import RARE
from edge_ocr.readers.meter.rows import CLEAR, NUMERAL_SHARE, RowReader
from edge_ocr.vision.quads import Quad, cut_out, map_of, part_of, size_of
from edge_ocr.vision.row import Row

SEARCHED_PIXELS = 150_000
MOST_ROWS = 3
WINDOW = 1.6
"""A counter's usual window, in numeral heights."""
TALLEST_REGION = 400
"""Pixels. A region is read at no more than this height."""

_SHADOWS_LIFTED = np.sqrt(255 * np.arange(256)).astype(np.uint8)


@dataclass(frozen=True)
class CounterSearch:
    reader: RowReader
    finder: FilterModel
    zoom: float = 1
    """How much larger than usual the finder sees a picture."""

    def in_frame(self, picture: Grey, chroma: Chroma | None) -> list[Counter]:
        """Every counter that may be in the rows that the finder thinks likeliest."""
        found = [row for row in rows_in(picture, self.finder, self.zoom) if row.kind != "dial"]
        found.sort(key=_promise, reverse=True)
        likely = [row for row in found[:MOST_ROWS] if _promise(row) > _promise(found[0]) / 5]
        return self.reader.counters(picture, chroma, likely + self._filling(picture))

    def in_region(self, picture: Grey, chroma: Chroma | None, region: Quad) -> list[Counter]:
        """A snug region needs no finder. A counter that it cuts short is followed out of it."""
        region = region.clip(0, picture.shape[::-1])
        if min(size_of(region)) < 2:
            return []
        region = part_of(region, -0.02, 1.02, -0.1, 1.1)
        width, height = size_of(region)
        scale = min(1, TALLEST_REGION / height)
        size = max(10, round(scale * width)), max(10, round(scale * height))
        part = cut_out(picture, region, *size)
        part_to_picture = map_of(region, *size)
        colour = None if chroma is None else chroma_in(chroma, picture, region, part.shape)
        counters = self.reader.counters(part, colour, self._filling(part))
        if not any(map(_is_clear, counters)):
            counters = self.in_frame(part, colour)
        found = [_pointed_out(counter, part_to_picture) for counter in counters]
        return found + self._followed(picture, chroma, found)

    def _followed(
        self, picture: Grey, chroma: Chroma | None, found: Sequence[Counter]
    ) -> list[Counter]:
        digits = self.reader.digits or 0
        longest = max(found, key=lambda counter: len(counter.cells), default=None)
        if longest and all(one.doubt for one in found) and 1 < len(longest.cells) < digits:
            return self.reader.counters(picture, chroma, [_extended(longest, digits)])
        return []

    def _filling(self, picture: Grey) -> list[Row]:
        """The row of a wide picture, which may be all window. Each zoom tries another height."""
        height, width = picture.shape
        numerals = height / WINDOW / self.zoom**0.4
        return [Row(width / 2, height / 2, width, numerals, 0)] if width > 2 * height else []


def rows_in(picture: Grey, finder: FilterModel | None = None, zoom: float = 1) -> list[Row]:
    """A counter lies deep in its meter, and is often the dimmest print there."""
    reduction = max(math.sqrt(picture.size / SEARCHED_PIXELS), WINDOW)
    lifted = cv2.LUT(picture, _SHADOWS_LIFTED)
    rows = find_rows(lifted, finder or shipped_filters("finder"), reduction, zoom=zoom)
    trace.note(trace.Searched(picture, rows))
    return rows


def _pointed_out(counter: Counter, to_picture: Floats) -> Counter:
    """A long row is likelier a serial number, but not where the user has pointed it out."""
    cells = list(cv2.perspectiveTransform(np.array(counter.cells), to_picture))
    return replace(counter, cells=cells, evidence={**counter.evidence, "surplus": 0})


def _is_clear(counter: Counter) -> bool:
    chance = counter.evidence["layout"] * (peak_share(counter.turns) * counter.legible).prod()
    return counter.doubt is None and len(counter.cells) > 2 and chance > CLEAR


def _promise(row: Row) -> float:
    """Which rows are worth reading. The finder may take a counter for print."""
    likeness = (row.kinds[KINDS.index("counter")] + RARE) * row.chance**4
    return likeness * min(row.length, 5 * row.height)


def _extended(part: Counter, digits: int) -> Row:
    """Its row, with room at each end for the places that it lacks."""
    first, last = (part.cells[end].mean(axis=0) for end in (0, -1))
    (x, y), (across, down) = (first + last) / 2, (last - first) / (len(part.cells) - 1)
    length = math.hypot(across, down) * (2 * digits - len(part.cells))
    return Row(x, y, length, NUMERAL_SHARE * size_of(part.cells[0])[1], math.atan2(down, across))
