"""Read a counter along a row: by the line matcher, with the glyph matcher's second opinion."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, median
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.line import LineMatcher, Mark
from edge_ocr.matching.places import DISPLAY, DRUM, TENTHS
from edge_ocr.matching.signs import ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.cutting import Cut, is_cut_amiss
from edge_ocr.readers.meter.carry import peak_share, turns
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.matcher import Matcher, legibility, patches_of
from edge_ocr.readers.meter.places import Places, places_among, uncovered
from edge_ocr.vision.quads import Quad, tilted
from edge_ocr.vision.row import Row

OVERHANG = 2.5
"""Heights."""
NARROW = 0.75
"""Places that are nearer each other than this many heights are stretched apart, and read again."""
NUMERAL_SHARE = 0.7
"""Of a cell's height."""
ASPECTS = {"latin": 0.58, "kannada": 0.95}
"""A cell's usual width over its height."""

PLAIN = 0.995
"""A place that the line matcher is this sure of needs no second opinion."""
SECOND_SAY, HUMILITY = 0.7, 0.02
"""The power to which a second opinion counts, and the least that it is taken to allow anything."""
BARE = 0.3
"""A blank place has less than this share of a lit one's edges."""

RARELY_TURNED = 0.15
"""A level counter is upside down this much less often than the drawn ones were."""
TURNABLE = {0, 1, 2, 5, 6, 8, 9}
"""A display's digits that are digits upside down too."""


class RowReader:
    """`digits` and `decimals` are how many places to expect, where that is known."""

    def __init__(
        self, matchers: Sequence[Matcher], digits: int | None, decimals: int | None
    ) -> None:
        self._decimals = decimals
        self._line, self.digits = LineMatcher(shipped_filters("counter")), digits
        self._matchers = {matcher.script: matcher for matcher in matchers}

    def counter(self, picture: Grey, row: Row) -> tuple[Counter, Row] | None:
        """The counter, and the row in which it turned out to lie."""
        seen = self._look(picture, row)
        if seen is not None and (seen[1].turned > 0.5 or not row.is_level):
            both = [seen, *filter(None, [self._look(picture, row.turned_over())])]
            seen = min(both, key=lambda look: look[1].turned)
        if seen is None:
            return None
        cut, places = seen
        tallest = max(mark.height for mark in places.marks)
        better = cut.row_through([mark for mark in places.marks if mark.height > 0.75 * tallest])
        room = min(places.marks[0].left, cut.length - places.marks[-1].right)
        is_cramped = room < 1.5 * places.pitch and (cut.ends[0] < 0 or cut.ends[1] > cut.length)
        is_narrow = places.pitch < NARROW * tallest
        if len(places.marks) > 1 and (is_cut_amiss(cut.row, better) or is_cramped or is_narrow):
            wider = min(2, tallest / places.pitch) if is_narrow else 1
            room = min(2 * OVERHANG, 4 * places.pitch / tallest)
            cut, places = self._look(picture, better, room, wider) or seen
        return self._matched(cut, self._with_small_ones_enlarged(cut, places)), cut.row

    def _look(
        self, picture: Grey, row: Row, overhang: float = OVERHANG, wider: float = 1
    ) -> tuple[Cut, Places] | None:
        cut = Cut.of(picture, row, overhang, wider)
        places = places_among(self._line.marks(_brought_out(cut)), self.digits)
        return None if places is None else (cut, places)

    def _with_small_ones_enlarged(self, cut: Cut, places: Places) -> Places:
        """Smaller decimals have too few pixels in the strip, so they get one of their own."""
        if not (small := places.small):
            return places
        close = Cut.of(
            cut.picture, replace(cut.row_through(small), angle=cut.row.angle), 1.5, cut.wider
        )
        seen = [mark for mark in self._line.marks(close.strip()) if mark.numeral_chance > 0.5]

        def again(mark: Mark) -> Mark:
            here, reach = cut.point(*mark.middle), 0.3 * close.row.height
            same = (one for one in seen if math.dist(close.point(*one.middle), here) < reach)
            if mark not in small or (other := next(same, None)) is None:
                return mark
            chances = mark.chances.copy()
            both = chances[DISPLAY] ** SECOND_SAY * (other.chances[DISPLAY] + 1e-4)
            chances[DISPLAY] = both * (chances[DISPLAY].sum() / both.sum())
            return replace(mark, chances=chances)

        return replace(places, marks=[*map(again, places.marks)])

    def _matched(self, cut: Cut, places: Places) -> Counter:
        scripts = [*self._matchers]
        matcher = self._matchers.get("kannada" if places.is_foreign else "latin")
        matcher = matcher or self._matchers[scripts[0]]
        cells = [_cell(cut, mark, places, matcher.script) for mark in places.marks]
        patches = patches_of(cut.picture, cells)
        is_display = places.is_display if matcher.display == "auto" else matcher.display == "lcd"
        chances = np.array([mark.chances for mark in places.marks])
        own = np.zeros((len(cells), DISPLAY.stop), np.float32) + 1e-9
        own += chances[:, : DISPLAY.stop]
        own[:, DRUM if is_display else DISPLAY] *= 0.1
        stands = turns(np.log(own))
        legible = np.array([*map(uncovered, places.marks)])
        if matcher.script != "latin":
            odds = np.logaddexp(*matcher.careful_odds(patches))
            stands, legible = turns(odds), legible * legibility(odds)
        else:
            stands = _with_second_opinion(stands, patches, matcher)
        count_is_met = len(cells) == self.digits
        return Counter(
            cells,
            patches,
            stands,
            legible,
            is_display,
            places.points(),
            matcher.script,
            places.whole(count_is_met, self._decimals) * _uprightness(cut, places),
            places.minus(self.digits),
            places.surplus,
            self._doubt(cut, places, stands, is_display),
        )

    def _doubt(self, cut: Cut, places: Places, stands: Floats, is_display: bool) -> str | None:
        count, digits, points = len(places.marks), self.digits, places.points()
        shown, lacks_point = (stands.argmax(axis=1) + 5) // 10 % 10, points.max(initial=0) < 0.5
        if places.skips:
            return "a place may be hidden between two others"
        is_two_faced = is_display and set(shown.tolist()) <= TURNABLE and lacks_point
        if is_two_faced and not cut.row.is_level:
            return "this display reads as another number the other way up; turn the picture"
        if digits is None:
            rooms = places.marks[0].left - cut.ends[0], cut.ends[1] - places.marks[-1].right
            return "the counter runs off the edge of the picture" if min(rooms) < 0 else None
        if is_display and places.surplus and lacks_point:
            return f"{count + places.surplus} digits were found, and digits is {digits}"
        is_padded = shown[0] == 0 and count > 1 and points[0] < 0.5  # so no place is left blank
        if count < digits and not (is_display and not is_padded and _is_blank(cut, places, digits)):
            return f"{count} digits were found, and digits is {digits}"
        return None


