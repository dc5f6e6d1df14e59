"""The rest of a plate, when one row has been found."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.readers.plate.scan import LETTERING, Scan, Scanner
from edge_ocr.vision.bands import Band, band_at
from edge_ocr.vision.quads import Quad, contains, part_of, size_of

ROW_DISTANCES = (1.35, 2.1)
"""From one row to the other, in heights."""


def with_other_rows(picture: Grey, scan: Scan, scanner: Scanner) -> Iterator[list[Scan]]:
    """`scan` with a row above it, with a row below it, and with two small rows to its left."""
    if len(scan.run) < 2:
        return
    text = scan.cell(scan.run[0], scan.run[-1])
    for side in (-1, 1):
        centres = [
            part_of(text, 0, 1, side * far, side * far + 1).mean(axis=0) for far in ROW_DISTANCES
        ]
        other = _row_near(picture, centres, scan, scanner)
        if other:
            yield [other, scan][::-side]
    if len(scan.run) in (4, 5):
        number = scan.cell(scan.run[-4], scan.run[-1])
        stacked = [_small_row(picture, number, top, scan, scanner) for top in (-0.1, 0.55)]
        if stacked[0] and stacked[1]:
            before = np.arange(len(scan.odds))[:, None] < scan.run[-4] - 1
            yield [stacked[0], stacked[1], replace(scan, odds=np.where(before, -20, scan.odds))]


def _small_row(
    picture: Grey, number: Quad, top: float, scan: Scan, scanner: Scanner
) -> Scan | None:
    width, height = size_of(number)
    left = -2.7 * height / width
    found = []
    for drop in (-0.08, 0.02, 0.12) if top < 0 else (0.08, -0.02, -0.12):
        band = Band(part_of(number, left, -0.03, top + drop, top + drop + 0.52), 7.5)
        found.append(scanner.scan(picture, band, scan.is_negative))
    best = max(found, key=lambda one: one.merit)
    if best.merit < LETTERING:
        return None
    return scanner.polished(picture, best)


def _row_near(
    picture: Grey, centres: Sequence[Floats], scan: Scan, scanner: Scanner
) -> Scan | None:
    along = scan.band.quad[1] - scan.band.quad[0]
    angle, height = math.atan2(along[1], along[0]), scan.band.height
    bands = [band_at(picture, centre, height, angle) for centre in centres]
    apart = [band for band in bands if not contains(scan.band.quad, band.quad.mean(axis=0))]
    found = [scanner.scan(picture, band, scan.is_negative) for band in apart]
    best = max(found, key=lambda one: one.merit, default=None)
    if best is None or best.merit < LETTERING:
        return None
    return scanner.polished(picture, scanner.refitted(picture, best))
