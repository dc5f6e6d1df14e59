"""The finder: one pass over a frame gives every row in it, with its kind, place, size and angle."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ints
from edge_ocr.features.planes import density_planes
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.vision.resample import reduced
from edge_ocr.vision.row import Row

KINDS = ("writing", "counter", "plate", "dial")

# What the filters say of each cell: whether a row covers it; the way to that row's middle line, in
# heights; the log of its height; twice its angle, as a unit vector; whether it is light on dark.
COVERED, TOWARDS, HEIGHT, TURN, LIGHT, KIND = 0, slice(1, 3), 3, slice(4, 6), 6, slice(7, None)
CELL = 8
USUAL_HEIGHT = 20.0

# In the pixels that are searched.
MOST_PIXELS = 231_000
"""Half the width and height of a 1280 x 720 frame."""
OVERLAP = 64
"""Of the parts of a picture that is too large to search at once. The filters see about so far."""
NARROWEST = 48
CUT_OUT = 64
"""A small, wide picture often shows one line, large. So it is first searched this high."""
TALLEST = 90
"""Taller rows show only as large parts, and are left to a second pass at a quarter of the size."""

NEAR = 2.6
"""In heights. Parts of a line that are nearer than this are one row."""
SURE = 0.9
MOST_PARTS = 60


def reduction_of(picture: Grey) -> float:
    """The least by which it is reduced to be searched."""
    return math.sqrt(picture.size / MOST_PIXELS)


def find_rows(
    picture: Grey, model: FilterModel, coarsest: float = 2, fill: float = 0, zoom: float = 1
) -> list[Row]:
    """The surest first. Its time depends on the picture's size, not on what it shows.

    A picture that is small enough is searched reduced by `coarsest`. It is taken to be a cut-out
    of one row only if that row is longer than `fill` of its width. With a `zoom`, it is searched at
    so many times the size that it otherwise would be.
    """
    height, width = picture.shape
    factor = max(reduction_of(picture), min(coarsest, min(height, width) / NARROWEST))
    if (
        fill < 1
        and zoom == 1
        and width > 1.6 * height
        and (cut_out := height / CUT_OUT) > factor
        and height < 5 * CUT_OUT
    ):
        rows = _rows_at(picture, cut_out, model)
        is_large = rows and rows[0].height > height / 7 and rows[0].length > fill * width
        if len(rows) == 1 and is_large and rows[0].chance > SURE:
            return rows
    return sorted(_rows_at(picture, factor / zoom, model), key=lambda row: -row.chance)


def _rows_at(picture: Grey, factor: float, model: FilterModel) -> list[Row]:
    searched = _scaled(picture, factor)
    rows = _rows_in(searched, model)
    large = [row for row in rows if row.height > TALLEST / 2]
    if (large or not rows) and min(searched.shape) > 1.4 * TALLEST:
        coarse = (row.scaled(4) for row in _rows_in(reduced(searched, 4), model))
        tall = [row for row in coarse if row.height > TALLEST and row.chance > SURE]
        parts = [row for row in large if any(big.holds(row) for big in tall)]
        rows = tall + [row for row in rows if row not in parts]
    return [row.scaled(factor) for row in rows]


def _scaled(picture: Grey, factor: float) -> Grey:
    width, height = (max(CELL, round(side / factor)) for side in picture.shape[::-1])
    while picture.shape[0] >= 2 * height - 1 and picture.shape[1] >= 2 * width - 1:
        picture = reduced(picture, 2)
    return picture if abs(picture.shape[1] - width) <= 1 else cv2.resize(picture, (width, height))


def _cells(picture: Grey, model: FilterModel) -> Floats:
    """What the filters say of each cell. A large picture is done in halves, to bound the memory."""
    if picture.size < 1.1 * MOST_PIXELS:
        return model.filters(density_planes(picture))
    axis = int(picture.shape[1] > picture.shape[0])
    middle = picture.shape[axis] // 2 // OVERLAP * OVERLAP
    first = _cells(np.split(picture, [middle + OVERLAP], axis)[0], model)
    second = _cells(np.split(picture, [middle - OVERLAP], axis)[1], model)
    first = np.split(first, [middle // CELL], axis)[0]
    second = np.split(second, [OVERLAP // CELL], axis)[1]
    return np.concatenate([first, second], axis)


def _rows_in(picture: Grey, model: FilterModel) -> list[Row]:
    cells = _cells(picture, model)
    down, across = np.nonzero(cells[:, :, COVERED] > 0)
    if not len(down):
        return []
    votes = cells[down, across]
    votes[:, HEIGHT] = USUAL_HEIGHT * np.exp(votes[:, HEIGHT].clip(-2, 2.5))
    places = CELL * np.column_stack([across, down]) + 1 + votes[:, TOWARDS] * votes[:, HEIGHT, None]
    parts = sorted(_parts(places, votes, picture.shape), key=len, reverse=True)[:MOST_PARTS]
    rows: list[tuple[Row, Ints]] = []
    for part in parts:
        row = _row_of(places[part], votes[part])
        while (at := next((n for n, r in enumerate(rows) if _continues(row, r[0])), -1)) >= 0:
            part = np.concatenate([rows.pop(at)[1], part])
            row = _row_of(places[part], votes[part])
        rows.append((row, part))
    return [row for row, _ in rows]


def _parts(places: Floats, votes: Floats, shape: tuple[int, ...]) -> Iterator[Ints]:
    """Each cell draws its bit of a row's middle line. The cells whose bits touch are one part."""
    angles = np.arctan2(*votes[:, TURN].T[::-1]) / 2
    reach = np.column_stack([np.cos(angles), np.sin(angles)]) * (0.7 * CELL)
    limits = np.array(shape[::-1]) // 2
    ends = (np.stack([places - reach, places + reach, places], axis=1) / 2).clip(0, limits)
    bits = np.rint(ends).astype(np.int32)
    lines = np.zeros(limits[::-1] + 1, np.uint8)
    cv2.polylines(lines, list(bits), False, 1)
    owners = cv2.connectedComponents(lines, ltype=cv2.CV_16U)[1][bits[:, 2, 1], bits[:, 2, 0]]
    order = owners.argsort(kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)


