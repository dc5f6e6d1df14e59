"""The values that a photo may show, each with its chance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.audit.models import Models
from edge_ocr.readers.judge import Judge, shipped_judge
from edge_ocr.readers.meter.candidate import Candidate
from edge_ocr.readers.meter.counter import Counter
from edge_ocr.readers.meter.profile import MeterProfile
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import SMALLEST, Reader
from edge_ocr.readers.verdict import with_decimals

UNSEEN_POINT = np.array([0, 0.04, 0.015, 0.015])
"""The odds of each number of decimals, though neither a point nor a red wheel is seen."""
PLAINEST_POINT = 0.998
USUAL_USE = 1000
"""Units that any consumer may use between two readings."""
UNLIKELY_USE = 0.01
"""The weight of a value that is below the previous reading, or several times as large."""
DOUBTED = 0.1
"""The weight of a counter that is hidden in part, or does not have the stated digits."""
MARGIN = 6
"""A closer look leaves out one part in this many on each side."""

Corners = tuple[tuple[float, float], ...]


class Value(NamedTuple):
    numerals: str
    decimals: int
    chance: float
    """That the meter shows these numerals."""
    point: float
    """The chance that it has this many decimals, if it does."""
    corners: Corners
    """Of the counter in the photo, clockwise from its own top left."""

    @property
    def text(self) -> str:
        return with_decimals(self.numerals, self.decimals)

    @property
    def units(self) -> float:
        return int(self.numerals) / 10**self.decimals


class Known(NamedTuple):
    """What the sheet says of the meter."""

    digits: int | None = None
    decimals: int | None = None
    previous: float | None = None


@dataclass
class Photo:
    """It is read when first asked, which raises ConfigError if no meter is as `known` says."""

    picture: Grey
    chroma: Chroma | None
    known: Known
    models: Models = field(default_factory=Models)

    @cached_property
    def accepted(self) -> str | None:
        """The reading that `edge-ocr read` accepts, if it accepts any."""
        site = self.models.resolved()
        reader = Reader(self._options, site.glyph_models, site.model_set)
        reading = reader.read(self.picture, self.chroma)
        return reading.text if reading.accepted else None

    @cached_property
    def _options(self) -> Options:
        digits, decimals, _ = self.known
        return Options(profile="meter", digits=digits, decimals=decimals)

    @cached_property
    def values(self) -> list[Value]:
        return self._values_in(self.picture, self.chroma)

    @cached_property
    def values_on_two_looks(self) -> list[Value]:
        """The second is at the middle alone, where a small counter shows larger."""
        chroma = None if self.chroma is None else _middle(self.chroma)
        down, across = (side // MARGIN for side in self.picture.shape)
        closer = [
            one._replace(corners=tuple((x + across, y + down) for x, y in one.corners))
            for one in self._values_in(_middle(self.picture), chroma)
        ]
        return [one._replace(chance=one.chance / 2) for one in (*self.values, *closer)]

    def _values_in(self, picture: Grey, chroma: Chroma | None) -> list[Value]:
        if min(picture.shape) < SMALLEST:
            return []
        site = self.models.resolved()
        profile = MeterProfile(self._options, site.glyph_models, site.model_set)
        return [*values_of(profile.candidates(picture, chroma), self.known, site.model_set.judge)]


def values_of(
    candidates: Sequence[Candidate], known: Known, judge: Judge | None = None
) -> Iterator[Value]:
    judge = judge or shipped_judge("meter")
    wanted = [judge.chance_wanted(one.evidence) for one in candidates]
    for candidate, chance_wanted in zip(candidates, wanted, strict=True):
        if (counter := candidate.counter) is None:
            continue
        share = chance_wanted**2 / sum(one**2 for one in wanted) * max(wanted) ** 0.5
        share *= float(counter.legible.prod()) * (DOUBTED if counter.doubt else 1)
        first, last = counter.cells[0].tolist(), counter.cells[-1].tolist()
        corners = tuple((x, y) for x, y in (first[0], last[1], last[2], first[3]))
        points = _points(counter, next(iter(candidate.decoded.values)), known).tolist()
        for number, chance in candidate.decoded.values.items():
            for decimals, point in enumerate(points):
                if share * chance * point > 1e-5:
                    numerals = candidate.numerals(number)
                    yield Value(numerals, decimals, share * chance, point, corners)


def _points(counter: Counter, number: int, known: Known) -> Floats:
    """The chance of each number of decimals, from none up, for a counter that shows `number`."""
    seen = np.minimum(counter.points[::-1], PLAINEST_POINT)
    odds = np.array([1.0, *(seen / (1 - seen))])
    odds[: len(UNSEEN_POINT)] += UNSEEN_POINT[: len(odds)]
    if known.decimals is not None:  # only a display's own point can cast doubt on it
        odds = np.where(counter.is_display & (odds > 9), 1.0, 0)
        odds[known.decimals : known.decimals + 1] = 1
    elif known.previous:
        units = number / 10.0 ** np.arange(len(odds))
        is_likely = (units >= known.previous - 1) & (units <= 3 * known.previous + USUAL_USE)
        odds *= np.where(is_likely, 1, UNLIKELY_USE)
    return odds / (odds.sum() or 1)


def _middle(pixels: Grey) -> Grey:
    height, width = pixels.shape[:2]
    down, across = height // MARGIN, width // MARGIN
    return pixels[down : height - down, across : width - across].copy()
