"""Read a meter: follow the camera, find the counter and read its dials, and ask the judge."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.model import Model
from edge_ocr.readers.meter.candidate import Candidate, compared, of_counter, of_dials
from edge_ocr.readers.meter.counter import EVEN, Doubt
from edge_ocr.readers.meter.dial_search import dials_in
from edge_ocr.readers.meter.dials import DialReader
from edge_ocr.readers.meter.marker import Markers
from edge_ocr.readers.meter.matcher import Matcher, counter_at
from edge_ocr.readers.meter.rows import RowReader
from edge_ocr.readers.meter.search import CounterSearch
from edge_ocr.readers.meter.verdict import PROFILE, reading_of
from edge_ocr.readers.modelset import ModelSet, model_set_of
from edge_ocr.readers.options import Options
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.vision.align import Aligner, AlignmentLostError
from edge_ocr.vision.quads import Quad, clockwise, quad_of
from edge_ocr.vision.visibility import DARK, obscurity

_STILL = np.eye(2, 3)
_FINAL = ("alignment_lost", "marker_not_showing", "two_counters")
_DANGERS = ("glare", "segment_test", "unclear_sign", "decimals", "two_counters")
"""What one view has seen of these is there, though another may overlook it."""


class MeterProfile(ProfileReader):
    def __init__(
        self, options: Options, models: Sequence[Model], model_set: ModelSet | None = None
    ) -> None:
        self._model_set = model_set or model_set_of(options)
        self._options = options
        matchers = (Matcher.of(model, options.display) for model in models)
        self._matchers = [one for one in matchers if options.script in ("auto", one.script)]
        if not self._matchers:
            raise ModelError(f"there is no meter model for {options.script} numerals")
        self._wheels = [quad_of(box) for box in options.wheels or ()]
        self._dials = [quad_of(box) for box in options.dials or ()]
        self._region = None if options.box is None else quad_of(options.box)
        if options.corners is not None:
            self._region = clockwise(np.array(options.corners, np.float64))
        places = options.digits and options.digits - len(self._dials)
        self._has_counter = options.display != "dial" and places != 0
        by_script = {matcher.script: matcher for matcher in self._matchers}
        line_matcher = LineMatcher(self._model_set.matcher)
        self._rows = RowReader(line_matcher, by_script, places, options.decimals)
        if options.regions or options.reference:
            self.turns = ()  # the regions are in the pixels of the picture as it is
        if self._wheels or options.digits == 1 or not self._has_counter:
            self.turns = self.zooms = ()  # no counter is searched for
        self._aligner: Aligner | None = None
        self._markers: Markers | None = None

    def refer_to(self, reference: Grey) -> None:
        """From now on the regions are those of `reference`, and follow the camera's drift."""
        changing = [*self._dials, *(self._wheels if self._region is None else [self._region])]
        if boxes := self._options.marker_boxes:
            self._markers = Markers(reference, boxes)
            changing += self._markers.quads
        self._aligner = Aligner(reference, changing)
        self.turns = ()

    def is_final(self, reading: Reading) -> bool:
        return reading.reason_code in _FINAL or not self.zooms

    def overrules(self, one: Reading, other: Reading) -> bool:
        """Another cut might only overlook the danger. What is left of a covered wheel is a 1."""
        if one.reason_code == "occluded" and one.text == other.text:
            return min(one.glyphs, key=lambda glyph: glyph.confidence).char == "1"
        return one.reason_code in _DANGERS and one.confidence > EVEN

    def agree(self, one: Reading, other: Reading) -> bool:
        """A last wheel that is turning may be read as either numeral."""
        if one.text == other.text:
            return True
        if len(one.text) != len(other.text) or not (one.display == other.display == "drum"):
            return False
        values = [int(reading.text.replace(".", "")) for reading in (one, other)]
        apart = abs((one.glyphs[-1].position or 0) - (other.glyphs[-1].position or 0))
        return abs(values[0] - values[1]) == 1 and min(apart, 10 - apart) < 0.5

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        reading = self._read(picture, chroma, zoom)
        if reading.reason_code == "glare" or (self._options.digits == 1 and reading.accepted):
            return reading
        is_explained = reading.accepted or reading.reason_code == "marker_not_showing"
        if (reason := obscurity(picture, suspicious=not is_explained)) is None:
            return reading
        code = "dark" if reason is DARK else "fogged"
        if reading.accepted or obscurity(picture, suspicious=False):
            return replace(reading.rejected(reason, code), details={})
        details = {name: value for name, value in reading.details.items() if name != "alternatives"}
        return replace(reading.doubted(reason, code), details=details)

    def candidates(
        self, picture: Grey, chroma: Chroma | None = None, move: Floats = _STILL, zoom: float = 1
    ) -> list[Candidate]:
        """Every value that the picture may show. `move` maps the reference's pixels to its own."""
        dials, wheels = ([_moved(q, move) for q in own] for own in (self._dials, self._wheels))
        region = None if self._region is None else _moved(self._region, move)
        if self._options.digits == 1 and not (wheels or dials):
            dials = wheels = [quad_of(Box.whole(picture.shape)) if region is None else region]
            dials = [] if self._has_counter else dials
        if not self._has_counter:
            return self._dials_alone(picture, chroma, dials, region)
        search = CounterSearch(self._rows, self._model_set.finder, zoom)
        if wheels:
            counters = [counter_at(picture, wheels, self._matchers)]
        elif region is None:
            counters = search.in_frame(picture, chroma)
        else:
            counters = search.in_region(picture, chroma, region)
        if dials and not counters:
            words = "no counter was found; if there are only dials, set display to dial"
            alone = self._dials_alone(picture, chroma, dials, None)
            return [replace(one, doubt=Doubt(words, "no_counter")) for one in alone]
        read = None
        if dials:
            cells = max(counters, key=lambda counter: counter.legible.sum()).cells
            across, down = (cells[0][1] - cells[0][0]).tolist()
            read = self._dial_reader.dials(picture, chroma, dials, math.atan2(down, across))
        return compared([of_counter(counter, read, self._options) for counter in counters])

    def _read(self, picture: Grey, chroma: Chroma | None, zoom: float) -> Reading:
        try:
            move = self._aligner.locate(picture) if self._aligner else _STILL
        except AlignmentLostError as lost:
            return _nothing(Status.REJECTED, f"alignment lost: {lost}", "alignment_lost")
        if self._markers and not self._markers.are_showing(picture, move):
            return _nothing(Status.EMPTY, "the marker is not showing", "marker_not_showing")
        if candidates := self.candidates(picture, chroma, move, zoom):
            return reading_of(
                candidates, self._options.least_confidence, picture.shape, self._model_set
            )
        if self._has_counter:
            return _nothing(Status.EMPTY, "no counter was found", "no_counter")
        return _nothing(Status.EMPTY, "no dials were found", "no_dials")

    def _dials_alone(
        self, picture: Grey, chroma: Chroma | None, given: list[Quad], region: Quad | None
    ) -> list[Candidate]:
        if not (cells := given or dials_in(self._dial_reader, picture, chroma, region)):
            return []
        digits = self._options.digits
        candidate = of_dials(self._dial_reader.dials(picture, chroma, cells), self._options)
        words = f"the number of dials found is {len(cells)}, and digits is {digits or 'not given'}"
        fits = given or len(cells) == digits
        return [candidate if fits else replace(candidate, doubt=Doubt(words, "digit_count"))]

    @cached_property
    def _dial_reader(self) -> DialReader:
        """Made when first needed, so that a meter with no dials never loads their model."""
        return DialReader(self._options.counter_clockwise)


def _nothing(status: Status, reason: str, code: str) -> Reading:
    return Reading(PROFILE, status, reason, reason_code=code)


def _moved(quad: Quad, move: Floats) -> Quad:
    return quad @ move[:, :2].T + move[:, 2]
