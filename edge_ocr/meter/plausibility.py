"""What a counter can have done in some time, and what it usually does."""

from dataclasses import dataclass
from decimal import ROUND_UP, Context, Decimal
from typing import NamedTuple

from edge_ocr.config.meter import DAY, HOUR, VOLUMES, MeterLimits
from edge_ocr.meter.baseline import Baseline
from edge_ocr.meter.rival import Rival
from edge_ocr.meter.scale import DIP, NEAR_ZERO, Scale
from edge_ocr.reading import Reading

SMALL_STEPS = 9
USUAL_MARGIN = 3
"""A rise is usual if it is this small, or within this many times the highest recent rate."""
KNOWN_AFTER = 3
"""Advances, after which a meter's usual rate means something."""
COINCIDENCE, BURST_COINCIDENCE = 3, 20
"""A misread digit explains a rise if the true rise is this many times less than its place. More is
asked within BURST_SECONDS, in which an unusual rise is common."""
BURST_SECONDS = 3 * HOUR
LENIENCY = 20
"""Frames that agree with each other may advance this many times faster than a guessed limit."""
BACKFLOW_LITRES = 10
"""A change of pressure in the pipes can push about this much back through a meter."""
BACKFLOW_SHARE = Decimal("1e-6")
BACKFLOW_STEPS = 10
"""Where the unit is no known volume, it is this share of the capacity, up to this many steps."""
NEW_METER_FALL = 1000
"""Steps. A two-way meter that falls by more, to under a tenth of its value, has been replaced."""


def is_segment_test(reading: Reading, digits: int | None) -> bool:
    """Whether a display shows 8 in every place. A half digit on the left shows as 1."""
    numerals = reading.text.replace(".", "").lstrip("-")
    if reading.details.get("display") != "lcd" or len(numerals) < max(digits or 4, 3):
        return False
    return set(numerals if digits else numerals.removeprefix("1")) == {"8"}


class Stuck(NamedTuple):
    """A reading that keeps being refused."""

    text: str
    max_rate: float | None = None
    """A limit that would let it in, if the present one is only somewhat too low."""
    two_way: bool = False
    """Whether it is a fall that a meter which runs backwards could have made."""


