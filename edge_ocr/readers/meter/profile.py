"""Read a meter: follow the camera, find or split the counter, and decode it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.meter.counter import CLEAR, Counter, counter_along, counter_at
from edge_ocr.readers.meter.layout import even_split
from edge_ocr.readers.meter.marker import Marker
from edge_ocr.readers.meter.matcher import Matcher
from edge_ocr.readers.meter.search import find_counters
from edge_ocr.readers.meter.verdict import PROFILE, reading_of
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.vision.align import Aligner, AlignmentLostError
from edge_ocr.vision.quads import Quad, box_round, clockwise, part_of, quad_of
from edge_ocr.vision.visibility import glaring, obscurity

FOUND = 5.0
"""The layout score below which nothing is taken for a counter: about two fair numerals."""
CONVINCING = 12.0
"""And the score below which one that nobody pointed out may be a chance pattern."""


class MeterProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._options = options
        matchers = (Matcher.of(model, options.display) for model in models)
        self._matchers = [
            matcher for matcher in matchers if options.script in ("auto", matcher.script)
        ]
        if not self._matchers:
            raise ModelError(f"there is no meter model for {options.script} numerals")
        self._wheels = [quad_of(box) for box in options.wheels or ()]
        self._region = None if options.box is None else quad_of(options.box)
        if options.corners is not None:
            self._region = clockwise(np.array(options.corners, np.float64))
        self._cells: list[Quad] | None = None
        self._aligner: Aligner | None = None
        self._marker: Marker | None = None

    def refer_to(self, reference: Grey) -> None:
        """From now on the regions are those of `reference`, and follow the camera's drift."""
        changing = self._wheels if self._region is None else [self._region]
        if self._options.marker is not None:
            marker = quad_of(self._options.marker)
            self._marker, changing = Marker(reference, marker), [*changing, marker]
        self._aligner = Aligner(reference, changing)

    def read(self, picture: Grey) -> Reading:
        try:
            move = self._aligner.locate(picture) if self._aligner else np.eye(2, 3)
        except AlignmentLostError as lost:
            hidden = obscurity(picture, suspicious=True)
            return Reading(PROFILE, Status.REJECTED, hidden or f"alignment lost: {lost}")
        marker = self._options.marker
        if (
            self._marker
            and marker
            and not self._marker.is_showing(picture, _moved(quad_of(marker), move))
        ):
            return Reading(PROFILE, Status.EMPTY, "the marker is not showing")
        region = None if self._region is None else _moved(self._region, move)
        reading = self._read(picture, region, [_moved(wheel, move) for wheel in self._wheels])
        if not reading.accepted and glaring([g.picture for g in reading.glyphs]) is not None:
            return reading
        reason = obscurity(picture, suspicious=not reading.accepted)
        if reason is None or (self._options.digits == 1 and reading.accepted):
            return reading
        return replace(reading.rejected(reason), details={})

    def _read(self, picture: Grey, region: Quad | None, wheels: list[Quad]) -> Reading:
        options, whole = self._options, quad_of(Box.whole(picture.shape))
        if options.digits == 1 and not wheels:
            wheels = [whole if region is None else region]
        if wheels:
            return reading_of(self._best_at(picture, wheels), options, picture.shape)
        if region is not None and options.digits is not None:
            # A loose region has to be searched, but the wheels are likely where they last were.
            known = [] if self._cells is None else [[cell + region[0] for cell in self._cells]]
            for cells in [*known, even_split(region, options.digits).cells]:
                counter = self._best_at(picture, cells)
                reading = reading_of(counter, options, picture.shape)
                if reading.accepted and counter.evidence.min() > CLEAR:
                    return reading
        box = box_round(
            whole if region is None else part_of(region, -0.02, 1.02, -0.1, 1.1), picture.shape
        )
        band = None if region is None else region - (box.x, box.y)
        reading, found = self._searched(picture[box.slices], band)
        if band is not None and reading.accepted and len(found) == options.digits:
            self._cells = [cell - band[0] for cell in found]
        return reading.moved(box.x, box.y)

    def _best_at(self, picture: Grey, cells: Sequence[Quad]) -> Counter:
        counters = []
        for matcher in self._matchers:
            counters.append(counter_at(picture, cells, matcher))
            if counters[-1].evidence.min() > CLEAR:
                break
        first, *others = counters
        # The first script is the common one, and another must be clearly better.
        better = [c for c in others if c.evidence.sum() > max(first.evidence.sum(), 0) + CLEAR]
        return better[0] if better else first

    def _searched(self, picture: Grey, band: Quad | None) -> tuple[Reading, Sequence[Quad]]:
        options, best = self._options, FOUND
        reading = Reading(PROFILE, Status.EMPTY, "no counter was found")
        cells: Sequence[Quad] = ()
        for matcher in self._matchers:
            layouts = find_counters(picture, matcher, band, options.digits)
            if not layouts or layouts[0].score <= best:
                continue
            best = layouts[0].score
            counter = counter_along(picture, layouts[0], matcher, options.digits, options.decimals)
            reading, cells = reading_of(counter, options, picture.shape), counter.cells
            if reading.accepted and best < CONVINCING and band is None:
                reading = reading.rejected("this may not be a counter; give its box")
            if reading.accepted and counter.evidence.min() > CLEAR:
                break
        return reading, cells


def _moved(quad: Quad, move: Floats) -> Quad:
    return quad @ move[:, :2].T + move[:, 2]
