"""Read pointer dials, each to a tenth."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Grey, Ints
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import KINDS, find_rows
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.places import TENTHS
from edge_ocr.matching.signs import DIAL_SIDE
from edge_ocr.readers.meter.carry import peak_share
from edge_ocr.readers.meter.gearing import gear_fit
from edge_ocr.vision.quads import Quad, contains, cut_out, part_of, size_of, tilted

RARER = 0.1
"""What a scale that runs backwards counts for: the drawn dials have more of them than meters do."""

FILLED = 0.93
"""Of a cell, by its dial's scale."""

FAINT, PLAIN = 0.05, 0.95
"""The finder's chance of a dial that is worth a look, and the matcher's that is believed."""
MOST, MOST_TRIED = 8, 16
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


class _Look(NamedTuple):
    cell: Quad
    patch: Grey
    chances: Floats
    """Of each of DIAL_SIGNS."""

    @property
    def plainness(self) -> float:
        """The chance that it is a dial that points where it seems to."""
        turns = self.chances[None, :TENTHS] + self.chances[TENTHS:-1] + 1e-12
        return float(peak_share(turns)[0] * (1 - self.chances[-1]))


class DialReader:
    """`backwards` lists the dials that run counter-clockwise, from 1. If None, each tells."""

    def __init__(self, backwards: Collection[int] | None) -> None:
        self._matcher, self._backwards = LineMatcher(shipped_filters("dial")), backwards

    def dials(self, picture: Grey, cells: Sequence[Quad], angle: float | None = None) -> Dials:
        """`angle` is the meter's, where that is known better than the cells know it."""
        if angle is not None and abs(math.remainder(angle, math.tau)) > math.radians(3):
            cells = [tilted(cell.mean(axis=0), *size_of(cell), angle) for cell in cells]
        whole = np.array([_is_whole(cell, picture.shape) for cell in cells])
        looks = [self._look(picture, cell, 1) for cell in cells]
        cells, patches = [look.cell for look in looks], [look.patch for look in looks]
        chances = np.array([look.chances for look in looks])
        forwards, reverse = chances[:, :TENTHS], chances[:, TENTHS:-1]
        if self._backwards is None:
            reverse = RARER * reverse
        else:
            runs_back = np.isin(np.arange(1, len(cells) + 1), [*self._backwards])[:, None]
            forwards, reverse = (forwards + reverse) * ~runs_back, (forwards + reverse) * runs_back
        turns = forwards + reverse[:, -np.arange(TENTHS)] + 1e-12
        return Dials(
            cells, patches, turns / turns.sum(axis=1, keepdims=True), whole * (1 - chances[:, -1])
        )

    def found_in(self, picture: Grey, region: Quad | None = None) -> list[Quad]:
        """The dials in view, most significant first."""
        cells = self._plain(picture, _hinted(picture), [])
        usual, asked = size_of(cells[0])[1] if cells else 0, 0
        cells = [cell for cell in cells if _is_sized(cell, usual)]
        while asked < len(cells) < MOST:  # the finder misses some, but a dial has neighbours
            near = self._plain(picture, _round_about(cells[asked].mean(axis=0), usual), cells)
            cells, asked = cells + [cell for cell in near if _is_sized(cell, usual)], asked + 1
        cells = [cell for cell in cells if region is None or contains(region, cell.mean(axis=0))]
        if not (cells := cells[:MOST]):
            return []
        seen, order = self.dials(picture, cells), _in_line(np.mean(cells, axis=1), usual)
        if gear_fit(seen.turns[order[::-1]]) > USUAL_ORDER * gear_fit(seen.turns[order]):
            order = order[::-1]
        return [cells[at] for at in order.tolist()]

    def _plain(self, picture: Grey, tried: Iterable[Quad], known: Sequence[Quad]) -> list[Quad]:
        """The dials that these cells lead to, plainest first, less those that are known."""
        cells: list[Quad] = []
        for look in sorted((self._look(picture, c, 4) for c in tried), key=lambda x: -x.plainness):
            middle = look.cell.mean(axis=0)
            if look.plainness > PLAIN and not any(contains(c, middle) for c in (*known, *cells)):
                cells.append(look.cell)
        return cells

    def _look(self, picture: Grey, cell: Quad, tries: int) -> _Look:
        """A cell in which its dial is seen to sit badly is moved onto it, up to `tries` times."""
        patch = cut_out(picture, cell, DIAL_SIDE, DIAL_SIDE)
        (chances,), (box,) = self._matcher.steps(patch)
        x, y, growth = box[0] / DIAL_SIDE, box[1] / DIAL_SIDE, box[2:].mean() / DIAL_SIDE
        half = (1 + max(growth, -0.5)) / FILLED / 2
        if not tries or (math.hypot(x, y) < 0.06 and abs(half - 0.5) < 0.09):
            return _Look(cell, patch, chances)
        better = part_of(cell, 0.5 + x - half, 0.5 + x + half, 0.5 + y - half, 0.5 + y + half)
        return self._look(picture, better, tries - 1)


def _is_whole(cell: Quad, shape: tuple[int, ...]) -> bool:
    """Whether it can hold one whole dial: it is about square, and hardly leaves the picture."""
    (width, height), limits = size_of(cell), np.array(shape[::-1])
    outside = np.maximum(-cell.min(axis=0), cell.max(axis=0) - limits).max()
    return bool(outside < 0.2 * height and 0.55 < width / height < 1.8)


def _hinted(picture: Grey) -> Iterator[Quad]:
    """Where the finder suspects a dial. It often sees only the hub, so larger cells follow."""
    rows, kind = find_rows(picture, shipped_filters("finder")), KINDS.index("dial")
    for row in sorted(rows, key=lambda row: -row.kinds[kind])[:MOST_TRIED]:
        for side in np.multiply(row.height, (1, 2, 3.5)) if row.kinds[kind] > FAINT else ():
            yield tilted(np.array([row.x, row.y]), side, side, 0)
    height, width = picture.shape
    for x in np.arange(height / 2, width, height / 2)[:MOST_TRIED]:  # or they may fill a close-up
        yield tilted(np.array([x, height / 2]), 0.8 * height, 0.8 * height, 0)


def _round_about(middle: Floats, side: float) -> Iterator[Quad]:
    for turn in np.linspace(0, math.tau, 16, endpoint=False):
        yield tilted(middle + 1.15 * side * np.array([np.cos(turn), np.sin(turn)]), side, side, 0)


def _is_sized(cell: Quad, usual: float) -> bool:
    return 0.7 < size_of(cell)[1] / usual < 1.4


def _in_line(places: Floats, size: float) -> Ints:
    """Their usual order: left to right in a row, and clockwise from the right in an arc."""
    if len(places) < 3 or np.ptp(places[:, 1]) < 0.4 * size:
        return places[:, 0].argsort()
    x, y = (places - (places[:, 0].mean(), places[:, 1].min() - size / 2)).T
    return np.arctan2(y, x).argsort()
