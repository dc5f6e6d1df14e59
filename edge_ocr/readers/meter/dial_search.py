"""Find the dials on a meter whose boxes were not given."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey, Ints
from edge_ocr.matching.finder import KINDS
from edge_ocr.readers.meter.carry import peak_share
from edge_ocr.readers.meter.dials import DialReader, Look, angles_of
from edge_ocr.readers.meter.gearing import gear_fit
from edge_ocr.readers.meter.search import rows_in
from edge_ocr.vision.quads import Quad, contains, size_of, tilted

CLEAR = 0.95
"""The matcher's chance of a dial that is believed."""
MOST, MOVES = 8, 4
ALIKE = 1.4
"""The dials of one meter differ in size by less than this factor."""


def dials_in(
    reader: DialReader, picture: Grey, chroma: Chroma | None = None, region: Quad | None = None
) -> list[Quad]:
    """The dials in view, most significant first."""

    def clear_ones(tried: Iterable[Quad], known: Sequence[Quad]) -> list[Quad]:
        cells, looks = [*known], [reader.look(picture, chroma, cell, MOVES) for cell in tried]
        for look in sorted(looks, key=_clarity, reverse=True):
            is_new = not any(contains(cell, look.cell.mean(axis=0)) for cell in cells)
            size = size_of(look.cell)[1] / size_of((cells or [look.cell])[0])[1]
            if is_new and _clarity(look) > CLEAR and 1 / ALIKE < size < ALIKE:
                cells.append(look.cell)
        return cells

    cells, asked = clear_ones(_hinted(picture), []), 0
    while asked < len(cells) < MOST:  # the finder misses some, but a dial has neighbours
        cells, asked = clear_ones(_round_about(cells[asked]), cells), asked + 1
    cells = [cell for cell in cells if region is None or contains(region, cell.mean(axis=0))]
    if not (cells := cells[:MOST]):
        return []
    turns = reader.dials(picture, chroma, cells).turns
    order = _in_line(np.mean(cells, axis=1), size_of(cells[0])[1])
    is_reversed = gear_fit(turns[order[::-1]]) > 10 * gear_fit(turns[order])
    return [cells[at] for at in (order[::-1] if is_reversed else order).tolist()]


def _clarity(look: Look) -> float:
    """The chance that it is a dial that points where it seems to."""
    angles = angles_of(look.chances)
    return float(peak_share(angles[None])[0] * angles.sum())


def _hinted(picture: Grey) -> Iterator[Quad]:
    """Where the finder suspects a dial. It may see only the hub, so a larger cell follows."""
    kind = KINDS.index("dial")
    for row in sorted(rows_in(picture), key=lambda row: -row.kinds[kind])[:MOST]:
        for side in (row.height, 2 * row.height) if row.kinds[kind] > 1 - CLEAR else ():
            yield tilted(np.array([row.x, row.y]), side, side, 0)
    height, width = picture.shape
    for x in np.arange(height / 2, width, height / 2)[: 2 * MOST]:  # or they may fill a close-up
        yield tilted(np.array([x, height / 2]), 0.8 * height, 0.8 * height, 0)


def _round_about(cell: Quad) -> Iterator[Quad]:
    for turn in np.linspace(0, math.tau, 2 * MOST, endpoint=False):
        yield cell + 1.15 * size_of(cell)[1] * np.array([np.cos(turn), np.sin(turn)])


def _in_line(places: Floats, size: float) -> Ints:
    """Their usual order: left to right in a row, and clockwise from the right in an arc."""
    if len(places) <= 2 or np.ptp(places[:, 1]) < size / 2:
        return places[:, 0].argsort()
    x, y = (places - (places[:, 0].mean(), places[:, 1].min() - size / 2)).T
    return np.arctan2(y, x).argsort()
