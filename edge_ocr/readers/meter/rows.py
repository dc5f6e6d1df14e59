"""Read counters along rows: by the line matcher, with the glyph matcher's second opinion."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.matching.finder import KINDS
from edge_ocr.matching.line import LineMatcher, Mark
from edge_ocr.matching.places import DISPLAY, DRUM
from edge_ocr.matching.signs import DASH, GAP, LETTER, POINT, ROW_HEIGHT, STRIP_HEIGHT, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.judge import log_odds
from edge_ocr.readers.meter.carry import numerals_of, turns
from edge_ocr.readers.meter.colours import chroma_in, evenly_lit, in_its_own_light, red_points
from edge_ocr.readers.meter.counter import EVEN, Counter, Doubt
from edge_ocr.readers.meter.matcher import Matcher, patches_of
from edge_ocr.readers.meter.places import RARE, SKIPPED, SMALLER, Places, layouts, presence
from edge_ocr.readers.rows import RowRules, read_rows
from edge_ocr.vision.quads import Quad, tilted
from edge_ocr.vision.row import Row

OVERHANG = 2.5
"""How far a strip runs past its row: in heights, or in pitches once those are known."""
NUMERAL_SHARE = 0.7
"""Of a cell's height."""
ASPECTS = {"latin": 0.58, "kannada": 0.95}
"""A cell's usual width over its height."""
RARELY_TURNED = 0.15
"""A level counter is upside down this much less often than the drawn ones were."""
MIN_UPRIGHT = 0.3
CLEAR = 0.98
BARE = 0.3
"""A blank place has less than this share of a lit one's edges."""


class Line(NamedTuple):
    """A strip, and the likely ways in which its marks are a counter's places, best first."""

    cut: Cut
    layouts: list[Places]


