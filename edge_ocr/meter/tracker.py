"""A meter's history: which readings a bill can rest on. docs/meters.md gives the rules."""

from dataclasses import dataclass, replace
from decimal import ROUND_UP, Context, Decimal
from typing import NamedTuple

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.meter import DIP, HOUR, MeterLimits, Scale
from edge_ocr.meter.flow import Flow
from edge_ocr.meter.settle import settled
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

SURE = 0.95
SMALL_STEPS = 9
USUAL_MARGIN = 3
"""With `confirm = 1`, a rise needs no witness if it is this sure, and either this small or within
this many times the meter's recent rate."""

RATE_MEMORY = 0.8
STUCK_AFTER = 5
EARLIER_VALUES = 10
ABSURD = 100
"""A jump of one high digit, at this many times the allowance, is never believed later."""


@dataclass(frozen=True)
class _Point:
    value: Decimal
    moment: Moment


class Stuck(NamedTuple):
    """A reading that keeps being refused, and what would let it in besides setting the value."""

    text: str
    max_rate: float | None = None
    two_way: bool = False


class MeterHistory:
    def __init__(self, limits: MeterLimits, confirm: int, digits: int | None, state: State) -> None:
        self._limits, self._confirm, self._digits = limits, confirm, digits
        self._last: _Point | None = None
        if "value" in state:
            self._last = _Point(Decimal(state["value"]), Moment(*state["moment"]))
        self._earlier = [Decimal(value) for value in state.get("earlier", [])]
        self._usual_rate: float = state.get("usual_rate", 0.0)
        self._was_set: bool = state.get("was_set", False)
        self._barred = Decimal(state["barred"]) if state.get("barred") else None
        self._checked = self._last.moment if self._last else None
        self._waiting: list[Sighting] = []
        self._refused: list[Sighting] = []
        self._stuck: Stuck | None = None
        self.flow = Flow(limits, self._checked, state.get("unbroken", 0.0))

    @property
    def stuck(self) -> Stuck | None:
        return self._stuck if len(self._refused) >= STUCK_AFTER else None

    @property
    def checked(self) -> Moment | None:
        """When a frame last bore the value out."""
        return self._checked

    @property
    def state(self) -> State:
        if self._last is None:
            return {}
        return {
            "value": str(self._last.value),
            "moment": list(self._last.moment),
            "earlier": [str(value) for value in self._earlier],
            "usual_rate": self._usual_rate,
            "was_set": self._was_set,
            "barred": self._barred and str(self._barred),
            "unbroken": self.flow.unbroken,
        }

    def set_value(self, value: Decimal, moment: Moment) -> None:
        """Forget the history, and go on from `value`."""
        self._last, self._checked, self._was_set = _Point(value, moment), moment, True
        self._earlier, self._usual_rate, self._barred = [value], 0.0, None
        self._waiting, self._refused = [], []
        self.flow = Flow(self._limits, None, 0.0)

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        news = self._news(reading, moment)
        if not reading.accepted or self._refused:
            self.flow.missed(moment)
        return news

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        if self._last and self._checked:
            self._last = replace(self._last, moment=self._last.moment.by_the_clock_of(moment))
            self._checked = self._checked.by_the_clock_of(moment)
            if reading.status is Status.REJECTED and reading.text:
                scale = Scale.of(reading, self._digits)
                reach = self._usual_reach(scale, moment.since(self._checked))
                reading = settled(reading, self._last.value, reach, scale, self._limits.two_way)
        if not reading.accepted:
            return [] if reading.status is Status.EMPTY else [Sighting(reading, moment)]
        seen = Sighting(reading, moment)
        if self._last is None or self._checked is None:
            return self._witness(seen, max(2, self._confirm))
        return self._judge(seen, self._last.value, moment.since(self._checked))

    def _judge(self, seen: Sighting, last: Decimal, seconds: float) -> list[Sighting]:
        scale = Scale.of(seen.reading, self._digits)
        rise = scale.rise(last, _value(seen))
        if rise < -DIP * scale.step and not self._limits.two_way:
            return self._too_low(seen, last, scale)
        allowed = scale.allowance(scale.max_rate(self._limits), seconds)
        barred = self._barred is not None and abs(rise) >= self._barred
        if abs(rise) > allowed or barred:
            if not barred and abs(rise) > ABSURD * allowed and scale.is_one_high_digit(rise):
                self._barred = abs(rise) * Decimal("0.9")
            rate = f"max_rate = {scale.max_rate(self._limits):g} an hour"
            rate += "" if self._limits.max_rate else " (the default for this counter)"
            why = f"a change of {rise} in {seconds / 60:.0f} min exceeds {allowed}, at {rate}"
            if barred and abs(rise) <= allowed:
                why = f"a change of {rise} came at once, far faster than {rate} allows"
            ample = Context(2, ROUND_UP).create_decimal(
                2 * HOUR * float(abs(rise)) / max(seconds, 1)
            )
            self._stuck = Stuck(seen.reading.text, None if self._barred else float(ample))
            cure = "use set-meter" if self._barred else "raise max_rate, or use set-meter"
            return self._refuse(seen, last, scale, why, cure)

        self._refused, self._barred = [], None
        if not self._was_set and (rise == 0 or (rise < 0 and not self._limits.two_way)):
            dropped, self._waiting, self._checked = self._waiting, [], seen.moment
            self.flow.saw(seen.moment, Decimal(0))
            return [
                _unconfirmed(sighting, seen) for sighting in dropped if _value(sighting) != last
            ]
        sure = seen.reading.confidence >= SURE and "settled" not in seen.reading.details
        usual = sure and abs(rise) <= self._usual_reach(scale, seconds)
        return self._witness(seen, max(self._confirm, 1 if usual else 2))

    def _witness(self, seen: Sighting, needed: int) -> list[Sighting]:
        """Hold each new value until `needed` frames have shown the meter at least that far."""
        news = []
        while self._waiting and not self._follows(self._waiting[-1], seen):
            dropped = self._waiting.pop()
            news += [_unconfirmed(dropped, seen)] if self._last else []
        self._waiting.append(seen)
        while len(self._waiting) >= needed:
            news += self._publish(self._waiting.pop(0))
        return news

    def _follows(self, earlier: Sighting, later: Sighting) -> bool:
        """Whether `later` bears `earlier` out."""
        scale = Scale.of(later.reading, self._digits)
        rise = scale.rise(_value(earlier), _value(later))
        allowed = scale.allowance(scale.max_rate(self._limits), later.moment.since(earlier.moment))
        if self._last is None:  # with no baseline, a misread below the truth has to be caught too
            allowed = min(allowed, 5 * SMALL_STEPS * scale.step)
            return (-allowed if self._limits.two_way else 0) <= rise <= allowed
        if self._limits.two_way and scale.rise(self._last.value, _value(earlier)) < 0:
            rise = -rise
        return 0 <= rise <= allowed

    def _publish(self, seen: Sighting, rebased: bool = False) -> list[Sighting]:
        value, last, rate = _value(seen), self._last, None
        if last is not None and not rebased and not self._was_set:
            rise = Scale.of(seen.reading, self._digits).rise(last.value, value)
            stands = rise == 0 or (rise < 0 and not self._limits.two_way)
            self.flow.saw(seen.moment, Decimal(0) if stands else rise)
            if stands:
                return []
            if seconds := seen.moment.since(last.moment):
                rate = round(float(rise) * HOUR / seconds, 6)
                self._usual_rate = max(abs(rate), RATE_MEMORY * self._usual_rate)
            self._earlier = [*self._earlier, last.value][-EARLIER_VALUES:]
        else:
            self.flow = Flow(self._limits, seen.moment, 0.0)
        self._last, self._checked, self._was_set = _Point(value, seen.moment), seen.moment, False
        details = {
            **seen.reading.details,
            "value": float(value),
            "unit": self._limits.unit,
            "rate": rate,
            "previous": last and float(last.value),
        }
        if rebased:
            details["rebased"] = True
        return [seen._replace(reading=replace(seen.reading, details=details))]

    def _too_low(self, seen: Sighting, last: Decimal, scale: Scale) -> list[Sighting]:
        """A run of lower readings may undo recent rises, but never go below all that is known."""
        why = f"{seen.reading.text} is below the last value, {last}"
        self._stuck = Stuck(seen.reading.text, two_way=True)
        news = self._refuse(
            seen, last, scale, why, "use set-meter if it was replaced, or set two_way"
        )
        above_history = any(old <= _value(seen) for old in self._earlier)
        if len(self._refused) < max(STUCK_AFTER, self._confirm) or not above_history:
            return news
        self._earlier = [old for old in self._earlier if old <= _value(seen)]
        self._waiting, self._refused = [], []
        return self._publish(seen, rebased=True)

    def _refuse(
        self, seen: Sighting, last: Decimal, scale: Scale, why: str, cure: str
    ) -> list[Sighting]:
        if self._refused:
            previous = self._refused[-1]
            rise = scale.rise(_value(previous), _value(seen))
            if (
                not -DIP * scale.step
                <= rise
                <= self._usual_reach(scale, seen.moment.since(previous.moment))
            ):
                self._refused = []
        self._refused = [*self._refused, seen][-max(STUCK_AFTER, self._confirm) :]
        if len(self._refused) >= STUCK_AFTER:
            place, was, now = scale.suspect(last, _value(seen))
            why = f"stuck: digit {place} keeps reading {now} where it was {was}, and {why}; {cure}"
        return [seen._replace(reading=seen.reading.rejected(why))]

    def _usual_reach(self, scale: Scale, seconds: float) -> Decimal:
        return max(
            SMALL_STEPS * scale.step, scale.allowance(USUAL_MARGIN * self._usual_rate, seconds)
        )


def _value(seen: Sighting) -> Decimal:
    return Decimal(seen.reading.text)


def _unconfirmed(dropped: Sighting, later: Sighting) -> Sighting:
    reason = f"a later frame read {later.reading.text}, which does not bear it out"
    return dropped._replace(reading=dropped.reading.rejected(reason))
