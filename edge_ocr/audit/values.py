"""The values that a photo may show, each with its chance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Chroma, Floats, Grey
from edge_ocr.audit.models import Models
from edge_ocr.readers.judge import Judge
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


class Sighting(NamedTuple):
    """A counter, as one view of a photo shows it."""

    candidate: Candidate
    counter: Counter
    share: float
    """The chance that it is the meter's counter, and legible."""
    corners: Corners

    @property
    def number(self) -> int:
        """Its likeliest numerals, with no point."""
        return next(iter(self.candidate.decoded.values))


@dataclass
class Photo:
    """A photo of a meter, which is read only as far as it is asked about.

    Asking raises ConfigError if no meter can be as `known` says.
    """

    picture: Grey
    chroma: Chroma | None
    known: Known
    models: Models = field(default_factory=Models)

    @cached_property
    def values(self) -> list[Value]:
        """The values that a first look finds."""
        return [*values_in([self._first_look], self.known)]

    @cached_property
    def values_in_all_views(self) -> list[Value]:
        """The values that are found when it is also turned, and searched at other sizes."""
        views = [self._first_look, self._look_at_the_middle()]
        views += [self._look(self.picture, self.chroma, zoom) for zoom in self._profile.zooms]
        views += [self._look_turned(turns) for turns in self._profile.turns]
        return [*values_in(views, self.known)]

    @cached_property
    def accepted(self) -> str | None:
        """The reading that `edge-ocr read` accepts, if it accepts any."""
        site = self.models.resolved()
        reader = Reader(self._options, site.glyph_models, site.model_set)
        reading = reader.read(self.picture, self.chroma, effort="thorough")
        return reading.text if reading.accepted else None

    @property
    def may_hide_a_point(self) -> bool:
        """Whether it shows a display, whose small point one look may miss."""
        likeliest = max(self._first_look, key=lambda one: one.share, default=None)
        return bool(likeliest and likeliest.counter.is_display and self.known.decimals is None)

    @cached_property
    def _options(self) -> Options:
        return Options(profile="meter", digits=self.known.digits, decimals=self.known.decimals)

    @cached_property
    def _profile(self) -> MeterProfile:
        site = self.models.resolved()
        return MeterProfile(self._options, site.glyph_models, site.model_set)

    @cached_property
    def _first_look(self) -> list[Sighting]:
        return self._look(self.picture, self.chroma)

    def _look(self, picture: Grey, chroma: Chroma | None, zoom: float = 1) -> list[Sighting]:
        if min(picture.shape) < SMALLEST:
            return []
        candidates = self._profile.candidates(picture, chroma, zoom=zoom)
        return [*sightings_of(candidates, self.models.resolved().model_set.judge)]

    def _look_at_the_middle(self) -> list[Sighting]:
        """A small counter shows larger there, and has less print beside it."""
        chroma = None if self.chroma is None else _middle(self.chroma)
        down, across = (side // MARGIN for side in self.picture.shape)
        return [
            one._replace(corners=tuple((x + across, y + down) for x, y in one.corners))
            for one in self._look(_middle(self.picture), chroma)
        ]

    def _look_turned(self, turns: int) -> list[Sighting]:
        picture = np.ascontiguousarray(np.rot90(self.picture, turns))
        chroma = None if self.chroma is None else np.ascontiguousarray(np.rot90(self.chroma, turns))
        return [
            one._replace(corners=_turned_back(one.corners, turns, picture.shape))
            for one in self._look(picture, chroma)
        ]


def sightings_of(candidates: Sequence[Candidate], judge: Judge) -> Iterator[Sighting]:
    """Share one view's chance out among the counters that it found."""
    wanted = [judge.chance_wanted(one.evidence) for one in candidates]
    for candidate, chance_wanted in zip(candidates, wanted, strict=True):
        if (counter := candidate.counter) is None:
            continue
        share = chance_wanted**2 / sum(one**2 for one in wanted) * max(wanted) ** 0.5
        share *= float(counter.legible.prod()) * (DOUBTED if counter.doubt else 1)
        first = counter.cells[0].tolist()
        last = counter.cells[-1].tolist()
        corners = tuple((x, y) for x, y in (first[0], last[1], last[2], first[3]))
        yield Sighting(candidate, counter, share, corners)


def values_in(views: Sequence[Sequence[Sighting]], known: Known) -> Iterator[Value]:
    """Give the values that some views of one photo show. Each view counts equally."""
    sightings = [one for view in views for one in view]
    for sighting in sightings:
        candidate = sighting.candidate
        points = _points(sighting, _points_seen(sighting, sightings), known).tolist()
        for number, chance in candidate.decoded.values.items():
            chance *= sighting.share / len(views)
            for decimals, point in enumerate(points):
                if chance * point > 1e-5:
                    numerals = candidate.numerals(number)
                    yield Value(numerals, decimals, chance, point, sighting.corners)


def _points_seen(sighting: Sighting, among: Sequence[Sighting]) -> Floats:
    """Give the chance of a point after each place. One that any view has seen is there."""
    own = sighting.counter.points
    alike = (
        other.counter.points
        for other in among
        if other.number == sighting.number and other.share > sighting.share / 2
    )
    return np.max([own, *(points for points in alike if len(points) == len(own))], axis=0)


def _points(sighting: Sighting, seen: Floats, known: Known) -> Floats:
    """Give the chance of each number of decimals, from none up."""
    seen = np.minimum(seen[::-1], PLAINEST_POINT)
    odds = np.array([1.0, *(seen / (1 - seen))])
    odds[: len(UNSEEN_POINT)] += UNSEEN_POINT[: len(odds)]
    if known.decimals is not None:  # only a display's own point can cast doubt on it
        odds = np.where(sighting.counter.is_display & (odds > 9), 1.0, 0)
        odds[known.decimals : known.decimals + 1] = 1
    elif known.previous:
        units = sighting.number / 10.0 ** np.arange(len(odds))
        is_likely = (units >= known.previous - 1) & (units <= 3 * known.previous + USUAL_USE)
        odds *= np.where(is_likely, 1, UNLIKELY_USE)
    return odds / (odds.sum() or 1)


def _turned_back(corners: Corners, turns: int, shape: tuple[int, ...]) -> Corners:
    """Give where corners were before a picture, now of this shape, was turned to the left."""
    for _ in range(turns):
        corners = tuple((shape[0] - 1 - y, x) for x, y in corners)
        shape = shape[::-1]
    return corners


def _middle(pixels: Grey) -> Grey:
    height, width = pixels.shape[:2]
    down, across = height // MARGIN, width // MARGIN
    return pixels[down : height - down, across : width - across].copy()