@dataclass
class RowReader(RowRules[Line, Counter]):
    """The rules for a counter's row: unless it is clear, it is cut again, to fit and in colour."""

    matcher: LineMatcher
    glyph_matchers: dict[str, Matcher]
    """By script."""
    digits: int | None
    decimals: int | None
    """How many places to expect, and how many of those follow the point, where that is known."""
    chroma: Chroma | None = None

    def counters(self, picture: Grey, chroma: Chroma | None, rows: Sequence[Row]) -> list[Counter]:
        return read_rows(picture, rows, replace(self, chroma=chroma))

    def first_cut(self, picture: Grey, row: Row) -> Cut:
        return Cut.of(picture, replace(row, light=False), OVERHANG)

    def strip(self, cut: Cut, is_second_cut: bool) -> Grey:
        return _strip(cut, self.chroma if is_second_cut else None)

    def line_of(self, cut: Cut, strip: Grey, marks: Sequence[Mark]) -> Line:
        return Line(cut, layouts(marks, self.digits, self.decimals))

    def worth_reading(self, lines: Sequence[Line]) -> Sequence[Line]:
        """The two with most numerals."""
        ranked = sorted((line for line in lines if line.layouts), key=_numerals, reverse=True)
        return [line for line in ranked[:2] if _numerals(line) > _numerals(ranked[0]) / 2]

    def second_cuts(self, line: Line, among: Sequence[Line]) -> Sequence[Cut]:
        return [] if self._is_clear(*among[0]) else [*_fitted(*line)]

    def combined(self, first: Line, seconds: Sequence[Line]) -> Sequence[Line]:
        return [first, *seconds]

    def second_opinion(self, lines: Sequence[Line]) -> Sequence[Counter]:
        """One counter for all the cuts that show the same numerals."""
        alike = defaultdict(list)
        for cut, found in lines:
            for places in (one for one in found if _upright(cut, one) > MIN_UPRIGHT):
                alike[*numerals_of(places.tenths), *(places.points > EVEN)].append((cut, places))
        return [self._counter(self.chroma, own) for own in alike.values()]

    def _is_clear(self, cut: Cut, found: list[Places]) -> bool:
        places = found[0]
        chance = places.chance * (places.clarity * places.uncovered).prod() * _upright(cut, places)
        is_whole = len(places.marks) == self.digits and len(places.surplus) <= 1
        return is_whole and chance > CLEAR and not places.may_be_turned

    def _counter(self, chroma: Chroma | None, alike: list[tuple[Cut, Places]]) -> Counter:
        """From the clearest of the cuts that show the same numerals."""
        cut, places = max(alike, key=lambda one: one[1].chance * one[1].clarity.prod())
        matcher = self.glyph_matchers.get("kannada" if places.kinds.argmax() == 2 else "latin")
        matcher = matcher or next(iter(self.glyph_matchers.values()))
        all_cells = [_cell(cut, m, places, matcher.script) for m in places.marks + places.surplus]
        patches = patches_of(cut.picture, cells := all_cells[: len(places.marks)])
        is_display = places.is_display if matcher.display == "auto" else matcher.display == "lcd"
        chances = np.array([mark.chances for mark in places.marks])
        chances[:, DRUM if is_display else DISPLAY] /= 10
        stands, legible = matcher.second_opinion(turns(np.log(chances)), patches)
        legible *= np.mean([one.uncovered for _, one in alike], axis=0)
        legible *= evenly_lit(patches) if is_display else 1
        points, surplus = places.points, max(len(places.surplus) - 1.0, 0)
        doubt = self._doubt(cut, places, is_display, numerals_of(stands)[0])
        if chroma is not None and not is_display:
            reds = red_points(chroma, cut.picture, all_cells)
            points = reds[: len(cells) - 1]
            surplus *= 1 - reds.max(initial=0)
            doubt = doubt or self._against_red_wheels(reds, places)
        kinds, tall = cut.row.kinds, places.height * cut.wider
        evidence = {
            "layout": places.chance,
            "upright": _upright(cut, places),
            "presence": log_odds(sum(map(presence, places.marks)) / len(cells)),
            "finder": log_odds(kinds[KINDS.index("counter")] if kinds else 1, RARE),
            "crowded": 0 if is_display else max(0, math.log(tall / places.pitch)),
            "surplus": surplus,
            "numerals": log_odds(math.prod(map(_numeral_chance, places.marks))),
            "turned_over": not cut.row.is_level,
            "display": is_display,
            "repeated": len(alike) > 1 or self._is_clear(cut, [places]),
            "missing": max(0, (self.digits or 0) - len(cells)) if doubt else 0,
            "few": 0 if self.digits else 1 / len(cells),
        }
        seen = cells, patches, stands, legible, is_display, points, matcher.script
        return Counter(*seen, places.minus(self.digits), len(places.surplus), doubt, evidence)

    def _against_red_wheels(self, reds: Floats, places: Places) -> Doubt | None:
        """Red wheels show the decimals. If they begin elsewhere, the reading is a place out.

        With `decimals` of 0 and no wheel to spare, the user has asked for the red ones too.
        """
        if self.decimals is None or not (self.decimals or places.surplus) or not reds.size:
            return None
        first_red = int(reds.argmax()) + 1
        seen = len(places.marks) - first_red
        if reds.max() < CLEAR or seen == self.decimals or seen < 0 == self.decimals:
            return None
        words = f"the red wheels begin at digit {first_red + 1}, and decimals is {self.decimals}"
        return Doubt(words, "red_wheels")

    def _doubt(self, cut: Cut, places: Places, is_display: bool, first: int) -> Doubt | None:
        """Where the places that were seen go against the number that was given."""
        count, digits, points = len(places.marks), self.digits, places.points > EVEN
        if max(places.steps, default=0) > SKIPPED * places.pitch:
            return Doubt("a place may be hidden between two others", "occluded")
        if digits is None:
            is_cut = places.marks[0].left < cut.ends[0] or places.marks[-1].right > cut.ends[1]
            return Doubt("the counter runs off the picture's edge", "cut_off") if is_cut else None
        is_padded = first == 0 and count > 1 and not points[0]  # so it leaves no place blank
        if count < digits:
            fits = is_display and not is_padded and _is_blank(cut, places, digits)
        else:
            fits = not (is_display and places.surplus) or bool(points.any())
        words = f"{count + len(places.surplus)} digits were found, and digits is {digits}"
        return None if fits else Doubt(words, "digit_count")


