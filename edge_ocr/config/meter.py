"""What a mounted meter is told: how fast it can count, what a leak is, and what a unit costs."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from edge_ocr.errors import ConfigError
from edge_ocr.moved import moved_to

HOUR = 3600
DAY = 24 * HOUR

VOLUMES = {
    "l": 1.0,
    "kl": 1000.0,
    "m³": 1000.0,
    "m3": 1000.0,
    "ft³": 28.317,
    "ft3": 28.317,
    "ccf": 2831.7,
    "mcf": 28317.0,
    "gal": 3.7854,
}
"""The litres in each unit of volume."""


@dataclass(frozen=True, kw_only=True)
class MeterLimits:
    unit: str | None = None
    multiplier: float = 1.0
    """From what a meter's counter shows to its `unit`."""
    max_rate: float | None = None
    """In the meter's units an hour."""
    two_way: bool = False
    backflow: float | None = None
    """How far the counter may be pushed back, in its own units, without that being a fault."""
    device_class: Literal["water", "gas", "energy"] | None = None
    leak_hours: float = 24.0
    """Of flow without a pause, which is a leak. 0 turns the alarm off."""
    leak_pause: float = 30.0
    """Minutes that a meter must stand for that to be a pause."""
    offset: float = 0.0
    """In `unit`. It is added to what the counter shows, to carry a total over a new meter."""
    cycle_seconds: float = 120.0
    """For which one capture goes on, until a cycling display shows the wanted screen."""
    tariff: float | tuple[tuple[float, ...], ...] | None = None
    """The price of a unit, or a month's slabs: pairs of a limit and a price, then a last price."""
    fixed_charge: float = 0.0
    """For each month."""
    currency: str = "₹"
    billing_day: int = 1
    """The day on which a month's bill begins. In a shorter month, that is its last day."""

    def __post_init__(self) -> None:
        if self.max_rate is not None and not 0 < self.max_rate < math.inf:
            raise ConfigError(f"max_rate must be above 0, not {self.max_rate}")
        if not 0 < self.multiplier < 1e12:
            raise ConfigError(f"multiplier must be above 0, not {self.multiplier}")
        if not 1 <= self.billing_day <= 31:
            raise ConfigError(f"billing_day must be from 1 to 31, not {self.billing_day}")
        for name in ("leak_hours", "cycle_seconds", "fixed_charge", "backflow"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise ConfigError(f"{name} must be 0 or more, not {getattr(self, name)}")
        if not 0 < self.leak_pause < math.inf:
            raise ConfigError(f"leak_pause must be above 0 minutes, not {self.leak_pause}")
        if not abs(self.offset) < 1e15:
            raise ConfigError(f"offset must be a meter's value, not {self.offset}")
        if self.tariff is not None and not _is_a_tariff(self.slabs):
            raise ConfigError(
                "tariff must be a price of 0 or more, or slabs with rising limits and then "
                "a last price, such as [[100, 4.5], [200, 6], [8]]"
            )

    @property
    def slabs(self) -> tuple[tuple[float, ...], ...]:
        """A single price is a tariff of one slab."""
        return ((self.tariff,),) if isinstance(self.tariff, int | float) else self.tariff or ()

    @property
    def can_leak(self) -> bool:
        """Whether it meters water or gas. Electricity always flows."""
        if self.device_class is not None:
            return self.device_class != "energy"
        return (self.unit or "").lower() in VOLUMES


def _is_a_tariff(slabs: tuple[tuple[float, ...], ...]) -> bool:
    if [len(slab) for slab in slabs] != [2] * (len(slabs) - 1) + [1]:
        return False
    limits = [0, *(slab[0] for slab in slabs[:-1]), math.inf]
    are_prices = all(0 <= slab[-1] < math.inf for slab in slabs)
    return are_prices and all(lower < upper for lower, upper in pairwise(limits))


__getattr__ = moved_to("edge_ocr.meter.scale", "DIP", "Scale")
