"""How far a meter can have moved."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from edge_ocr.errors import ConfigError
from edge_ocr.reading import Reading

HOUR = 3600

DIP = 2
"""Steps of the last place by which a standing meter's reading may waver."""

HOURS_TO_FILL = 5000
"""Without `max_rate`, a counter is taken to need this long to go once round."""

VOLUMES = ("l", "kl", "m³", "m3", "ft³", "ft3", "ccf", "mcf", "gal")


@dataclass(frozen=True, kw_only=True)
class MeterLimits:
    unit: str | None = None
    max_rate: float | None = None
    """In the meter's units an hour."""
    two_way: bool = False
    device_class: Literal["water", "gas", "energy"] | None = None
    leak_hours: float = 24.0
    """Of flow without a pause, which is a leak. 0 turns the alarm off."""
    leak_pause: float = 30.0
    """Minutes that a meter must stand for that to be a pause."""

    def __post_init__(self) -> None:
        if self.max_rate is not None and not 0 < self.max_rate < float("inf"):
            raise ConfigError(f"max_rate must be above 0, not {self.max_rate}")
        if not 0 <= self.leak_hours < float("inf"):
            raise ConfigError(f"leak_hours must be 0 or more, not {self.leak_hours}")
        if not 0 < self.leak_pause < float("inf"):
            raise ConfigError(f"leak_pause must be above 0 minutes, not {self.leak_pause}")

    @property
    def can_leak(self) -> bool:
        """Whether it meters water or gas. Electricity always flows."""
        if self.device_class is not None:
            return self.device_class != "energy"
        return (self.unit or "").lower() in VOLUMES


@dataclass(frozen=True)
class Scale:
    """The shape of a counter, as a reading shows it."""

    step: Decimal
    capacity: Decimal
    """The value at which it shows 0 again."""

    @classmethod
    def of(cls, reading: Reading, digits: int | None) -> "Scale":
        whole, _, fraction = reading.text.lstrip("-").partition(".")
        places = len(whole + fraction)
        if reading.details.get("display") == "lcd":  # its leading places may be blank
            places = digits or max(places, 6)
        step = Decimal(10) ** -len(fraction)
        return cls(step, step * 10**places)

    def rise(self, old: Decimal, new: Decimal) -> Decimal:
        """From `old` to `new`, through zero if both are near it."""
        change = new - old
        if old < self.capacity and abs(change) > self.capacity * Decimal("0.97"):
            return change - self.capacity.copy_sign(change)
        return change

    def max_rate(self, limits: MeterLimits) -> float:
        return limits.max_rate or float(self.capacity) / HOURS_TO_FILL

    def allowance(self, rate: float, seconds: float) -> Decimal:
        return (Decimal(rate * seconds / HOUR) // self.step + DIP) * self.step

    def suspect(self, old: Decimal, new: Decimal) -> tuple[int, str, str]:
        """The highest place that differs, counted from 1 on the left, with both its numerals."""
        width = len(str(int(self.capacity / self.step))) - 1
        was, now = (f"{int(value / self.step):0{width}}"[-width:] for value in (old, new))
        place = next((at for at in range(width) if was[at] != now[at]), 0)
        return place + 1, was[place], now[place]

    def is_one_high_digit(self, rise: Decimal) -> bool:
        """Whether `rise` is what misreading one of the thousands, or higher, would give."""
        steps = int(abs(rise) / self.step)
        size = 10 ** (len(str(steps)) - 1)
        return size >= 1000 and steps % size < size / 100
