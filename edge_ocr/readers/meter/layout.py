"""Split a band of the picture into a counter's evenly spaced cells."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.places import BLANK, DISPLAY, DRUM
from edge_ocr.readers.meter.matcher import Matcher, evidence
from edge_ocr.vision.quads import Quad, cut_out, part_of, size_of

STRIDE = 2
"""Pixels between windows, in a strip whose cells are 20 wide."""

PITCHES = np.geomspace(7, 22, 60)
"""In strides."""

SATURATION = 14.0
"""One sure cell must not outweigh several fair ones."""
WORST = -5.0
CELL_COST = 3.0
"""Each cell must earn this much, or a fine grid over any texture would win."""


@dataclass(frozen=True)
class Layout:
    """Cells along a band. All lengths are shares of the band's own."""

    band: Quad
    first: float
    """The centre of the first cell."""
    pitch: float
    count: int
    width: float
    top: float = 0.0
    bottom: float = 1.0
    tilt: float = 0.0
    """How much lower each cell is than the one before."""
    score: float = 0.0

    def cell(self, place: float) -> Quad:
        """Also for places between and beyond the counter's own."""
        x, drop = self.first + place * self.pitch, self.tilt * (place - (self.count - 1) / 2)
        half = self.width / 2
        return part_of(self.band, x - half, x + half, self.top + drop, self.bottom + drop)

    @property
    def cells(self) -> list[Quad]:
        return [self.cell(place) for place in range(self.count)]

    def places(self, start: int, end: int) -> "Layout":
        """From `start` up to `end`, which may lie beyond its own."""
        drop = self.tilt * (start + end - self.count) / 2
        first, top, bottom = self.first + start * self.pitch, self.top + drop, self.bottom + drop
        return replace(self, first=first, count=end - start, top=top, bottom=bottom)

    def levelled(self) -> Quad:
        """The whole length of the band, at the height and tilt of the cells."""
        middle = self.first + self.pitch * (self.count - 1) / 2
        drops = [self.tilt * (x - middle) / self.pitch for x in (0, 1)]
        left, right = (part_of(self.band, 0, 1, self.top + d, self.bottom + d) for d in drops)
        return np.array([left[0], right[1], right[2], left[3]])


def even_split(band: Quad, count: int) -> Layout:
    width, height = size_of(band)
    return Layout(band, 0.5 / count, 1 / count, count, min(1 / count, 0.9 * height / width))


def slid(picture: Grey, band: Quad, aspect: float, matcher: Matcher) -> Layout:
    """The best run of cells of this shape, found by sliding one along the band."""
    tall, wide = matcher.model.recipe.size
    width, height = size_of(band)
    length = max(wide, round(wide * width / (height * aspect)))
    strip = np.pad(cut_out(picture, band, length, tall), ((0, 0), (wide // 4,) * 2), "edge")
    windows = sliding_window_view(strip, (tall, wide))[0, ::STRIDE]
    score, start, pitch, count = max(_best_run(row) for row in _scores(matcher.odds(list(windows))))
    first = (start * STRIDE + wide / 2 - wide // 4) / length
    return Layout(band, first, pitch * STRIDE / length, count, wide / length, score=score)


def refined(picture: Grey, layout: Layout, matcher: Matcher, rounds: int = 2) -> Layout:
    """Nudge the cells' height, size, tilt and spacing to where they match best."""
    for size, nudge in product(
        (1.0, 0.5, 0.5)[:rounds], (_shifted, _scaled, _tilted, _widened, _spread)
    ):
        choices = [layout, nudge(layout, size), nudge(layout, -size)]
        scores = layout_scores(picture, choices, matcher)
        layout = replace(choices[int(scores.argmax())], score=float(scores.max()))
    return layout


def layout_scores(picture: Grey, layouts: list[Layout], matcher: Matcher) -> Floats:
    """For layouts of one count."""
    tall, wide = matcher.model.recipe.size
    cells = [cut_out(picture, cell, wide, tall) for layout in layouts for cell in layout.cells]
    odds = matcher.odds(cells)
    # Framing a drum too high looks like turning it. But most wheels are at rest.
    odds[:, :, DRUM] += _RESTING
    return _scores(odds).reshape(3, len(layouts), -1).sum(axis=2).max(axis=0)


_RESTING = np.tile([0.7, 0.2, -0.8, -1.5, -1.5, -1.5, -1.5, -1.5, -0.8, 0.2], 10).astype(np.float32)


def _scores(odds: Floats) -> Floats:
    """(3, N): each cell as a drum of either polarity, as a lit display, and as a dark one."""
    kinds = np.vstack([evidence(odds, DRUM).max(axis=0), evidence(odds, DISPLAY)])
    kinds -= np.maximum(odds[..., BLANK].max(axis=0), 0)
    bounded = np.where(kinds > 0, SATURATION * np.tanh(kinds / SATURATION), kinds)
    return np.maximum(bounded, WORST + 0.1 * bounded) - CELL_COST


def _best_run(scores: Floats) -> tuple[float, float, float, int]:
    """The score, start, pitch and count of the evenly spaced samples with the greatest sum."""
    steps = np.arange(len(scores) // int(PITCHES[0]) + 1)
    at = np.arange(int(PITCHES[-1]))[:, None] + PITCHES[:, None, None] * steps
    values = np.interp(at, np.arange(len(scores)), scores, right=-1e3)
    sums = np.pad(values.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    gains = sums[..., 1:] - np.minimum.accumulate(sums[..., :-1], axis=2)
    pitch, phase, last = np.unravel_index(gains.argmax(), gains.shape)
    start = int(sums[pitch, phase, : last + 1].argmin())
    count = int(last) + 1 - start
    return float(gains.max()), float(at[pitch, phase, start]), float(PITCHES[pitch]), count


def _shifted(layout: Layout, size: float) -> Layout:
    step = 0.1 * size * (layout.bottom - layout.top)
    return replace(layout, top=layout.top + step, bottom=layout.bottom + step)


def _scaled(layout: Layout, size: float) -> Layout:
    step = 0.08 * size * (layout.bottom - layout.top)
    return replace(layout, top=layout.top - step, bottom=layout.bottom + step)


def _tilted(layout: Layout, size: float) -> Layout:
    return replace(layout, tilt=layout.tilt + 0.16 * size / layout.count * (layout.count > 2))


def _widened(layout: Layout, size: float) -> Layout:
    return replace(layout, width=layout.width * 1.16**size)


def _spread(layout: Layout, size: float) -> Layout:
    step = 0.2 * size * layout.pitch / layout.count
    return replace(
        layout, first=layout.first - step * (layout.count - 1) / 2, pitch=layout.pitch + step
    )