@dataclass(frozen=True)
class Change:
    """From the stored value to the one that a frame shows, `seconds` after it was last seen."""

    baseline: Baseline
    value: Decimal
    seconds: float
    scale: Scale
    limits: MeterLimits

    @property
    def rise(self) -> Decimal:
        return self.scale.rise(self.baseline.value, self.value)

    @property
    def max_rate(self) -> float:
        usual = USUAL_MARGIN * self.baseline.usual_rate
        return self.limits.max_rate or max(self.scale.default_rate, usual)

    @property
    def allowance(self) -> Decimal:
        return self.scale.allowance(self.max_rate, self.seconds)

    @property
    def usual_reach(self) -> Decimal:
        usual = self.scale.allowance(USUAL_MARGIN * self.baseline.usual_rate, self.seconds)
        return max(SMALL_STEPS * self.scale.step, usual)

    @property
    def has_wrapped(self) -> bool:
        return self.rise > 0 and self.value < self.baseline.value

    @property
    def is_a_fall(self) -> bool:
        """A way through zero that is too long for this meter is one, as after a replacement."""
        if self.has_wrapped:
            share = NEAR_ZERO if self.baseline.advances >= KNOWN_AFTER else Decimal("0.3")
            return self.rise > min(
                max(self.usual_reach, share * self.scale.capacity), self.allowance
            )
        if self.limits.two_way:
            is_far = -self.rise > max(self.usual_reach, NEW_METER_FALL * self.scale.step)
            return is_far and 0 <= self.value < self.baseline.value / 10
        return self.rise < 0 and not self.is_backflow

    @property
    def is_backflow(self) -> bool:
        """Whether a one-way meter has only wavered, or been pushed back a little."""
        limits, scale = self.limits, self.scale
        if limits.two_way or self.rise >= 0:
            return False
        if limits.backflow is not None:
            reach = Decimal(str(limits.backflow))
        elif litres := VOLUMES.get((limits.unit or "").lower()):
            reach = Decimal(f"{BACKFLOW_LITRES / litres / limits.multiplier:.6g}")
        else:
            reach = min(BACKFLOW_SHARE * scale.capacity, BACKFLOW_STEPS * scale.step)
        return -self.rise <= max(DIP * scale.step, min(reach, NEAR_ZERO * scale.capacity))

    @property
    def is_possible(self) -> bool:
        return self.is_backflow or (not self.is_a_fall and abs(self.rise) <= self.allowance)

    @property
    def is_usual(self) -> bool:
        return not self.is_a_fall and abs(self.rise) <= self.usual_reach

    def suspected_place(self) -> int | None:
        """The digit that is likelier to be misread than the counter is to have moved so."""
        if self.is_backflow:
            return None
        is_possible = self.is_possible
        is_unremarkable = self.is_usual or self.baseline.advances < KNOWN_AFTER
        if is_possible and is_unremarkable and not self.has_wrapped:
            return None
        if (misread := self.scale.misread_place(self.baseline.value, self.value)) is None:
            return None
        place, true_rise = misread
        if true_rise > self.usual_reach or true_rise > abs(self.value):  # or it is a new meter
            return None
        if (
            is_possible
            and is_unremarkable
            and self.baseline.value + true_rise >= self.scale.capacity
        ):
            return None  # it has gone through zero either way
        if is_possible and (place < 2 or abs(self.rise) <= abs(true_rise)):
            return None
        may_be_a_burst = is_possible and (self.is_usual or self.seconds < BURST_SECONDS)
        times = BURST_COINCIDENCE if may_be_a_burst else COINCIDENCE
        is_striking = times * abs(true_rise) < self.scale.weight(place)
        return place if is_striking or self.is_a_fall else None

    def may_be_use(self, rival: Rival) -> bool:
        """Once it is proved: whether the counter ran this far, or the stored value was wrong."""
        rate = float(abs(rival.value - rival.first)) * HOUR / max(rival.seconds, 1)
        reach = max(self.allowance, self.scale.allowance(USUAL_MARGIN * rate, self.seconds))
        if rival.place is None and self.baseline.advances > 0:
            reach = max(reach, LENIENCY * self.allowance, self.scale.allowance(self.max_rate, DAY))
        return not self.is_a_fall and abs(self.rise) <= reach

    def difference(self) -> str:
        """The highest digit that differs, counted from 1 on the left."""
        place = self.scale.highest_difference(self.baseline.value, self.value)
        if place is None:
            return f"it keeps reading {self.value}"
        was, now = (self.scale.numeral(v, place) for v in (self.baseline.value, self.value))
        return f"digit {self.scale.places - place} keeps reading {now} where it was {was}"

    def refusal(self, place: int | None) -> tuple[str, str]:
        """Why it is not believed, in words and as a code."""
        if self.is_a_fall:
            return f"{self.value} is below the last value, {self.baseline.value}", "below_last"
        if self.is_possible:
            digit = self.scale.places - (place or 0)
            return (
                f"a change of {self.rise} is what misreading digit {digit} gives",
                "suspect_digit",
            )
        default = "" if self.limits.max_rate else " (the default for this counter)"
        return (
            f"a change of {self.rise} in {self.seconds / 60:.0f} min exceeds {self.allowance}, "
            f"at max_rate = {self.max_rate:g} an hour{default}"
        ), "too_fast"

    def remedy(self, text: str, place: int | None) -> tuple[Stuck, str]:
        """What a person can do, for the screen and in words."""
        if self.is_a_fall:
            if not self.limits.two_way and abs(self.rise) <= LENIENCY * self.usual_reach:
                return Stuck(text, two_way=True), "use set-meter, or set backflow or two_way"
            return Stuck(text), "use set-meter if it was replaced"
        if self.is_possible or (place or 0) > 2:
            return Stuck(text), "clean the meter's cover, or use set-meter"
        if abs(self.rise) > self.scale.allowance(LENIENCY * self.max_rate, max(self.seconds, HOUR)):
            return Stuck(text), "look at the meter, and use set-meter"
        rate = 2 * HOUR * float(abs(self.rise)) / max(self.seconds, 1)
        ample = float(Context(2, ROUND_UP).create_decimal(rate))
        return Stuck(text, ample), "raise max_rate, or use set-meter"
