"""Read a meter: follow the camera, find the counter and read its dials, and decode them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.meter.cells import counter_at
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.dials import DialReader
from edge_ocr.readers.meter.marker import Marker
from edge_ocr.readers.meter.matcher import Matcher
from edge_ocr.readers.meter.rows import RowReader
from edge_ocr.readers.meter.seeking import Seeker
from edge_ocr.readers.meter.verdict import PROFILE, is_sure, reading_of
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.vision.align import Aligner, AlignmentLostError
from edge_ocr.vision.quads import Quad, clockwise, quad_of
from edge_ocr.vision.visibility import obscurity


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
        self._dials = [quad_of(box) for box in options.dials or ()]
        self._region = None if options.box is None else quad_of(options.box)
        if options.corners is not None:
            self._region = clockwise(np.array(options.corners, np.float64))
        self._places = options.digits and options.digits - len(self._dials)
        """Of the counter alone, if that is known."""
        self._seeker = Seeker(
            RowReader(self._matchers, self._places, options.decimals), self._accepts
        )
        self._aligner: Aligner | None = None
        self._marker: Marker | None = None

    def refer_to(self, reference: Grey) -> None:
        """From now on the regions are those of `reference`, and follow the camera's drift."""
        changing = [*self._dials, *(self._wheels if self._region is None else [self._region])]
        if self._options.marker is not None:
            marker = quad_of(self._options.marker)
            self._marker, changing = Marker(reference, marker), [*changing, marker]
        self._aligner = Aligner(reference, changing)

    def read(self, picture: Grey, chroma: Chroma | None = None) -> Reading:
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
        reading = self._read(picture, move)
        if "glare" in (reading.reason or ""):
            return reading
        reason = obscurity(picture, suspicious=not reading.accepted)
        if reason is None or (self._options.digits == 1 and reading.accepted):
            return reading
        return replace(reading.rejected(reason), details={})

    def _read(self, picture: Grey, move: Floats) -> Reading:
        options, dials = self._options, [_moved(dial, move) for dial in self._dials]
        region = None if self._region is None else _moved(self._region, move)
        if options.display == "dial" or self._places == 0:
            return self._dials_alone(picture, dials, region)
        wheels = [_moved(wheel, move) for wheel in self._wheels]
        if options.digits == 1 and not wheels:
            wheels = [quad_of(Box.whole(picture.shape)) if region is None else region]
        if wheels:
            counter: Counter | None = counter_at(picture, wheels, self._matchers)
        elif region is None:
            counter = self._seeker.in_frame(picture)
        else:
            counter = self._seeker.in_region(picture, region)
        if counter is None and dials:
            alone = self._dials_alone(picture, dials, None)
            return alone.rejected(
                "no counter was found; if there are only dials, set display to dial"
            )
        if counter is None:
            return Reading(PROFILE, Status.EMPTY, "no counter was found")
        if not dials:
            return reading_of(counter, None, options, picture.shape)
        if counter.surplus:
            seen = len(counter.cells) + counter.surplus
            doubt = (
                f"{seen} wheels and {len(dials)} dials were found, and digits is {options.digits}"
            )
            counter = replace(counter, doubt=doubt)
        across, down = (counter.cells[0][1] - counter.cells[0][0]).tolist()
        read = self._dial_reader.dials(picture, dials, math.atan2(down, across))
        return reading_of(counter, read, options, picture.shape)

    def _dials_alone(self, picture: Grey, dials: list[Quad], region: Quad | None) -> Reading:
        options, reader = self._options, self._dial_reader
        if not dials and options.digits == 1:
            dials = [quad_of(Box.whole(picture.shape)) if region is None else region]
        if not (dials := dials or reader.found_in(picture, region)):
            return Reading(PROFILE, Status.EMPTY, "no dials were found")
        read = reader.dials(picture, dials)
        reading = reading_of(None, read, options, picture.shape)
        if reading.accepted and not self._dials and len(dials) != options.digits:
            wanted = f"digits is {options.digits}" if options.digits else "digits is not given"
            return reading.rejected(f"the number of dials found is {len(dials)}, and {wanted}")
        return reading

    @cached_property
    def _dial_reader(self) -> DialReader:
        """Made when first needed, so that a meter with no dials never loads their model."""
        return DialReader(self._options.counter_clockwise)

    def _accepts(self, counter: Counter) -> bool:
        return is_sure(
            counter, replace(self._options, decimals=None) if self._dials else self._options
        )


def _moved(quad: Quad, move: Floats) -> Quad:
    return quad @ move[:, :2].T + move[:, 2]
