"""The arithmetic of a counter, which has a last place and goes round."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from edge_ocr.config.meter import HOUR
from edge_ocr.reading import Reading

DIP = 2
"""Steps of the last place by which a standing meter's reading may waver."""

NEAR_ZERO = Decimal("0.03")
"""A share of the counter's capacity."""

HOURS_TO_FILL = 5000
"""Without `max_rate`, a counter is taken to need this long to go once round."""


@dataclass(frozen=True)
class Scale:
    """The shape of a counter, as a reading shows it. Places are counted from 0, on the right."""

    step: Decimal
    places: int
    capacity: Decimal
    """The value at which it shows 0 again."""

    @staticmethod
    def of(reading: Reading, digits: int | None) -> "Scale":
        whole, _, fraction = reading.text.lstrip("-").partition(".")
        places = len(whole + fraction)
        if whole == "0" and len(fraction) == (digits or len(reading.glyphs)):
            places = len(fraction)  # every place is a decimal, and the 0 is only written
        if reading.details.get("display") == "lcd":  # its leading places may be blank
            places = digits or max(places, 6)
        return _scale(places, len(fraction))

    @staticmethod
    def with_places(places: int, decimals: int) -> "Scale":
        return _scale(places, decimals)

    @property
    def default_rate(self) -> float:
        return float(self.capacity) / HOURS_TO_FILL

    def rise(self, old: Decimal, new: Decimal) -> Decimal:
        """From `old` to `new`. Through zero, if that is the shorter way up or just below it."""
        change = new - old
        if old < self.capacity and new >= 0 and -change > self.capacity / 2:
            return change + self.capacity
        if old >= 0 and change > self.capacity * (1 - NEAR_ZERO):
            return change - self.capacity
        return change

    def allowance(self, rate: float, seconds: float) -> Decimal:
        return (int(rate * seconds / HOUR / float(self.step) + 1e-6) + DIP) * self.step

    def weight(self, place: int) -> Decimal:
        return self.step.scaleb(place)

    def numeral(self, value: Decimal, place: int) -> int:
        return int(abs(value) // self.weight(place) % 10)

    def highest_difference(self, one: Decimal, other: Decimal) -> int | None:
        """The highest place in which two values have different numerals."""
        places = reversed(range(self.places))
        return next((p for p in places if self.numeral(one, p) != self.numeral(other, p)), None)

    def misread_place(self, old: Decimal, new: Decimal) -> tuple[int, Decimal] | None:
        """The place whose misreading would best explain `new`, and the true rise in that case."""
        rises = [
            (rise, place)
            for place in range(1, self.places)
            for numeral in range(10)
            if (error := (self.numeral(new, place) - numeral) * self.weight(place))
            and (rise := self.rise(old, new - error)) >= -DIP * self.step
        ]
        return min(rises)[::-1] if rises else None


@cache
def _scale(places: int, decimals: int) -> Scale:
    step = Decimal(10) ** -decimals
    return Scale(step, places, step * 10**places)
