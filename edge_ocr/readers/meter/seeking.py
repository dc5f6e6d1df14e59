"""Find the counter in a frame, or in the region that the user has given."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.rows import RowReader
from edge_ocr.vision.quads import Quad, cut_out, map_of, part_of, size_of
from edge_ocr.vision.row import Row

WINDOW = 1.5
"""A counter's usual window, in numeral heights."""
TALLEST_REGION = 400
"""Pixels. A region is read at no more than this height."""
MOST_ROWS = 3
"""Of those that the finder takes for counters, and of the rest."""
FEWEST_PLACES = 3
"""Less than this, with nothing to say where the counter is, may be a chance pattern."""


class Seeker:
    """`accepts` tells a counter that needs no more seeking."""

    def __init__(self, reader: RowReader, accepts: Callable[[Counter], bool]) -> None:
        self._reader, self._accepts = reader, accepts
        self._last_row: Row | None = None

    def in_frame(self, picture: Grey) -> Counter | None:
        rows = find_rows(picture, shipped_filters("finder"))
        counters, others = _by_promise(rows)
        found = [seen[0] for row in counters if (seen := self._read(picture, row))]
        sure = [counter for counter in found if self._accepts(counter)]
        if len(sure) > 1 and _are_rivals(*sure[:2]):
            return replace(sure[0], doubt="there is more than one counter; give the box of one")
        is_cut_out = picture.shape[1] > 2.2 * picture.shape[0]
        if not sure and is_cut_out:
            found += [
                seen[0]
                for row in [_filling(picture), *others]
                if (seen := self._read(picture, row))
            ]
        elif not found:
            found = [_unpromised(seen[0]) for row in others if (seen := self._read(picture, row))]
        best = self._best(found)
        return _unpromised(best) if best and len(best.cells) < FEWEST_PLACES else best

    def in_region(self, picture: Grey, region: Quad) -> Counter | None:
        """A snug region is its own row. A loose one is searched, from where the counter was."""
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
        if (best := self._best(found)) is None:
            return None
        cells = cv2.perspectiveTransform(np.array(best.cells), map_of(region, *size))
        return replace(best, cells=list(cells))

    def _likely_rows(self, view: Grey) -> Iterator[Row]:
        yield self._last_row or _filling(view, 1.2)
        counters, others = _by_promise(find_rows(view, shipped_filters("finder")))
        yield from counters or others[:1]
        yield from filter(None, [self._last_row and _filling(view, 1.2)])

    def _read(self, picture: Grey, row: Row) -> tuple[Counter, Row] | None:
        return self._reader.counter(picture, replace(row, light=False))

    def _best(self, found: Sequence[Counter]) -> Counter | None:
        def merit(counter: Counter) -> tuple[bool, bool, float]:
            sure = counter.legible.sum() * math.sqrt(counter.whole + 0.01)
            return self._accepts(counter), counter.doubt is None, sure

        return max(found, key=merit, default=None)


def _by_promise(rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The rows that look like counters, and the rest. A counter has the largest numerals."""
    long = [row for row in rows if row.kind != "dial" and row.length > row.height]
    long.sort(key=lambda row: -row.height * min(row.length, 4 * row.height) * row.chance**6)
    counters = [row for row in long if row.kind == "counter"]
    return counters[:MOST_ROWS], [row for row in long if row.kind != "counter"][:MOST_ROWS]


def _filling(picture: Grey, margin: float = 1.0) -> Row:
    """The row of a picture that is all window, but for this much more."""
    height, width = picture.shape
    return Row(width / 2, height / 2, width, height / WINDOW / margin, 0)


def _unpromised(counter: Counter) -> Counter:
    return replace(counter, doubt=counter.doubt or "this may not be a counter; give its box")


def _are_rivals(one: Counter, other: Counter) -> bool:
    heights = [size_of(counter.cells[0])[1] for counter in (one, other)]
    apart = np.linalg.norm(np.mean(one.cells, axis=(0, 1)) - np.mean(other.cells, axis=(0, 1)))
    return bool(apart > max(heights) and min(heights) > 0.7 * max(heights))
