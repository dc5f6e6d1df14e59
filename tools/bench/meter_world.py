"""A seeded world round one mounted meter. It knows what the counter truly shows."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

HOUR, DAY, YEAR = 3600, 86_400, 365.25 * 86_400
INTERVALS = (5, 60, 300, HOUR, 6 * HOUR, DAY, 2 * DAY)
PEAK_RATE = 30
"""The most that can flow, as a multiple of the mean."""

# The chance that each of these begins at a frame.
FOG, OUTAGE, RESTART, CLOCK_JUMP, REPLACEMENT, SEGMENT_TEST = 4e-3, 2e-3, 0.01, 2e-3, 3e-4, 0.01
REFUSED = 0.08
"""The share of frames that the reader is unsure of, one at a time."""
BAD_START = 0.1
"""The share of meters whose first frames are misread."""
MEAN_MISREAD = 10
"""Frames for which a misreading repeats: mostly 4, and one time in ten 64."""


class Shot(NamedTuple):
    reading: Reading
    moment: Moment
    elapsed: float
    """True seconds since the frame before."""
    shown: int
    """What the counter truly shows, in steps of its last place."""
    is_clear: bool
    has_restarted: bool
    is_replaced: bool


@dataclass(frozen=True)
class Meter:
    interval: float
    digits: int
    decimals: int
    display: str
    mean_rate: float
    """In steps an hour."""
    max_rate: float | None
    confirm: int

    @classmethod
    def random(cls, rng: random.Random, interval: float) -> "Meter":
        decimals = rng.randint(0, 4)
        digits = rng.randint(4, 6) + decimals
        years_to_fill = math.exp(rng.uniform(math.log(5), math.log(500)))
        mean_rate = 10**digits / (years_to_fill * YEAR / HOUR)
        max_rate = rng.choice([None, 1.5 * PEAK_RATE * mean_rate / 10**decimals])
        display, confirm = rng.choice(["drum", "lcd"]), rng.choice([1, 2, 2])
        return cls(interval, digits, decimals, display, mean_rate, max_rate, confirm)

    def reading(self, numerals: str, confidence: float) -> Reading:
        point = self.digits - self.decimals
        text = f"{numerals[:point]}.{numerals[point:]}".rstrip(".")
        details = {"display": self.display}
        return Reading("meter", Status.ACCEPTED, None, text, confidence=confidence, details=details)


def shots(meter: Meter, rng: random.Random, frames: int, misread_share: float) -> Iterator[Shot]:
    """`misread_share` of the frames are accepted with one digit wrong, alike for many frames."""
    capacity = 10**meter.digits
    near_its_end = capacity - rng.random() * meter.mean_rate * frames * meter.interval / HOUR
    counted = max(near_its_end, 0) if rng.random() < 0.2 else rng.uniform(0, capacity)
    clock, boot, uptime, fog = 1.8e9, 0, 0.0, 0
    misread = rng.randint(1, 3) if rng.random() < BAD_START else 0
    place, numeral = rng.randrange(meter.digits), rng.choice("0123456789")
    for _ in range(frames):
        elapsed = meter.interval * rng.uniform(0.7, 1.3)
        is_replaced = rng.random() < REPLACEMENT
        is_off = rng.random() < (0.5 if is_replaced else OUTAGE)
        elapsed += is_off * math.exp(rng.uniform(math.log(600), math.log(40 * DAY)))
        counted = rng.uniform(0, 5 * 10**meter.decimals) if is_replaced else counted
        counted += _use(meter, rng, elapsed)
        clock += elapsed + (rng.random() < CLOCK_JUMP) * rng.uniform(-1, 1) * 30 * DAY
        boot, uptime = (boot + 1, 40.0) if is_off else (boot, uptime + elapsed)

        if not fog and rng.random() < FOG:
            fog = rng.randint(2, 40)
        if not misread and rng.random() < misread_share / MEAN_MISREAD:
            misread = math.ceil(rng.expovariate(1 / (64 if rng.random() < 0.1 else 3.5)))
            place, numeral = rng.randrange(meter.digits), rng.choice("0123456789")
        shown = int(counted) % capacity
        wavered = int(counted + (meter.display == "drum") * rng.uniform(-0.3, 0.3)) % capacity
        numerals, is_clear = f"{wavered:0{meter.digits}}", False
        if fog or rng.random() < REFUSED:
            reading = Reading("meter", Status.REJECTED, "the frame is fogged")
        elif meter.display == "lcd" and rng.random() < SEGMENT_TEST:
            reading = meter.reading("8" * meter.digits, 0.99)
        elif misread and numerals[place] != numeral:
            wrong = numerals[:place] + numeral + numerals[place + 1 :]
            reading = meter.reading(wrong, rng.uniform(0.9, 1))
        else:
            reading, is_clear = meter.reading(numerals, 1 - 0.1 * rng.random() ** 4), True
        fog, misread = max(fog - 1, 0), max(misread - 1, 0)
        has_restarted = is_off or rng.random() < RESTART
        yield Shot(
            reading,
            Moment(clock, str(boot), uptime),
            elapsed,
            shown,
            is_clear,
            has_restarted,
            is_replaced,
        )


def _use(meter: Meter, rng: random.Random, seconds: float) -> float:
    """In bursts from minute to minute, and varying by about a third from day to day."""
    hours = seconds / HOUR
    shape = 0.05 + 10 * hours / (hours + 10)
    return meter.mean_rate * hours * min(rng.gammavariate(shape, 1 / shape), PEAK_RATE)
