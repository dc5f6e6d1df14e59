"""Measure a row of lettering from its upright strokes: tilt, height, ends, slant and pitch."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.vision.quads import Quad, cut_out, part_of, size_of, tilted

UNIT = 14
"""Pixels to a height, in the patches that are measured."""
REACH = 12
"""Heights looked along, to either side."""
WIDEST_GAP = 2.0

USUAL_PITCH = 0.72
EDGES_PER_CHARACTER = 3.1

_SLOPES = np.linspace(-0.5, 0.5, 21)
_SLANTS = np.linspace(-0.45, 0.45, 13)


@dataclass(frozen=True)
class Band:
    quad: Quad
    """From the tops of the characters to their feet, with its sides along their strokes."""
    characters: float
    """How many would fill its length."""

    @property
    def height(self) -> float:
        return size_of(self.quad)[1]

    def between(self, left: float, right: float) -> "Band":
        return Band(part_of(self.quad, left, right), self.characters * (right - left))

    def stretched(self, factor: float) -> "Band":
        return replace(self, characters=self.characters * factor)

    def nudged(self, drop: float = 0, grow: float = 0, tilt: float = 0, slant: float = 0) -> "Band":
        """All in heights."""
        down = np.array([self.quad[3] - self.quad[0], self.quad[2] - self.quad[1]])[[0, 1, 1, 0]]
        along = (self.quad[1] - self.quad[0]) / size_of(self.quad)[0] * self.height
        side, level = np.array([[-1], [1], [1], [-1]]), np.array([[-1], [-1], [1], [1]])
        moves = down * (drop + level * grow / 2 + side * tilt) - level * along * slant / 2
        return replace(self, quad=self.quad + moves)


def band_at(picture: Grey, centre: Floats, height: float, angle: float | None = None) -> Band:
    """The row of about this height that passes near `centre`."""
    if angle is None:
        angle = math.atan(
            _slope(
                _edges(
                    cut_out(picture, tilted(centre, 8 * height, 7 * height, 0), 8 * UNIT, 7 * UNIT)
                )
            )
        )
    region = tilted(centre, 2 * REACH * height, 4 * height, angle)
    edges = _edges(cut_out(picture, region, 2 * REACH * UNIT, 4 * UNIT))
    middle = REACH * UNIT
    top, bottom = _rows(
        edges[:, middle - 5 * UNIT // 2 : middle + 5 * UNIT // 2].mean(axis=1), UNIT // 2
    )
    left, right = _ends(edges, round(top), round(bottom))
    quad = part_of(
        region, left / edges.shape[1], right / edges.shape[1], top / len(edges), bottom / len(edges)
    )
    return _upright(picture, Band(quad, 0), count=True)


def remeasured(picture: Grey, band: Band) -> Band:
    """With its ends known, each half gets its own top and foot, which follows perspective."""
    region = part_of(band.quad, 0, 1, -0.75, 1.75)
    edges = _edges(cut_out(picture, region, max(16, round(10 * band.characters)), 40))
    halves = np.array(
        [_rows(half.mean(axis=1), 3) for half in np.array_split(edges, 2, axis=1)]
    ) / len(edges)
    usual = np.array([0.3, 0.7])
    halves = np.where(np.abs(halves - usual) < 0.12, halves, usual)
    ends = halves.mean(axis=0) + np.array([[0.8], [-0.8]]) * (halves[0] - halves[1])
    left, right = (part_of(region, 0, 1, *end) for end in ends)
    return _upright(picture, replace(band, quad=np.array([left[0], right[1], right[2], left[3]])))


def _edges(patch: Grey) -> Floats:
    edges = np.abs(cv2.Sobel(patch, cv2.CV_32F, 1, 0, ksize=1))
    height, width = edges.shape
    core = edges[height * 3 // 8 : height * 5 // 8, width * 2 // 5 : width * 3 // 5]
    return np.minimum(edges, 2.2 * float(core.mean()) + 1)


def _slope(edges: Floats) -> float:
    """That along which the middle of the patch stands out most from above and below it."""
    blocks = cv2.resize(edges, (16, len(edges)), interpolation=cv2.INTER_AREA)
    across = (np.arange(16) - 7.5) * edges.shape[1] / 16
    near = np.arange(-3 * UNIT // 2, 3 * UNIT // 2) + len(edges) // 2
    rows = (
        np.rint(near[:, None] + _SLOPES[:, None, None] * across).astype(int).clip(0, len(edges) - 1)
    )
    profiles = blocks[rows, np.arange(16)] @ np.hanning(20)[2:-2]
    steps = profiles[:, 3:] - profiles[:, :-3]
    return _peak(_SLOPES, (steps.max(axis=1) - steps.min(axis=1)) * (1 - 0.3 * np.abs(_SLOPES)))


def _rows(profile: Floats, slack: int) -> tuple[float, float]:
    """Where the hump that is within `slack` of the middle starts and ends."""
    profile = np.convolve(profile, [0.25, 0.5, 0.25], "same")
    start = len(profile) // 2 - slack
    peak = start + int(
        np.convolve(profile, np.ones(7), "same")[start : start + 2 * slack + 1].argmax()
    )
    high = float(profile[max(0, peak - 3) : peak + 4].mean())
    ends = []
    for side in (profile[peak::-1], profile[peak:]):
        level = 0.5 * (high + float(side[: len(profile) * 3 // 8].min()))
        at = int((side[2:] < level).argmax()) + 2 if len(side) > 2 else 1
        ends.append(at - min(max((level - side[at]) / (side[at - 1] - side[at] + 1e-6), 0), 1))
    return peak + 0.5 - max(ends[0], 2), peak + 0.5 + max(ends[1], 2)


def _ends(edges: Floats, top: int, bottom: int) -> tuple[float, float]:
    height, middle = bottom - top, edges.shape[1] // 2
    along = np.convolve(edges[max(top, 0) : bottom].mean(axis=0), np.ones(height) / height, "same")
    busy = np.flatnonzero(along > 0.42 * along[middle - 2 * UNIT : middle + 2 * UNIT].mean())
    if not len(busy):
        return middle - 2.0 * height, middle + 2.0 * height
    runs = np.split(busy, np.flatnonzero(np.diff(busy) > WIDEST_GAP * height) + 1)
    run = min(runs, key=lambda run: np.abs(run - middle).min())
    return max(run[0], middle - 13 * height) - 0.7 * height, min(
        run[-1], middle + 13 * height
    ) + 0.7 * height


def _upright(picture: Grey, band: Band, count: bool = False) -> Band:
    """With its sides along the strokes and, if asked, its characters counted."""
    width, height = size_of(band.quad)
    patch = cut_out(picture, band.quad, max(16, round(16 * width / height)), 16)
    slopes = cv2.Sobel(patch, cv2.CV_32F, 1, 0, ksize=1)
    columns = np.arange(patch.shape[1]) - np.rint(
        _SLANTS[:, None, None] * (np.arange(16)[:, None] - 7.5)
    ).astype(int)
    sums = slopes[np.arange(16)[:, None], columns.clip(0, patch.shape[1] - 1)].sum(axis=1)
    band = band.nudged(slant=_peak(_SLANTS, np.square(sums).sum(axis=1)))
    if not count:
        return band
    strong = slopes[3:-3][np.abs(slopes[3:-3]) > 0.6 * np.abs(slopes).mean()] > 0
    edges = np.count_nonzero(strong[1:] != strong[:-1]) / 10
    pitch = (width / height - 1.4) * EDGES_PER_CHARACTER / max(edges, 1)
    pitch = min(max(pitch, 0.45), 1.6) ** 0.7 * USUAL_PITCH**0.3
    return replace(band, characters=width / height / pitch)


def _peak(choices: Floats, scores: Floats) -> float:
    """The best choice, placed between its neighbours."""
    at = min(max(int(scores.argmax()), 1), len(scores) - 2)
    left, middle, right = scores[at - 1 : at + 2].tolist()
    shift = (right - left) / (2 * max(2 * middle - left - right, 1e-9))
    return float(choices[at] + min(max(shift, -1), 1) * (choices[1] - choices[0]))
