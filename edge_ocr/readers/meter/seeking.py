"""Find the counter in a frame, or in the region that the user has given."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import KINDS, find_rows
from edge_ocr.readers.meter.carry import peak_share
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.rows import NUMERAL_SHARE, RowReader
from edge_ocr.vision.quads import Quad, cut_out, map_of, part_of, size_of
from edge_ocr.vision.row import Row

WINDOW = 1.5
"""A counter's usual window, in numeral heights."""
TALLEST_REGION = 400
"""Pixels. A region is read at no more than this height."""
MOST_ROWS = 8
FEWEST_PLACES = 3
"""Less than this, with nothing to say where the counter is, may be a chance pattern."""


class Seeker:
    """`accepts` tells a counter that needs no more seeking."""

    def __init__(self, reader: RowReader, accepts: Callable[[Counter], bool]) -> None:
        self._reader, self._accepts = reader, accepts
        self._last_row: Row | None = None

    def in_frame(self, picture: Grey) -> Counter | None:
        rows = _promising_rows(picture)
        if picture.shape[1] > 2.2 * picture.shape[0]:  # it may have been cut out
            rows.insert(1, _filling(picture))
        found: list[Counter] = []
        least = 0.0
        for row in rows:
            sure = next(filter(self._accepts, found), None)
            if _likeness(row) < least or (sure and not _may_rival(row, sure)):
                continue
            if (seen := self._read(picture, row)) is None:
                continue
            found.append(counter := seen[0])
            if sure and self._accepts(counter) and _are_rivals(sure, counter):
                return replace(sure, doubt="there is more than one counter; give the box of one")
            if counter.legible.sum() > FEWEST_PLACES and counter.whole > 0.2:
                # A counter that is hard to read does not give way to clear print.
                least = max(least, _likeness(row) / 4)
        best = self._best(found)
        if best and len(best.cells) < FEWEST_PLACES:
            return replace(best, doubt=best.doubt or "this may not be a counter; give its box")
        return best

    def in_region(self, picture: Grey, region: Quad) -> Counter | None:
        """A snug region is its own row. A loose one is searched, from where the counter was."""
        region = region.clip(-0.5, np.subtract(picture.shape[::-1], 0.5))
        if min(size_of(region)) < 4:
            return None
        width, height = size_of(region := part_of(region, -0.02, 1.02, -0.1, 1.1))
        scale = min(1, TALLEST_REGION / height)
        size = max(8, round(scale * width)), max(8, round(scale * height))
        view, found = cut_out(picture, region, *size), []
        for row in self._likely_rows(view):
            if seen := self._read(view, row):
                found.append(seen[0])
                if self._accepts(seen[0]):
                    self._last_row = seen[1]
                    break
                if seen[0].whole > 0.9 and seen[0].doubt is None and seen[0].legible.min() < 0.5:
                    break  # another cut might only overlook what lies over that digit
        if (best := self._best(found)) is None:
            return None
        cells = cv2.perspectiveTransform(np.array(best.cells), map_of(region, *size))
        best = replace(best, cells=list(cells))
        return best if self._accepts(best) else self._followed(picture, best) or best

    def _followed(self, picture: Grey, part: Counter) -> Counter | None:
        """The whole of a counter that its region cuts short, along the row of the part in view."""
        missing = (self._reader.digits or 0) - len(part.cells)
        if missing <= 0 or len(part.cells) < 2:
            return None
        first, last = (part.cells[end].mean(axis=0) for end in (0, -1))
        (x, y), (across, down) = (first + last) / 2, (last - first) / (len(part.cells) - 1)
        length = math.hypot(across, down) * (len(part.cells) + 2 * missing)
        height = NUMERAL_SHARE * size_of(part.cells[0])[1]
        seen = self._read(picture, Row(x, y, length, height, math.atan2(down, across)))
        return seen[0] if seen and self._accepts(seen[0]) else None

    def _likely_rows(self, view: Grey) -> Iterator[Row]:
        yield self._last_row or _filling(view, 1.2)
        yield from _promising_rows(view)[:2]
        yield from filter(None, [self._last_row and _filling(view, 1.2)])

    def _read(self, picture: Grey, row: Row) -> tuple[Counter, Row] | None:
        return self._reader.counter(picture, replace(row, light=False))

    def _best(self, found: Sequence[Counter]) -> Counter | None:
        def merit(counter: Counter) -> tuple[bool, float]:
            sure = counter.legible @ peak_share(counter.turns) * math.sqrt(counter.whole + 0.01)
            return self._accepts(counter), sure * (0.5 if counter.doubt else 1)

        return max(found, key=merit, default=None)


def _promising_rows(picture: Grey) -> list[Row]:
    """Best first. The finder may take a counter for print, but its numerals are the largest."""

    def promise(row: Row) -> float:
        places = row.length / row.height
        return (
            (_likeness(row) + 0.01)
            * row.height**0.5
            * min(places, 4, 50 / places) ** 2
            * row.chance**8
        )

    rows = find_rows(picture, shipped_filters("finder"), 1.3)
    return sorted((row for row in rows if row.kind != "dial"), key=promise, reverse=True)[
        :MOST_ROWS
    ]


def _filling(picture: Grey, margin: float = 1.0) -> Row:
    """The row of a picture that is all window, but for this much more."""
    height, width = picture.shape
    return Row(width / 2, height / 2, width, height / WINDOW / margin, 0)


def _likeness(row: Row) -> float:
    """The chance that it is a counter. The row that fills a picture has none, and may be one."""
    return row.kinds[KINDS.index("counter")] if row.kinds else 1.0


def _may_rival(row: Row, counter: Counter) -> bool:
    return row.kind == "counter" and row.height > 0.5 * size_of(counter.cells[0])[1]


def _are_rivals(one: Counter, other: Counter) -> bool:
    heights = [size_of(counter.cells[0])[1] for counter in (one, other)]
    apart = np.linalg.norm(np.mean(one.cells, axis=(0, 1)) - np.mean(other.cells, axis=(0, 1)))
    return bool(apart > max(heights) and min(heights) > 0.7 * max(heights))
