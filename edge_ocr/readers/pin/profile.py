"""Find the PIN on an envelope, whichever way up it lies."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Grey, median
from edge_ocr.matching.model import Model
from edge_ocr.readers.numerals import scripts_for
from edge_ocr.readers.options import Options
from edge_ocr.readers.pin.candidate import PROFILE, Candidate, candidate_in
from edge_ocr.readers.pin.codes import load_pin_list
from edge_ocr.readers.pin.fields import Field, Line
from edge_ocr.reading import Reading, Status
from edge_ocr.vision.ink import is_dark_on_light
from edge_ocr.vision.quads import Quad, contains
from edge_ocr.vision.rows import SEARCH_PIXELS, Row, RowFinder
from edge_ocr.vision.rules import writing_in
from edge_ocr.vision.strip import Strip

STRIP_PIXELS = 90_000
"""A picture that is shaped like a PIN shows it large, and can be searched small."""

MAX_LINES = 14
SHORTEST_LINE = 1.8
"""In glyph heights."""

BELIEVABLE = 24.0
CONVINCING = 36.0
"""The merit of six sure numerals. With that, no other way up need be tried."""

UPRIGHT_BONUS = 6.0
"""Most items are put down the right way up."""
CLEAR_LEAD = 4.0

TURNABLE = set("0125689")
"""Numerals that are numerals upside down too."""


class _View(NamedTuple):
    """What the item says, with one side on top."""

    merit: float
    best: Candidate
    others: list[Candidate]


class PinProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._options, self._model = options, models[0]
        self._scripts = scripts_for(self._model, options.script)
        self._listed = load_pin_list(options.pin_list) if options.pin_list else None

    def read(self, picture: Grey) -> Reading:
        views: list[_View] = []
        has_writing = False
        for strips, sideways, alone in _directions(picture):
            has_writing |= bool(strips)
            views += self._both_ways_up(strips, alone, 0 if sideways else UPRIGHT_BONUS)
            if any(view.best.merit > CONVINCING / 2 for view in views):
                break
        if not views:
            if has_writing:
                return Reading(PROFILE, Status.REJECTED, "no PIN was found")
            return Reading(PROFILE, Status.EMPTY, "there is no writing")
        first, *others = sorted(views, key=lambda view: -view.merit)
        if rival := _differing(first.best, [c for c in first.others if c.reading.confidence > 0.6]):
            return _torn(first.best, rival, "there is more than one PIN")
        close = [view.best for view in others if view.merit > first.merit - CLEAR_LEAD]
        if rival := _differing(first.best, close):
            return _torn(first.best, rival, "it reads as another PIN the other way up")
        return first.best.reading

    def _both_ways_up(self, strips: Sequence[Strip], alone: bool, bonus: float) -> list[_View]:
        """The quick search comes first, either way up, and then the slow one."""

        @cache
        def lines(turned: bool) -> list[Line]:
            return [
                Line(s.turned_over() if turned else s, self._model, self._scripts) for s in strips
            ]

        searches = [Line.plain_fields, Line.whole_field if alone else Line.last_field]
        views = []
        for search, turned in product(searches, (False, True)):
            if found := self._candidates(map(search, lines(turned)), alone):
                layout = _layout_bonus(found[0], [line.strip for line in lines(turned)])
                views.append(
                    _View(found[0].merit + bonus * (not turned) + layout, found[0], found[1:])
                )
                two_faced = set(found[0].guess.text) <= TURNABLE and not turned and layout <= 0
                if found[0].merit > CONVINCING and not two_faced:
                    break
            if turned and any(view.best.merit > CONVINCING / 2 for view in views):
                break
        return views

    def _candidates(self, fields: Iterable[Iterable[Field]], alone: bool) -> list[Candidate]:
        """Best first. In a picture of one line, any best guess is worth giving."""
        model, least = self._model, self._options.least_confidence
        found = [
            candidate
            for field in chain.from_iterable(fields)
            if (candidate := candidate_in(field, model, self._scripts, self._listed, least))
            and candidate.merit > (-15 if alone and field.is_whole_line else BELIEVABLE)
        ]
        return sorted(found, key=lambda candidate: -candidate.merit)


def _directions(picture: Grey) -> Iterator[tuple[list[Strip], bool, bool]]:
    """The picture's lines, whether they run down it, and whether one is all that it shows."""
    for negative in (False, True):
        if negative and is_dark_on_light(picture):
            return
        view = ~picture if negative else picture
        is_strip = picture.shape[1] > 2.4 * picture.shape[0]
        finder = RowFinder(view, STRIP_PIXELS if is_strip else SEARCH_PIXELS)
        for sideways in finder.directions():
            rows = _lines_among(finder.rows(sideways))
            strips = _strips(view, rows)
            alone = (
                len(strips) == 1
                and sum(row.share for row in rows) > 0.7
                and not (negative and sideways)
            )
            yield strips, sideways, alone
            if sum(row.marks >= 8 and row.length > 6 * row.height for row in rows) > 1:
                break


def _strips(picture: Grey, rows: Sequence[Row]) -> list[Strip]:
    strips: list[Strip] = []
    outlines: list[Quad] = []
    for row in rows:
        if any(contains(outline, np.array([row.x, row.y])) for outline in outlines):
            continue
        _, strip, outline = writing_in(picture, row)
        strips.append(strip)
        outlines += [] if outline is None else [outline]
    return strips


def _lines_among(rows: Sequence[Row]) -> list[Row]:
    """Without the envelope's edges, the waves of its postmark and chance chains in its stamp."""
    long = [row for row in rows if row.length > SHORTEST_LINE * row.height and row.fill < 0.92]
    if heights := [row.height for row in long if row.marks >= 8]:
        usual = median(heights)
        long = [
            row
            for row in long
            if row.height < 6 * usual
            and (row.marks >= 4 or (row.height > 0.6 * usual and row.length > 3 * row.height))
        ]
    return long[:MAX_LINES]


def _layout_bonus(best: Candidate, strips: Sequence[Strip]) -> float:
    """A PIN ends an address, so most lines stand above it."""
    own = best.field.strip
    down = own.point(0, 1) - own.point(0, 0)
    depths = [float((strip.centre - own.centre) @ down) for strip in strips if strip is not own]
    above = sum(math.copysign(1, -depth) for depth in depths)
    return 3.0 * min(max(above, -2), 2) + 3.0 * (
        not best.field.is_whole_line and best.field.box.x > own.ink.shape[1] / 3
    )


def _differing(best: Candidate, others: Sequence[Candidate]) -> Candidate | None:
    return next(
        (c for c in others if c.guess.text != best.guess.text and c.guess.text[0] != "0"), None
    )


def _torn(best: Candidate, rival: Candidate, reason: str) -> Reading:
    alternatives = [{"text": one.guess.text, "confidence": 0.5} for one in (best, rival)]
    details = {**best.reading.details, "alternatives": alternatives, "doubtful_place": None}
    return replace(
        best.reading.rejected(reason), confidence=min(best.reading.confidence, 0.5), details=details
    )
