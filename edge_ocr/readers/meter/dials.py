"""Read pointer dials, each to a tenth."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.places import TENTHS
from edge_ocr.matching.signs import DIAL_SIDE
from edge_ocr.readers.judge import Evidence, log_odds
from edge_ocr.readers.meter.carry import peak_share
from edge_ocr.readers.meter.colours import chroma_in, with_red_darkened
from edge_ocr.readers.meter.gearing import decode_dials, gear_fit
from edge_ocr.vision.quads import Quad, cut_out, part_of, size_of, tilted

RARELY_BACKWARDS = 0.1
"""The prior of a scale that runs backwards, beside that among the drawn dials."""
FILLED = 0.93
"""Of a cell, by its dial's scale."""
WELL_PLACED = 0.07
"""Of a cell: a dial that is no farther from where it should be is not cut again."""
LEVEL = math.radians(3)

_MIRRORED = -np.arange(TENTHS)


@dataclass(frozen=True, eq=False)
class Dials:
    cells: Sequence[Quad]
    patches: Sequence[Grey]
    turns: Floats
    """(dials, TENTHS): the chance that each points at each tenth, taken by itself."""
    legible: Floats
    """(dials,): the chance that each is a dial with a pointer."""
    chance: float
    """That their value is within half a step of the likeliest, by the matcher and the gears."""
    evidence: Evidence


class Look(NamedTuple):
    cell: Quad
    patch: Grey
    chances: Floats
    """Of each of DIAL_SIGNS."""


def angles_of(chances: Floats) -> Floats:
    """(TENTHS,): the chance of a dial whose pointer is so far round from the top."""
    return chances[:TENTHS] + chances[TENTHS:-1]


class DialReader:
    """`backwards` lists the dials that run counter-clockwise, from 1. If None, each tells."""

    def __init__(self, backwards: Collection[int] | None) -> None:
        self._matcher, self._backwards = LineMatcher(shipped_filters("dial")), backwards

    def dials(
        self, picture: Grey, chroma: Chroma | None, cells: Sequence[Quad], angle: float = 0
    ) -> Dials:
        """`angle` is the meter's, where that is known better than the cells know it."""
        if abs(math.remainder(angle, math.tau)) > LEVEL:
            cells = [tilted(cell.mean(axis=0), *size_of(cell), angle) for cell in cells]
        looks = [self.look(picture, chroma, cell, 1) for cell in cells]
        cells_seen, patches = [look.cell for look in looks], [look.patch for look in looks]
        # A pointer that the matcher does not know is seldom misread alike in a mirror.
        mirrored = [self._matcher.steps(cv2.flip(patch, 1))[0][0] for patch in patches]
        first = np.array([angles_of(look.chances) for look in looks])
        second = np.array([angles_of(chances)[_MIRRORED] for chances in mirrored])
        angles = _shares(first + second)
        back = self._runs_backwards(looks)[:, None]
        turns = (1 - back) * angles + back * angles[:, _MIRRORED]
        legible = first.sum(axis=1) * [_is_whole(cell, picture.shape) for cell in cells]
        is_lone, sharpness = len(cells) == 1, peak_share(turns, 2)
        chance = sharpness[0] if is_lone else decode_dials(turns, None, len(cells)).confidence
        evidence = {
            "pointers": log_odds(chance * legible.prod()),
            "legible": log_odds(legible.min()),
            "sharp": log_odds(peak_share(turns, 1).min()),
            "agreement": log_odds(np.sqrt(_shares(first) * _shares(second)).sum(axis=1).min()),
            "gearing": math.log(gear_fit(turns)) / len(cells),
            "lone": is_lone,
        }
        return Dials(cells_seen, patches, turns, legible, chance, evidence)

    def look(self, picture: Grey, chroma: Chroma | None, cell: Quad, moves: int) -> Look:
        """A cell in which its dial is seen to sit badly is moved onto it, up to `moves` times."""
        patch = cut_out(picture, cell, DIAL_SIDE, DIAL_SIDE)
        if chroma is not None:
            patch = with_red_darkened(patch, chroma_in(chroma, picture, cell, patch.shape))
        (chances,), (box,) = self._matcher.steps(patch)
        x, y, growth = box[0] / DIAL_SIDE, box[1] / DIAL_SIDE, box[2:].mean() / DIAL_SIDE
        half = max(1 + growth, 1 / 2) / FILLED / 2
        if not moves or max(math.hypot(x, y), abs(half - 1 / 2)) < WELL_PLACED:
            return Look(cell, patch, chances)
        x, y = x + 1 / 2, y + 1 / 2
        better = part_of(cell, x - half, x + half, y - half, y + half)
        return self.look(picture, chroma, better, moves - 1)

    def _runs_backwards(self, looks: Sequence[Look]) -> Floats:
        if self._backwards is not None:
            return np.array([float(at + 1 in self._backwards) for at in range(len(looks))])
        ways = np.array([look.chances[:-1].reshape(2, TENTHS).sum(axis=1) for look in looks])
        return _shares(ways * (1, RARELY_BACKWARDS))[:, 1]


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum(axis=1, keepdims=True)


def _is_whole(cell: Quad, shape: tuple[int, ...]) -> bool:
    """Whether it can hold one whole dial: it is about square, and hardly leaves the picture."""
    (width, height), limits = size_of(cell), np.array(shape[::-1])
    outside = np.maximum(-cell.min(axis=0), cell.max(axis=0) - limits).max()
    return bool(outside < 0.2 * height and max(width / height, height / width) < 1.8)
