"""What the judges of counters are fitted on: real meters in several framings, and drawn ones."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from edge_ocr.readers.meter.candidate import Candidate
from edge_ocr.readers.meter.profile import MeterProfile
from edge_ocr.readers.meter.verdict import MEASUREMENTS, described
from edge_ocr.readers.reader import models_of
from edge_ocr.reading import Reading
from edge_ocr.training.evaluate import is_right
from edge_ocr.training.labels import Labelled as LabelledImage
from tools.bench.counter_sets import COUNTERS, MOUNTED, counted
from tools.bench.real_trials import Trial
from tools.models.judge import Example, Labelled
from tools.models.materials import datasets
from tools.models.photos import Photo, real_photos
from tools.models.real_strips import is_held_out
from tools.models.steps import BuildCache
from tools.synthetic import counter_photos
from tools.synthetic.stock import Stock

__all__ = ["MEASUREMENTS", "examples", "photos"]

DRAWN = 900
DRAWN_WEIGHT = 0.5
MOST_MISREAD = 2
"""A candidate that has no more wrong numerals than this is the counter, though it is misread."""


def _is_unmet(image: LabelledImage) -> bool:
    return (
        is_held_out(image)
        and bool(image.columns["decimals"] and image.columns["digits"])
        and "?" not in image.text
    )


UNMET = Trial("train-meters", "train-meters", counted, _is_unmet)
"""The meters that could have been learned from, and were not."""


def photos(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> Iterator[Photo]:
    yield from real_photos((*COUNTERS, MOUNTED, UNMET), build_cache.data, halves)
    yield from drawn_photos(counter_photos.meter_photo, DRAWN, DRAWN_WEIGHT, build_cache)


def examples(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> list[Example]:
    return [*map(_example_of, photos(build_cache, halves))]


def drawn_photos(
    draw: Callable[[Stock, Generator], counter_photos.Photo],
    count: int,
    weight: float,
    build_cache: BuildCache,
) -> Iterator[Photo]:
    """From the fonts that the matchers did not learn from."""

    def made() -> list[counter_photos.Photo]:
        rng = np.random.default_rng(3)
        stock = Stock(datasets(build_cache).held_out, rng)
        return [draw(stock, rng) for _ in range(count)]

    for one in build_cache.kept(f"{draw.__name__}s.pickle", made):
        yield Photo("drawn", 0, one.picture, None, one.options, partial(_shows, one), weight)


def candidates_in(photo: Photo) -> list[Candidate]:
    profile = MeterProfile(photo.options, models_of(photo.options))
    return profile.candidates(photo.picture, photo.chroma)


def _shows(drawn: counter_photos.Photo, reading: Reading) -> bool:
    if not drawn.text or reading.details.get("display") == "lcd" or "-" in drawn.text:
        return reading.text == drawn.text
    return is_right(reading, drawn.text, drawn.options)


def _example_of(photo: Photo) -> Example:
    found = [one for one in candidates_in(photo) if one.counter]
    rights = [_is_right(one, photo) for one in found]
    truths = [one.text for one, right in zip(found, rights, strict=True) if right]
    truths += [photo.image.text] if photo.image else []
    labelled = [
        Labelled(one.text, one.evidence, right or _resembles(one.text, truths), right)
        for one, right in zip(found, rights, strict=True)
    ]
    return Example(photo.source, photo.half, labelled, photo.weight)


def _is_right(candidate: Candidate, photo: Photo) -> bool:
    if candidate.dials and photo.image:  # its dials are for their own judge
        return abs(float(candidate.text) - float(photo.image.text)) < 0.6
    return photo.is_right(described(candidate, 1, photo.picture.shape))


def _resembles(text: str, truths: Sequence[str]) -> bool:
    return any(
        len(text) == len(truth) > 2 * MOST_MISREAD
        and sum(map(str.__ne__, text, truth)) <= MOST_MISREAD
        for truth in truths
    )
