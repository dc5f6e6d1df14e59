"""The rows of a photo in which a typed text may stand. They are sought harder than for reading."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_ocr.arrays import Grey
from edge_ocr.learning.profiles import TRAITS, finder_view
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.finder import KINDS, MOST_PIXELS, find_rows
from edge_ocr.reading import Box
from edge_ocr.vision.resample import resized
from edge_ocr.vision.row import Row

MOST_ROWS = 12
"""The most rows that one search proposes. It bounds the time on a cluttered photo."""
ROW_DISTANCE = 1.35
"""The usual distance, in heights, from one row of a plate to the other."""
TILE_OVERLAP = 0.25


def searches(
    picture: Grey, box: Box | None, finder: FilterModel, profile: str
) -> Iterator[list[Row]]:
    """The rows that each search finds. The cheapest comes first, and is often enough."""
    zone = Box.whole(picture.shape)
    if box is not None:
        box = box.within(picture.shape)
        zone = box.grown(0.5 * min(box.width, box.height)).within(picture.shape)
    view, factor = finder_view(picture[zone.slices], profile)
    for zoom in (1, 2, 0.5):
        found = _rows_in_tiles(resized(view, zoom, zoom), finder)
        rows = [row.scaled(factor / zoom).moved(zone.x, zone.y) for row in found]
        rows = sorted(rows, key=lambda row: -_promise(row, profile))[:MOST_ROWS]
        yield rows + _filling(box or zone, profile) * (zoom == 1)


def rows_above_and_below(row: Row) -> list[Row]:
    """Where the other row of a plate would be, if the finder has missed it."""
    return [shifted(row, side * ROW_DISTANCE) for side in (-1, 1)]


def shifted(row: Row, heights: float) -> Row:
    """A row moved down, as its own characters stand, by so many of its heights."""
    distance = heights * row.height
    return row.moved(-distance * math.sin(row.angle), distance * math.cos(row.angle))


def are_stacked(rows: Sequence[Row]) -> bool:
    """Whether two rows lie as the upper and the lower row of one plate do."""
    upper, lower = rows
    along, below = upper.offset_of(lower.x, lower.y)
    small, large = sorted((upper.height, lower.height))
    return (
        math.cos(upper.angle - lower.angle) > 0.9
        and 2.5 * small > large
        and 2 * abs(along) < max(upper.length, lower.length)
        and 0.7 < below / large < 2 * ROW_DISTANCE
    )


def _rows_in_tiles(view: Grey, finder: FilterModel) -> Iterator[Row]:
    """The finder would reduce a large view, so it is given overlapping quarters of one."""
    height, width = view.shape
    if min(height, width) < 16:
        return
    share = 1 if view.size <= 1.2 * MOST_PIXELS else (1 + TILE_OVERLAP) / 2
    tile_height = round(share * height)
    tile_width = round(share * width)
    for top in sorted({0, height - tile_height}):
        for left in sorted({0, width - tile_width}):
            tile = view[top : top + tile_height, left : left + tile_width]
            yield from (row.moved(left, top) for row in find_rows(tile, finder, 1, fill=1))


def _promise(row: Row, profile: str) -> float:
    likeness = row.kinds[KINDS.index(TRAITS[profile].kind)] + 0.1
    return likeness * row.chance**2 * min(row.length, 5 * row.height)


def _filling(box: Box, profile: str) -> list[Row]:
    """The rows that would fill a box, or a picture that is cut close about its text."""
    middle = Row(box.x + box.width / 2, box.y + box.height / 2, box.width, box.height, 0, chance=0)
    shares = (0.45, 0.65) if box.width > 1.5 * box.height else ()
    rows = [replace(middle, height=share * box.height) for share in shares]
    if profile == "plate" and box.width < 3 * box.height:
        half = replace(middle, height=0.32 * box.height)
        rows += [shifted(half, side * ROW_DISTANCE / 2) for side in (-1, 1)]
    return rows
