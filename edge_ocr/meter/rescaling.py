"""How a meter's counts from before a change of its settings compare with those after it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from edge_ocr.config.file import ReaderSettings
from edge_ocr.meter.scale import DIP, Scale

SHIFTS = range(-6, 7)
"""The places by which a correction may have moved the point."""
CLOSE = Decimal("0.02")
"""Two values that differ by at most this share are the same counter's, whatever the time."""


class Notation(NamedTuple):
    """The settings that decide which number is published for what the counter shows."""

    digits: int | None
    decimals: int
    multiplier: float
    unit: str | None

    @classmethod
    def of(cls, settings: ReaderSettings) -> "Notation":
        return cls(settings.digits, settings.decimals or 0, settings.multiplier, settings.unit)

    def reads_as(self, other: "Notation") -> bool:
        """Whether both make the same text of one picture."""
        has_other_digits = self.digits and other.digits and self.digits != other.digits
        return self.decimals == other.decimals and not has_other_digits


@dataclass(frozen=True)
class Link:
    """How the first value under new settings follows from the last one under the old."""

    factor: Decimal
    """What an amount on the old counter is multiplied by."""
    used: Decimal
    """What was used between the two values, on the new counter."""


def link_between(old: Decimal, new: Decimal, scale: Scale, allowance: Decimal) -> Link:
    """Find where the point has moved to. If no place fits, it is another meter."""
    shift = min(SHIFTS, key=lambda shift: (abs(new - old.scaleb(shift)), abs(shift)))
    before = old.scaleb(shift)
    step = max(scale.step, Decimal(1).scaleb(int(before.as_tuple().exponent)))
    rise = (new // step - before // step) * step  # a place that only one of them has is no use
    factor = Decimal(1).scaleb(shift)
    if -DIP * step <= rise <= allowance:
        return Link(factor, max(rise, Decimal(0)))
    return Link(factor if abs(rise) <= CLOSE * new else Decimal(1), Decimal(0))
