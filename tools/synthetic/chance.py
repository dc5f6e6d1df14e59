"""Short names for the draws that every picture is made of."""

import math
from collections.abc import Mapping
from typing import TypeVar

from numpy.random import Generator

T = TypeVar("T")


def log_uniform(rng: Generator, least: float, most: float) -> float:
    """As likely to lie between 1 and 2 as between 2 and 4."""
    return least * (most / least) ** rng.random()


def about_one(rng: Generator, spread: float) -> float:
    """A factor near 1."""
    return math.exp(rng.normal(0, spread))


def by_weight(rng: Generator, weights: Mapping[T, float]) -> T:
    left = rng.random() * sum(weights.values())
    for choice, weight in weights.items():
        if (left := left - weight) < 0:
            return choice
    return next(iter(weights))
