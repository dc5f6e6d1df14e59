"""Fit the judges that weigh how far the views of a refused picture agree."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from edge_ocr.readers.reader import models_of, open_profile
from edge_ocr.readers.views import MEASUREMENTS, View, consensuses, look_at, more_looks
from tools.models.judge import Example, Labelled, fit, save
from tools.models.photos import Photo

PENALTY = 3.0
EARLIER_WEIGHT = 0.15
"""Of what the views say before all are read, beside what they say in the end."""


def build(photos: Iterable[Photo], path: Path) -> None:
    examples = [example for photo in photos for example in examples_of(photo)]
    save(fit(examples, MEASUREMENTS, PENALTY), path)


def examples_of(photo: Photo) -> Iterator[Example]:
    """One after each further view of a photo that the first look refuses."""
    profile = open_profile(photo.options, models_of(photo.options))
    first = look_at(profile, photo.picture, photo.chroma, View())
    if first.reading.accepted or profile.is_final(first.reading):
        return
    stages = list(more_looks(profile, photo.picture, photo.chroma, first))
    for looks in stages:
        labelled = [
            Labelled(one.text, one.evidence, is_right, is_right)
            for one in consensuses(profile, looks)
            for is_right in [photo.is_right(one.best.reading)]
        ]
        weight = photo.weight * (1 if looks is stages[-1] else EARLIER_WEIGHT)
        yield Example(photo.source, 0, labelled, weight)
