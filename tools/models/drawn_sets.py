"""Drawn pictures with their truth, kept in the build cache, for judges to be fitted on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import cv2
import numpy as np
from numpy.random import Generator

from tools.models.materials import datasets
from tools.models.steps import BuildCache
from tools.synthetic.dataset import Dataset
from tools.synthetic.mail import Mail
from tools.synthetic.snapshots import Snapshot

Drawn = TypeVar("Drawn", Mail, Snapshot)


def unmet_hands(build_cache: BuildCache) -> Dataset:
    """Writers whom the line matcher never met, for it is too sure of those that it did."""
    learning, held_out = datasets(build_cache)
    return replace(held_out, fonts=learning.fonts)


def drawn(
    build_cache: BuildCache,
    draw: Callable[[Dataset, Generator], Drawn],
    name: str,
    count: int,
    dataset: Callable[[BuildCache], Dataset] = unmet_hands,
) -> Iterator[Drawn]:
    """Each `name` has its own seed. The pictures are kept as JPEG files, to save room."""

    def packed() -> list[Drawn]:
        one_more = partial(draw, dataset(build_cache), np.random.default_rng([*name.encode()]))
        pictures = (one_more() for _ in range(count))
        return [one._replace(picture=cv2.imencode(".jpg", one.picture)[1]) for one in pictures]

    for one in build_cache.kept(f"drawn-{name}.pickle", packed):
        yield one._replace(picture=np.asarray(cv2.imdecode(one.picture, cv2.IMREAD_GRAYSCALE)))
