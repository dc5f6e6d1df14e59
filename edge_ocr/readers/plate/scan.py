"""Slide the matcher along a band, and adjust the band until it matches best."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, Ints
from edge_ocr.errors import ModelError
from edge_ocr.features.density import in_negative
from edge_ocr.features.sliding import STRIDE, slide
from edge_ocr.matching.model import Model
from edge_ocr.matching.plates import PITCH, TEXT_HEIGHT, plate_labels
from edge_ocr.vision.bands import Band, remeasured
from edge_ocr.vision.quads import Quad, cut_out, part_of

MAX_CHARACTERS = 30
FAINT = -4.0
"""Log odds below which a place is not even a last resort for a character."""
FAIR = 2.5
SATURATION = 9.0
LETTERING = 2.0
"""The merit of a scan that is worth a second look."""

NEAREST = 0.5
"""Pitches between the centres of two characters, at the least."""
FARTHEST = 3.6
STRETCHES = (0.87, 1.15)
MARGIN = 1.7
"""Pitches kept past the first and last characters, in case one more stands there."""


@dataclass(frozen=True, eq=False)
class Scan:
    band: Band
    is_negative: bool
    odds: Floats
    """(windows, classes): log odds, without the last class."""
    pitch: float
    """In windows."""
    strip: Grey

    @cached_property
    def strength(self) -> Floats:
        return self.odds.max(axis=1)

    @cached_property
    def peaks(self) -> Ints:
        """The windows at which a character may stand."""
        around = cv2.dilate(self.strength[None], np.ones((1, 3), np.uint8))[0]
        return np.flatnonzero((self.strength >= around) & (self.strength > FAINT))

    @cached_property
    def run(self) -> list[int]:
        """The windows of the strongest run of fair characters, whatever they spell."""
        fair, nearest = self.peaks[self.strength[self.peaks] > FAIR], NEAREST * self.pitch
        chosen: list[int] = []
        for at in fair[np.argsort(-self.strength[fair])].tolist():
            if all(abs(at - other) >= nearest for other in chosen):
                chosen.append(at)
        runs: list[list[int]] = []
        for at in sorted(chosen):
            if not runs or at - runs[-1][-1] > FARTHEST * self.pitch:
                runs.append([])
            runs[-1].append(at)
        return max(runs, key=self._merit, default=[])

    @cached_property
    def merit(self) -> float:
        return self._merit(self.run)

    @cached_property
    def busyness(self) -> Floats:
        """For each window, how much edge lies within the width and height of a character."""
        margin = (len(self.strip) - TEXT_HEIGHT) // 2 + 1
        edges = np.abs(cv2.Sobel(self.strip[margin:-margin], cv2.CV_32F, 1, 0)).mean(axis=0)
        return np.convolve(edges, np.ones(round(0.7 * STRIDE * self.pitch)), "same")[::STRIDE]

    def around(self, window: int) -> Grey:
        """The part of the strip that is centred on this window, dark on light."""
        columns = (STRIDE * window + np.arange(-32, 32)).clip(0, self.strip.shape[1] - 1)
        return ~self.strip[:, columns] if self.is_negative else self.strip[:, columns]

    def cell(self, first: int, last: int) -> Quad:
        """Round the characters at these two windows."""
        half = 0.45 * self.pitch
        return part_of(
            self.band.quad, (first - half) / len(self.odds), (last + half) / len(self.odds)
        )

    def _merit(self, windows: list[int]) -> float:
        leads = (self.strength.item(at) - FAIR for at in windows)
        return SATURATION * sum(math.tanh(lead / SATURATION) for lead in leads)


class Scanner:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.script = next((s for s in PITCH if model.labels == plate_labels(s)), "")
        if not self.script:
            raise ModelError("the plate profile needs a plate model, and this is not one")

    def scan(self, picture: Grey, band: Band, negative: bool | None = None) -> Scan:
        """Without `negative`, in the polarity that matches better."""
        height, pitch = self.model.recipe.size[0], PITCH[self.script]
        spare = (height / TEXT_HEIGHT - 1) / 2
        length = STRIDE * round(min(max(band.characters, 2), MAX_CHARACTERS) * pitch / STRIDE)
        strip = cut_out(picture, part_of(band.quad, 0, 1, -spare, 1 + spare), length, height)
        vectors = slide(strip, self.model.recipe)
        scans = []
        for polarity in (False, True) if negative is None else (negative,):
            vectors = in_negative(vectors) if polarity else vectors
            distances = self.model.vector_distances(vectors)
            scans.append(
                Scan(band, polarity, self.model.log_odds(distances)[:, :-1], pitch / STRIDE, strip)
            )
            if scans[-1].merit > 12:
                break
        return max(scans, key=lambda scan: scan.merit)

    def first_look(self, picture: Grey, band: Band) -> Scan:
        """Strokes that merge are undercounted, so a band that half matches is tried longer too."""
        scan = self.scan(picture, band)
        if 0 < scan.merit < 15:
            longer = self.scan(picture, band.stretched(1.3), scan.is_negative)
            scan = max(scan, longer, key=lambda one: one.merit)
        return self.refitted(picture, scan) if scan.merit > LETTERING else scan

    def refitted(self, picture: Grey, scan: Scan) -> Scan:
        """Scanned again, trimmed to its characters and stretched to their pitch."""
        if len(scan.run) < 2:
            return scan
        windows, gaps = len(scan.odds), np.sort(np.diff(scan.run))
        pitch = float(gaps[: len(gaps) * 3 // 4 + 1].mean()) if len(gaps) > 2 else scan.pitch
        pitch = min(max(pitch, 0.7 * scan.pitch), 1.4 * scan.pitch)
        left, right = scan.run[0] - 0.5 * pitch, scan.run[-1] + 0.5 * pitch
        count = (right - left) / pitch
        core = remeasured(
            picture, replace(scan.band.between(left / windows, right / windows), characters=count)
        )
        spare = (MARGIN + max(0, 9 - count) / 2) / count
        again = self.scan(picture, core.between(-spare, 1 + spare), scan.is_negative)
        return again if again.merit > 0.85 * scan.merit else scan

    def polished(self, picture: Grey, scan: Scan) -> Scan:
        """Nudged to where it matches best, and then averaged with its near neighbours."""
        tried = [scan]
        for name, size in (("drop", 0.07), ("grow", 0.1), ("tilt", 0.1), ("slant", 0.12)):
            for side in (1, -1):
                tried.append(
                    self.scan(picture, scan.band.nudged(**{name: side * size}), scan.is_negative)
                )
                if tried[-1].merit > scan.merit:
                    scan = tried[-1]
                    break
        stretched = [
            self.scan(picture, scan.band.stretched(by), scan.is_negative) for by in STRETCHES
        ]
        best = sorted(tried, key=lambda one: -one.merit)[:2]
        best += [one for one in stretched if one.merit > 0.8 * scan.merit]
        alike = [cv2.resize(one.odds, scan.odds.shape[::-1]) for one in best]
        return replace(scan, odds=np.mean(alike, axis=0))
