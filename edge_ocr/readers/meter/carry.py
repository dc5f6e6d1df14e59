"""Decode all of a counter's places together.

A wheel turns only while the one to its right passes from 9 to 0. So the counter's value fixes
where every wheel stands, and each value is scored by how well all of them match.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.matching.places import DISPLAY, DRUM, TENTHS

BEAM = 80
HALF = 5
"""Half a step, in tenths."""
MISMATCH = 1e-5
"""The chance that a wheel looks like nothing near where it stands."""

OFFSETS = np.array([-2, -1, 0, 1, 2])
"""Tenths by which all wheels seem turned when the camera is high or low."""


def slack(tenths: float) -> Floats:
    """(TENTHS, TENTHS): how well two positions agree, with this much play between them."""
    apart = np.abs(np.arange(TENTHS) - np.arange(TENTHS)[:, None])
    apart = np.minimum(apart, TENTHS - apart) / tenths
    return np.exp(-np.minimum(apart**2 / 2, 40)).astype(np.float32)


# Gears have play: a little at rest, and more while they carry.
_AT_REST, _CARRYING = slack(1.1), slack(1.8)


@dataclass(frozen=True)
class Decoded:
    values: dict[int, float]
    """The likeliest values, counted in the last place, with their probabilities. Best first."""
    confidence: float


class Settings(NamedTuple):
    """The likeliest ways in which a counter's gears stand, best first."""

    tenths: Ints
    """Of the last place."""
    shares: Floats


def by_tenth(weights: Floats) -> Floats:
    """(places, classes) to (places, TENTHS). A display's digit is a wheel at rest."""
    tenths = weights[:, DRUM].copy()
    tenths[:, ::10] += weights[:, DISPLAY]
    return tenths


def turns(odds: Floats) -> Floats:
    """(places, classes) log odds to (places, TENTHS): where each wheel stands, on its own."""
    chances = by_tenth(np.exp(odds - odds[:, : DISPLAY.stop].max(axis=1, keepdims=True)))
    return chances / chances.sum(axis=1, keepdims=True)


def positions(chances: Floats) -> list[float]:
    """For each wheel, the position with most probability near it, and nearest its peak."""
    return ((chances @ (_CARRYING + _AT_REST)).argmax(axis=1) / 10).tolist()


def numerals_of(chances: Floats) -> list[int]:
    """The numeral that each wheel is nearest."""
    return ((chances.argmax(axis=1) + HALF) // 10 % 10).tolist()


def peak_share(chances: Floats, reach: int = 3) -> Floats:
    """For each wheel, the share of its (places, TENTHS) weights that is near the greatest."""
    near = (chances.argmax(axis=1)[:, None] + np.arange(-reach, reach + 1)) % TENTHS
    return np.take_along_axis(chances, near, axis=1).sum(axis=1) / chances.sum(axis=1)


def decode_drums(chances: Floats) -> Decoded:
    """A last wheel that is turning counts as its lower numeral, until a tenth short of the next."""
    return decoded(settings_of(chances), len(chances), early=1)


def settings_of(chances: Floats) -> Settings:
    places = len(chances)
    fits = np.stack([chances @ _AT_REST, chances @ _CARRYING]) + MISMATCH
    offset = OFFSETS.repeat(TENTHS)
    stands = np.tile(np.arange(TENTHS), len(OFFSETS))
    tenths = stands.copy()
    weight = np.exp(-np.abs(offset)) * (chances[-1] + MISMATCH / 10)[(stands + offset) % TENTHS]
    for place in range(1, places):
        kept = np.argsort(-weight)[:BEAM]
        carried = np.maximum(stands[kept] - 90, 0)[:, None]
        stands = 10 * np.arange(10) + carried
        fit = fits[np.minimum(carried, 1), -1 - place, (stands + offset[kept, None]) % TENTHS]
        weight = (weight[kept, None] * fit).ravel()
        tenths = (tenths[kept, None] + np.arange(10) * 10 ** (place + 1)).ravel()
        stands, offset = stands.ravel(), offset[kept].repeat(10)
    kept = np.argsort(-weight)[:BEAM]
    return Settings(tenths[kept], weight[kept] / weight.sum())


def decoded(settings: Settings, places: int, early: int) -> Decoded:
    """The last place counts as its next numeral from `early` tenths before it."""
    tenths, share = settings
    values: dict[int, float] = {}
    for value, chance in zip(
        ((tenths + early) // 10 % 10**places).tolist(), share.tolist(), strict=True
    ):
        values[value] = values.get(value, 0) + chance
    ranked = dict(sorted(values.items(), key=lambda item: -item[1]))
    # A wheel on its way between two numerals is no doubt about the counter.
    half = HALF * 10**places
    apart = np.abs((tenths - tenths[0] + half) % (2 * half) - half)
    return Decoded(ranked, float(share[apart <= HALF].sum()))


def decode_display(chances: Floats) -> Decoded:
    digits = np.roll(chances, HALF - 1, axis=1).reshape(len(chances), 10, 10).sum(axis=2)
    values, weight = np.zeros(1, np.int64), np.ones(1)
    for place in digits:
        values = (10 * values[:, None] + np.arange(10)).ravel()
        weight = (weight[:, None] * place).ravel()
        kept = np.argsort(-weight)[:10]
        values, weight = values[kept], weight[kept]
    return Decoded(dict(zip(values.tolist(), weight.tolist(), strict=True)), float(weight[0]))
