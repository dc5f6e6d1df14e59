"""Find the counter in a picture."""

import math
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.readers.meter.layout import Layout, refined, slid
from edge_ocr.readers.meter.matcher import Matcher, evidence
from edge_ocr.reading import Box
from edge_ocr.vision.ink import components, ink_of, solid
from edge_ocr.vision.quads import (
    Quad,
    contains,
    cut_out,
    find_panels,
    part_of,
    quad_of,
    size_of,
    tilted,
)
from edge_ocr.vision.resample import factor_to, reduced

SEARCH_PIXELS = 350_000

ASPECTS = {"latin": 0.58, "kannada": 0.95}
"""A cell's usual width over its height."""

NUMERAL_SHARE = 0.7
"""Of a cell's height."""

MAX_PANELS, MAX_MARKS, MAX_SEEDS, MAX_REFINED = 4, 150, 6, 3
MOST_PIXELS = 2_100_000
SEED_HEIGHTS = (11, 48)
REACH = 7
"""Cell heights that a band runs to either side of its seed."""


def find_counters(
    picture: Grey, matcher: Matcher, band: Quad | None, digits: int | None
) -> list[Layout]:
    """The rows of cells that match best, best first. `band` is where the user says to look."""
    if (factor := factor_to(picture, MOST_PIXELS)) > 1 and min(picture.shape) > 20 * factor:
        smaller = None if band is None else (band + 0.5) / factor - 0.5
        found = find_counters(reduced(picture, factor), matcher, smaller, digits)
        return [replace(layout, band=(layout.band + 0.5) * factor - 0.5) for layout in found]
    aspect = ASPECTS[matcher.script]
    bands = [
        part_of(panel, 0.005, 0.995, 0.04, 0.96) for panel in find_panels(picture)[:MAX_PANELS]
    ]
    if band is not None:
        bands.append(band)
    elif 1.5 < picture.shape[1] / picture.shape[0] < 20:
        bands.append(quad_of(Box.whole(picture.shape)))
    rough = [slid(picture, band, aspect, matcher) for band in bands]
    seeds = 0
    for centre, height in _seeds(picture, aspect, matcher):
        if seeds < MAX_SEEDS and not any(_explains(found, centre, height) for found in rough):
            seeds += 1
            rough.append(slid(picture, _band_through(picture, centre, height), aspect, matcher))
    rough.sort(key=lambda layout: -layout.score)
    found = [
        polished(picture, layout, matcher) for layout in rough[:MAX_REFINED] if layout.score > 0
    ]
    return sorted(found, key=lambda layout: -_standing(layout, digits))


def _standing(layout: Layout, digits: int | None) -> float:
    """A serial number may match as well as the counter, but it is smaller, and often longer."""
    too_long = 1.0 if digits is None else max(layout.count / digits, 1)
    return layout.score * size_of(layout.cell(0))[1] ** 0.8 / too_long**1.3


def polished(picture: Grey, rough: Layout, matcher: Matcher) -> Layout:
    """Once the cells' size is right, sliding again finds those that were missed."""
    better = refined(picture, rough, matcher)
    width, height = size_of(better.cell(0))
    again = refined(picture, slid(picture, better.levelled(), width / height, matcher), matcher)
    return max(better, again, key=lambda layout: layout.score)


def _explains(layout: Layout, centre: Floats, height: float) -> bool:
    cells = layout.cells
    alike = 0.75 < size_of(cells[0])[1] / height < 1.35
    return alike and layout.count > 2 and any(contains(cell, centre) for cell in cells)


def _seeds(picture: Grey, aspect: float, matcher: Matcher) -> list[tuple[Floats, float]]:
    """The centres and cell heights of marks that look like a counter's numerals, best first."""
    marks = [(centre, height / NUMERAL_SHARE) for centre, height in _marks(picture)]
    if not marks:
        return []
    tall, wide = matcher.model.recipe.size
    cells = [cut_out(picture, tilted(c, aspect * h, h, 0), wide, tall) for c, h in marks]
    scores = evidence(matcher.odds(cells)).max(axis=0)
    # A counter's numerals are the largest on a meter.
    ranks = np.minimum(scores, 8) + 3 * np.log([height for _, height in marks])
    return [marks[index] for index in np.argsort(-ranks) if scores[index] > 0]


def _marks(picture: Grey) -> Iterator[tuple[Floats, float]]:
    factor = factor_to(picture, 1.5 * SEARCH_PIXELS)
    while min(picture.shape) // factor > SEED_HEIGHTS[0] and max(picture.shape) // factor > 50:
        small = reduced(picture, factor)
        for view in (small, ~small):
            strokes = solid(ink_of(view, 9))
            joined = cv2.morphologyEx(strokes, cv2.MORPH_CLOSE, np.ones((3, 2), np.uint8))
            stats = components(joined)[1][1:]
            _, _, width, height, area = stats.T
            fit = (height >= SEED_HEIGHTS[0]) & (height <= SEED_HEIGHTS[1])
            fit &= (width > 0.25 * height) & (width < 1.4 * height)
            for x, y, w, h, _ in stats[fit][np.argsort(-area[fit])[: MAX_MARKS // 3]].tolist():
                yield np.array([x + w / 2, y + h / 2]) * factor - 0.5, h * factor
        factor *= 2


def _band_through(picture: Grey, centre: Floats, height: float) -> Quad:
    angle = _lean(cut_out(picture, tilted(centre, 5 * height, 2 * height, 0), 200, 80))
    band = tilted(centre, 2 * REACH * height, height, angle)
    left, right = (np.array([0, picture.shape[1]]) - band[[0, 3], 0].mean()) / (
        band[1, 0] - band[0, 0]
    )
    return part_of(band, max(0, left), min(1, right))


def _lean(patch: Grey) -> float:
    """The angle at which the patch's level edges line up best."""
    edges = np.sqrt(np.abs(cv2.Sobel(patch, cv2.CV_32F, 0, 1)))
    height, width = edges.shape
    edges -= edges.mean()

    def sharpness(slope: float) -> float:
        shear = np.array([[1, 0, 0], [-slope, 1, slope * width / 2]])
        return float(np.square(cv2.warpAffine(edges, shear, (width, height)).sum(axis=1)).sum())

    return math.atan(max(np.linspace(-0.3, 0.3, 21).tolist(), key=sharpness))
