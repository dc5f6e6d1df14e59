"""The matchers for counters and for dials."""

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.matching.filters import Layer
from edge_ocr.matching.places import TENTHS
from edge_ocr.matching.signs import (
    BLOT,
    COUNTER_SIGNS,
    DIAL_SIGNS,
    FOREIGN,
    GAP,
    LETTER,
    TURNED,
)
from tools.models.matcher import Plan, RealStrips
from tools.models.meter import CROPS
from tools.models.real_strips import meter_strip
from tools.synthetic import dials
from tools.synthetic.counter_strips import counter_strips
from tools.synthetic.stock import Stock

_MANY = {GAP: 16, LETTER: 24, TURNED: 16}


def _round_a_wheel(first: int, signs: int, spread: float) -> dict[int, Floats]:
    """For the hundred signs from `first` on, each shares its part with those next to it."""
    apart = (np.arange(TENTHS) + TENTHS // 2) % TENTHS - TENTHS // 2
    near = np.exp(-0.5 * (apart / spread) ** 2) * (np.abs(apart) < 4 * spread)
    padding = first, signs - first - TENTHS
    return {first + at: np.pad(np.roll(near / near.sum(), at), padding) for at in range(TENTHS)}


COUNTER = Plan(
    "counter",
    COUNTER_SIGNS,
    lambda sign: 8 if sign in (*_MANY, BLOT, FOREIGN) else 2,
    (
        Layer(16),
        Layer(48, stride=(2, 2)),
        Layer(48, plus=1),
        Layer(64, stride=(2, 1)),
        Layer(128, (4, 3)),
        Layer(96, (1, 3), spread=2),
        Layer(96, (1, 3), spread=4, plus=5),
        Layer(52, (1, 1), rectified=False),
    ),
    lambda dataset, rng: counter_strips(Stock(dataset, rng), rng),
    (CROPS, "counters and displays drawn from Debian and Kannada fonts", "train-meters"),
    shards=8,
    steps=14_000,
    shared=_round_a_wheel(0, len(COUNTER_SIGNS), 0.7),
    real=RealStrips("meter", meter_strip, share=0.22),
)

DIAL = Plan(
    "dial",
    DIAL_SIGNS,
    lambda sign: 4 if sign == GAP else 1,
    (
        Layer(16),
        Layer(32, stride=(2, 2)),
        Layer(32, plus=1),
        Layer(64, stride=(2, 2)),
        Layer(64, plus=3),
        Layer(96, (4, 4), (2, 2)),
        Layer(128, (2, 2)),
        Layer(36, (1, 1), rectified=False),
    ),
    lambda dataset, rng: dials.dial_strips(Stock(dataset, rng), rng),
    ("dials drawn from Debian fonts",),
    shards=7,
    steps=7_000,
    shared=_round_a_wheel(0, len(DIAL_SIGNS), 0.8) | _round_a_wheel(TENTHS, len(DIAL_SIGNS), 0.8),
)