def _uprightness(cut: Cut, places: Places) -> float:
    """The chance that it was read the right way up. Most cameras are, and zeros cannot tell."""
    turned = places.turned * (RARELY_TURNED if cut.row.is_level else 1)
    return 1 - turned / (turned + 1 - places.turned)


def _brought_out(cut: Cut) -> Grey:
    """The strip, without the light of a front that is far brighter than a dim display in it."""
    strip, half = cut.strip(), ROW_HEIGHT * cut.row.length / cut.row.height / 3
    left, right = (max(0, round(side - cut.start)) for side in (-half, half + 1))
    return without_highlights(strip, left, right)


def without_highlights(strip: Grey, left: int, right: int) -> Grey:
    middle = strip[STRIP_HEIGHT // 4 : -STRIP_HEIGHT // 4, left:right]
    darkest, lightest = int(middle.min(initial=255)), int(middle.max(initial=0))
    return (
        np.minimum(strip, min(255, lightest + (lightest - darkest) // 4 + 2))
        if middle.size
        else strip
    )


def _cell(cut: Cut, mark: Mark, places: Places, script: str) -> Quad:
    usual = median([one.height for one in places.marks])
    height = (mark.height if places.is_display else usual) / NUMERAL_SHARE
    wide, pitch = (mark.right - mark.left) / cut.wider, places.pitch / cut.wider
    width, scale = (
        min(pitch, max(ASPECTS[script] * height, 1.4 * wide)),
        cut.row.height / ROW_HEIGHT,
    )
    x, y = mark.middle
    if places.is_display:  # a 1 stands at the right of its cell
        x = min(x, mark.right - min(0.3 * places.pitch, 0.3 * mark.height * cut.wider))
    return tilted(cut.point(x, y) - 0.5, scale * width, scale * height, cut.row.angle)


def _with_second_opinion(stands: Floats, patches: Sequence[Grey], matcher: Matcher) -> Floats:
    """A model that was taught leads. The shipped one counts for as much as it sees a numeral."""
    asked = np.flatnonzero(matcher.leads | (peak_share(stands) < PLAIN))
    if len(asked):
        odds = np.logaddexp(*matcher.careful_odds([patches[at] for at in asked.tolist()]))
        sure = legibility(odds)[:, None]
        theirs = sure * turns(odds) + (1 - sure + HUMILITY) / TENTHS
        if matcher.leads:
            stands[asked] = (stands[asked] + 0.3 / TENTHS) ** SECOND_SAY * theirs
        else:
            stands[asked] *= theirs**SECOND_SAY
    return stands / stands.sum(axis=1, keepdims=True)


def _is_blank(cut: Cut, places: Places, digits: int) -> bool:
    """Whether the places that were not seen are in view on the left, and plainly show nothing."""
    first, last, pitch = places.marks[0], places.marks[-1], places.pitch
    has_sign = places.minus(digits) > 0.5
    missing, end = digits - len(places.marks) - has_sign, first.right - pitch * (1 + has_sign)
    start = end - (missing - 0.4) * pitch
    if missing <= 0 or start < cut.ends[0]:
        return missing <= 0
    top, height = first.top + 0.1 * first.height, 0.8 * first.height
    blank, lit = (
        cut.part(left, top, right - left, height, 1)[0]
        for left, right in ((start, end), (first.left, last.right))
    )
    return _edges(blank) < BARE * _edges(lit) and abs(np.median(blank) - np.median(lit)) < 60


def _edges(patch: Grey) -> float:
    return float(np.quantile(np.abs(cv2.Sobel(patch, cv2.CV_32F, 1, 0)), 0.95))
