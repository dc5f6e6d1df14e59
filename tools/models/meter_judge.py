"""Fit the judge of counters, on the studied halves of the real sets and on drawn meters."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.readers.meter.candidate import Candidate
from edge_ocr.readers.meter.profile import MeterProfile
from edge_ocr.readers.meter.verdict import MEASUREMENTS, described
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import models_of
from edge_ocr.sources.images import load_with_chroma
from edge_ocr.training.evaluate import is_right
from edge_ocr.training.labels import labelled_images
from tools.bench.counter_sets import COUNTERS, MOUNTED
from tools.bench.real_trials import Trial, half_of
from tools.models.judge import Example, Labelled, fit, save
from tools.models.materials import datasets
from tools.models.steps import BuildCache
from tools.synthetic.counter_photos import Photo, meter_photo
from tools.synthetic.stock import Stock

__all__ = ["MEASUREMENTS", "build", "examples"]

DRAWN, DRAWN_WEIGHT = 900, 0.5
MOST_MISREAD = 2
"""A candidate that has no more wrong numerals than this is the counter, though it is misread."""


class Case(NamedTuple):
    source: str
    half: int
    picture: Grey
    chroma: Chroma | None
    options: Options
    labels: Sequence[str]
    """Each of them is right. There are none if nothing may be accepted."""

    def candidates(self) -> list[Candidate]:
        profile = MeterProfile(self.options, models_of(self.options))
        return profile.candidates(self.picture, self.chroma)

    def is_right(self, candidate: Candidate) -> bool:
        reading = described(candidate, 1, self.picture.shape)
        is_exact = reading.details["display"] == "lcd" or "-" in "".join(self.labels)
        if self.source == "drawn" and is_exact:
            return reading.text in self.labels
        return any(is_right(reading, label, self.options) for label in self.labels)


def real_cases(trials: Sequence[Trial], data: Path) -> Iterator[Case]:
    """A source is one collection of photos, however many ways it is read."""
    for trial in trials:
        for image in filter(trial.wanted, labelled_images(data / trial.folder)):
            source = image.group if trial.folder.endswith("meters") else trial.folder
            labels = f"{image.text} {image.columns.get('also', '')}".split()
            picture, chroma = load_with_chroma(image.path)
            yield Case(source, half_of(image), picture, chroma, trial.options(image), labels)


def drawn_cases(
    draw: Callable[[Stock, Generator], Photo], count: int, build_cache: BuildCache
) -> Iterator[Case]:
    """From the fonts that the matchers did not learn from."""

    def photos() -> list[Photo]:
        rng = np.random.default_rng(3)
        stock = Stock(datasets(build_cache).held_out, rng)
        return [draw(stock, rng) for _ in range(count)]

    for photo in build_cache.kept(f"{draw.__name__}s.pickle", photos):
        yield Case("drawn", 0, photo.picture, None, photo.options, photo.text.split())


def examples(build_cache: BuildCache) -> list[Example]:
    real = real_cases((*COUNTERS, MOUNTED), build_cache.data)
    drawn = drawn_cases(meter_photo, DRAWN, build_cache)
    return [*map(example_of, real), *map(partial(example_of, weight=DRAWN_WEIGHT), drawn)]


def example_of(case: Case, weight: float = 1) -> Example:
    labelled = [
        Labelled(one.text, one.evidence, right or _resembles(one.text, case.labels), right)
        for one in case.candidates()
        if one.counter
        for right in [_has_its_wheels_right(one, case) if one.dials else case.is_right(one)]
    ]
    return Example(case.source, case.half, labelled, weight)


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)


def _has_its_wheels_right(candidate: Candidate, case: Case) -> bool:
    """Its dials are for their own judge."""
    return abs(float(candidate.text) - float(case.labels[0])) < 0.6


def _resembles(text: str, labels: Sequence[str]) -> bool:
    return any(
        len(text) == len(label) > 2 * MOST_MISREAD
        and sum(map(str.__ne__, text, label)) <= MOST_MISREAD
        for label in labels
    )