def _row_of(places: Floats, votes: Floats) -> Row:
    weights = votes[:, COVERED].clip(0, 5) + 0.1
    weights /= weights.sum()
    mean, middle = weights @ votes, weights @ places
    offsets, height = places - middle, float(mean[HEIGHT])
    # The line through the cells tells the angle of a long row, and their own votes a short one's.
    (xx, xy), (_, yy) = offsets.T * weights @ offsets
    cos, sin = mean[TURN] * height**2 / 3 + (xx - yy, 2 * xy)
    angle = math.atan2(sin, cos) / 2
    along = np.array([math.cos(angle), math.sin(angle)])
    reach = offsets @ along
    x, y = (middle + along * (reach.min() + reach.max()) / 2).tolist()
    length, kind = float(np.ptp(reach)) + CELL, KINDS[mean[KIND].argmax()]
    length = height if kind == "dial" else length
    chance = 1 / (1 + math.exp(-min(mean[COVERED], 30)))
    kinds = np.exp(mean[KIND] - mean[KIND].max())
    shares = tuple((kinds / kinds.sum()).tolist())
    return Row(x, y, length, height, angle, kind, bool(mean[LIGHT] > 0), chance, shares)


def _continues(one: Row, other: Row) -> bool:
    if "dial" in (one.kind, other.kind):
        return False
    short, long = sorted((one, other), key=lambda row: row.length)
    along, below = long.offset_of(short.x, short.y)
    gap = abs(along) - (long.length + short.length) / 2
    if gap > NEAR * long.height or abs(below) > 0.45 * long.height + 0.03 * abs(along):
        return False
    askew = abs(math.sin(short.angle - long.angle)) > 0.35 and short.length > 2 * short.height
    return not askew and (gap < 0 or 0.6 < short.height / long.height < 1.67)
