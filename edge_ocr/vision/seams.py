"""Where to cut touching glyphs apart."""

import numpy as np

from edge_ocr.arrays import Floats, Ink, Ints

BEND_COST = 0.4
"""Of a step sideways, in pixels of ink: a seam goes round a stroke, but not far round."""

ENCLOSED_COST = 0.5
"""Of paper with ink above and below it: glyphs meet where their outline is pinched."""

SPACING = 4
"""The least distance between seams, and from a seam to either end."""

PIXELS_PER_SEAM = 7


def seams(ink: Ink) -> Ints:
    """The paths from top to bottom that cross least ink, left to right. (seams, height) columns."""
    height, width = ink.shape
    enclosed = np.minimum(np.maximum.accumulate(ink), np.maximum.accumulate(ink[::-1])[::-1])
    cost = (ink * np.float32(1 - ENCLOSED_COST) + enclosed * np.float32(ENCLOSED_COST)) / 255
    middle = height // 2
    from_top, from_bottom = _sweep(cost[: middle + 1]), _sweep(cost[middle:][::-1])
    through = from_top[-1, 1:-1] + from_bottom[-1, 1:-1] - cost[middle]

    columns: list[int] = []
    dips = np.flatnonzero((through[1:-1] <= through[:-2]) & (through[1:-1] <= through[2:])) + 1
    for column in dips[through[dips].argsort()].tolist():
        if all(abs(column - other) >= SPACING for other in (0, width - 1, *columns)):
            columns.append(column)
    upper, lower = from_top.tolist(), from_bottom.tolist()
    paths = [
        _trace(upper, column)[::-1] + _trace(lower, column)[1:]
        for column in sorted(columns[: width // PIXELS_PER_SEAM])
    ]
    return np.array(paths, np.intp).reshape(len(paths), height)


def _sweep(cost: Floats) -> Floats:
    """The cheapest way from the first row to each pixel, with a wall on either side."""
    total = np.full((len(cost), cost.shape[1] + 2), np.inf, np.float32)
    total[:, 1:-1] = cost
    for above, here in zip(total, total[1:, 1:-1], strict=False):
        here += np.minimum(above[1:-1], np.minimum(above[:-2], above[2:]) + BEND_COST)
    return total


def _trace(total: list[list[float]], column: int) -> list[int]:
    path = [column]
    for row in total[-2::-1]:
        left, straight, right = row[column : column + 3]
        if min(left, right) + BEND_COST < straight:
            column += -1 if left < right else 1
        path.append(column)
    return path