def without_highlights(strip: Grey, left: int, right: int) -> Grey:
    """Without light that is far brighter than any between `left` and `right`."""
    rim = (STRIP_HEIGHT - ROW_HEIGHT) // 2 + 2
    if not (middle := strip[rim:-rim, left:right]).size:
        return strip
    darkest, lightest = cv2.minMaxLoc(middle)[:2]
    return cv2.threshold(strip, lightest + (lightest - darkest) / 4 + 2, 0, cv2.THRESH_TRUNC)[1]


def _strip(cut: Cut, chroma: Chroma | None) -> Grey:
    strip = cut.strip()
    if chroma is not None:
        corners = [(0, 0), (cut.length, 0), (cut.length, STRIP_HEIGHT), (0, STRIP_HEIGHT)]
        quad = np.array([cut.point(*corner) for corner in corners])
        strip = in_its_own_light(strip, chroma_in(chroma, cut.picture, quad, strip.shape))
    half = cut.wider * ROW_HEIGHT * cut.row.length / cut.row.height / 3
    return without_highlights(strip, *(max(0, round(x - cut.start)) for x in (-half, half + 1)))


def _numeral_chance(mark: Mark) -> float:
    """The chance that it is an upright numeral, whether or not something lies over it."""
    return 1 - mark.chance_of(POINT, DASH, LETTER, GAP, TURNED)


def _numerals(line: Line) -> float:
    places = line.layouts[0]
    return float(places.clarity.sum() + sum(mark.chance_of(TURNED) for mark in places.marks))


def _fitted(cut: Cut, found: list[Places]) -> Iterator[Cut]:
    """Along the numerals that were seen, each way up that they may be. Narrow ones are widened."""
    places = found[0]
    tallest = max(mark.height for mark in places.marks)
    row = cut.row_through([mark for mark in places.marks if mark.height > SMALLER**2 * tallest])
    pitch = places.pitch / tallest
    overhang, wider = OVERHANG * min(max(pitch, 1), 2), min(max(SMALLER / pitch, 1), 2)
    if _upright(cut, places) > MIN_UPRIGHT:
        yield Cut.of(cut.picture, row, overhang, wider)
    if places.may_be_turned or not row.is_level:
        yield Cut.of(cut.picture, row.turned_over(), overhang, wider)


def _upright(cut: Cut, places: Places) -> float:
    """The chance that it was read the right way up. Most cameras are, and zeros cannot tell."""
    turned = places.turned * (RARELY_TURNED if cut.row.is_level else 1)
    return 1 - turned / (turned + 1 - places.turned)


def _cell(cut: Cut, mark: Mark, places: Places, script: str) -> Quad:
    tall = mark.height if places.is_display else places.height
    height, wide = tall / NUMERAL_SHARE, (mark.right - mark.left) / NUMERAL_SHARE
    width = min(places.pitch, max(ASPECTS[script] * height * cut.wider, wide))
    (x, y), scale = mark.middle, cut.row.height / ROW_HEIGHT
    if places.is_display:  # a 1 stands at the right of its cell
        x = min(x, mark.right - NUMERAL_SHARE * width / 2)
    return tilted(cut.point(x, y) - 0.5, scale * width / cut.wider, scale * height, cut.row.angle)


def _is_blank(cut: Cut, places: Places, digits: int) -> bool:
    """Whether the places that were not seen are in view on the left, and plainly show nothing."""
    first, last, pitch = places.marks[0], places.marks[-1], places.pitch
    has_sign = places.minus(digits) > EVEN
    missing, end = digits - len(places.marks) - has_sign, first.right - pitch * (1 + has_sign)
    start = end - (missing - EVEN) * pitch
    if missing <= 0 or start < cut.ends[0]:
        return missing <= 0
    blank, lit = (
        cut.part(left, first.top + 2, max(right - left, 1), max(first.height * SMALLER - 2, 1), 1)[
            0
        ]
        for left, right in ((start, end), (first.left, last.right))
    )
    edges = [np.abs(cv2.Sobel(one, cv2.CV_32F, 1, 0)).mean(axis=0).max() for one in (blank, lit)]
    return bool(edges[0] < BARE * edges[1] and abs(np.median(blank) - np.median(lit)) < 60)
