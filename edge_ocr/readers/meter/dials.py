"""Read pointer dials, each to a tenth."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats, Grey, Ints
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.places import TENTHS
from edge_ocr.matching.signs import DIAL_SIDE
from edge_ocr.readers.meter.gearing import gear_fit
from edge_ocr.vision.quads import Quad, contains, cut_out, size_of, tilted

RARER = 0.1
"""What a scale that runs backwards counts for: the drawn dials have more of them than meters do."""

PLAIN = 0.9
MOST = 8
USUAL_ORDER = 5.0
"""Dials that were found are taken in reverse only if their gearing fits this much better."""


@dataclass(frozen=True)
class Dials:
    cells: Sequence[Quad]
    patches: Sequence[Grey]
    turns: Floats
    """(dials, TENTHS): the chance that each points at each tenth, taken by itself."""
    legible: Floats
    """(dials,): the chance that each is a dial with a pointer."""


class DialReader:
    """`backwards` lists the dials that run counter-clockwise, from 1. If None, each tells."""

    def __init__(self, backwards: Collection[int] | None) -> None:
        self._matcher, self._backwards = LineMatcher(shipped_filters("dial")), backwards

    def dials(self, picture: Grey, cells: Sequence[Quad], angle: float | None = None) -> Dials:
        """`angle` is the meter's, where that is known better than the cells know it."""
        if angle is not None and abs(math.remainder(angle, math.tau)) > math.radians(3):
            cells = [tilted(cell.mean(axis=0), *size_of(cell), angle) for cell in cells]
        patches = [cut_out(picture, cell, DIAL_SIDE, DIAL_SIDE) for cell in cells]
        chances = np.array([self._matcher.steps(patch)[0][0] for patch in patches])
        forwards, reverse = chances[:, :TENTHS], chances[:, TENTHS:-1]
        if self._backwards is None:
            reverse = RARER * reverse
        else:
            runs_back = np.isin(np.arange(1, len(cells) + 1), [*self._backwards])[:, None]
            forwards, reverse = (forwards + reverse) * ~runs_back, (forwards + reverse) * runs_back
        turns = forwards + reverse[:, -np.arange(TENTHS)] + 1e-12
        return Dials(cells, patches, turns / turns.sum(axis=1, keepdims=True), 1 - chances[:, -1])

    def found_in(self, picture: Grey, region: Quad | None = None) -> list[Quad]:
        """The dials in view, most significant first."""
        rows = [row for row in find_rows(picture, shipped_filters("finder")) if row.kind == "dial"]
        cells = [tilted(np.array([r.x, r.y]) - 0.5, r.height, r.height, 0) for r in rows]
        cells = [cell for cell in cells if region is None or contains(region, cell.mean(axis=0))]
        if not cells:
            return []
        seen = self.dials(picture, cells)
        plain = np.flatnonzero(seen.legible > PLAIN)[:MOST]
        if not len(plain):
            return []
        order = plain[_in_line(np.array(cells)[plain].mean(axis=1), size_of(cells[0])[1])]
        if gear_fit(seen.turns[order[::-1]]) > USUAL_ORDER * gear_fit(seen.turns[order]):
            order = order[::-1]
        return [cells[at] for at in order.tolist()]


def _in_line(places: Floats, size: float) -> Ints:
    """Their usual order: left to right in a row, and clockwise from the right in an arc."""
    if len(places) < 3 or np.ptp(places[:, 1]) < 0.4 * size:
        return places[:, 0].argsort()
    x, y = (places - (places[:, 0].mean(), places[:, 1].min() - size / 2)).T
    return np.arctan2(y, x).argsort()
