"""Read every plate in a frame. The reading is that of the nearest."""

from collections.abc import Sequence
from dataclasses import replace

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers import trace
from edge_ocr.readers.judge import Verdict
from edge_ocr.readers.modelset import ModelSet, model_set_of
from edge_ocr.readers.options import Options
from edge_ocr.readers.plate.evidence import CUT_OFF, HIDDEN
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.readers.plate.glyphs import GlyphMatcher
from edge_ocr.readers.plate.lines import Line
from edge_ocr.readers.plate.mark import Registration, decoded, script_of_lines
from edge_ocr.readers.plate.search import Candidate, PlateSearch, could_be_nearer
from edge_ocr.readers.plate.verdict import PROFILE, reading_of
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.reading import Box, Plate, Reading, Status
from edge_ocr.vision.row import Row

PLATE_THRESHOLD, NEARER_THRESHOLD = 0.5, 0.2
"""The chance of being a plate from which a candidate is in view. Less is enough for one that
would be nearer than another, because to drop it could let the wrong vehicle in."""
MARGIN = 0.08
"""Of the frame's width: what is searched round the part that moved."""
VEHICLE = 3.5
"""Widths of its plate that a vehicle may reach to each side of it."""
LONGEST_USUAL = 10
"""The characters of a usual mark. A shorter text may be what is left in view of a longer one."""
STRIDE = 2.5
"""Heights that a plate may move from one frame to the next, and still be followed."""


class PlateProfile(ProfileReader):
    def __init__(
        self, options: Options, models: Sequence[Model], model_set: ModelSet | None = None
    ) -> None:
        self._model_set = model_set or model_set_of(options)
        self._least = options.least_confidence
        self._formats = formats_of(options.patterns and tuple(options.patterns))
        matchers = (
            one for one in map(GlyphMatcher, models) if options.script in ("auto", one.script)
        )
        self._matchers = {matcher.script: matcher for matcher in matchers}
        if not self._matchers:
            raise ModelError(f"there is no plate model for {options.script} numerals")
        self._search = PlateSearch(self._decoded, self._model_set, self._checked)

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        return _nearest(self._plates(picture, self._search.rows(picture, zoom=zoom)))

    def overrules(self, one: Reading, other: Reading) -> bool:
        """A view must not pass over a nearer plate, or over what hides a part of this one."""
        if not one.in_view:
            return False
        seen = one.in_view[0]
        offered = other.in_view[0]
        if not seen.box.meets(offered.box):
            return seen.nearness > offered.nearness
        is_incomplete = one.reason_code in (HIDDEN[0], CUT_OFF[0])
        return is_incomplete and len(other.text) < LONGEST_USUAL

    def candidates(self, picture: Grey) -> list[Candidate]:
        """All that the judge is asked about."""
        return self._search.plates(picture, self._search.rows(picture))

    def follow(self, picture: Grey, earlier: Reading, moved: Box, known_only: bool) -> Reading:
        """As `read`, for a frame that differs from that of `earlier` only where something `moved`.

        With `known_only`, plates are looked for just round where they were, if that finds them all.
        """
        stirred = [plate for plate in earlier.in_view if plate.box.meets(moved)]
        found = self._followed(picture, stirred, moved) if known_only and stirred else None
        if found is None:
            part = Box.around([moved, *(plate.box for plate in stirred)])
            part = part.grown(MARGIN * picture.shape[1]).within(picture.shape)
            found = self._plates(picture, self._search.rows(picture, part))
            found = [
                plate
                for plate in found
                if plate.box.meets(moved) or any(plate.box.meets(p.box) for p in stirred)
            ]
        still = (plate for plate in earlier.in_view if plate not in stirred)
        return _nearest([*found, *(p for p in still if not any(p.box.meets(f.box) for f in found))])

    def _followed(self, picture: Grey, known: Sequence[Plate], moved: Box) -> list[Plate] | None:
        """None if one is lost, or if more has moved than their vehicles."""
        vehicles = Box.around(plate.box.grown(VEHICLE * plate.box.width) for plate in known)
        if vehicles.joined(moved) != vehicles:
            return None
        found = []
        for plate in known:
            near = plate.box.grown(STRIDE * plate.height).within(picture.shape)
            seen = self._plates(picture, self._search.rows_near(picture, near, plate.height))
            same = [one for one in seen if one.reading.text == plate.reading.text]
            if not (same and same[0].reading.accepted):
                return None
            found.append(same[0])
        return found

    def _plates(self, picture: Grey, rows: Sequence[Row]) -> list[Plate]:
        judge, candidates = self._model_set.judge, self._search.plates(picture, rows)
        chances = [(one, judge.chance_wanted(one.evidence)) for one in candidates]
        sure = [one.registration for one, chance in chances if chance > PLATE_THRESHOLD]
        return [
            self._plate(one.registration, judge.verdict([one]))
            for one, chance in chances
            if chance > PLATE_THRESHOLD
            or (
                chance > NEARER_THRESHOLD
                and any(could_be_nearer(one.registration, s) for s in sure)
            )
        ]

    def _decoded(self, lines: Sequence[Line]) -> Registration:
        return decoded(lines, self._matcher_for(lines).script, self._formats)

    def _checked(self, line: Line) -> Line:
        return self._matcher_for([line]).checked(line)

    def _matcher_for(self, lines: Sequence[Line]) -> GlyphMatcher:
        return self._matchers.get(script_of_lines(lines)) or next(iter(self._matchers.values()))

    def _plate(self, registration: Registration, verdict: Verdict) -> Plate:
        matcher, lines = self._matchers[registration.script], registration.lines
        pictures = {mark: seen for line in lines for mark, seen in matcher.pictures(line).items()}
        verdict = verdict._replace(
            confidence=self._model_set.calibration.applied_to(verdict.confidence)
        )
        trace.note(trace.Weighed(registration.text, verdict.costs))
        reading = reading_of(registration, verdict, pictures, self._least)
        boxes = [glyph.box for glyph in reading.glyphs] if registration.form else []
        boxes = boxes or [line.box for line in lines]
        return Plate(reading, Box.around(boxes), registration.height)


def _nearest(plates: Sequence[Plate]) -> Reading:
    if not plates:
        return Reading(PROFILE, Status.EMPTY, "no plate was found")
    ranked = tuple(sorted(plates, key=lambda plate: -plate.nearness))
    return replace(ranked[0].reading, in_view=ranked)
