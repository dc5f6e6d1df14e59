"""The last value that was published, and what is known of the counter from the ones before."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from edge_ocr.channels.tracker import State
from edge_ocr.config.meter import HOUR
from edge_ocr.sources.clock import Moment

EARLIER_VALUES = 10
RATE_MEMORY = 0.97
LONG_HISTORY = 1000
"""The advances credited to a stored history that filled `earlier` and did not count further."""

_DECIMALS = ("carry", "peak", "offset", "expected")


@dataclass
class Baseline:
    """Amounts are in the counter's own units."""

    value: Decimal
    moment: Moment
    earlier: list[Decimal] = field(default_factory=list)
    advances: int = 0
    """How often the counter has been seen to move on, since it was first believed."""
    usual_rate: float = 0.0
    """The highest recent rate, which fades with each advance."""
    was_set: bool = False
    """Whether a person gave it, so that the next frame that fits is published even if equal."""
    offset: Decimal = Decimal(0)
    expected: Decimal | None = None
    """After `offset` has changed: what a new counter would show, had nothing been used since."""
    carry: Decimal = Decimal(0)
    """What turns `value` into a running total, which goes on over rollovers and corrections."""
    peak: Decimal | None = None
    """The highest running total before this one."""

    @classmethod
    def restored(cls, state: State) -> "Baseline":
        earlier = [Decimal(value) for value in state.get("earlier", [])]
        uncounted = LONG_HISTORY if len(earlier) == EARLIER_VALUES else len(earlier)
        amounts: dict[str, Any] = {key: Decimal(state[key]) for key in _DECIMALS if key in state}
        return cls(
            Decimal(state["value"]),
            Moment(*state["moment"]),
            earlier,
            state.get("advances", uncounted),
            state.get("usual_rate", 0.0),
            state.get("was_set", False),
            **amounts,
        )

    @property
    def state(self) -> State:
        amounts = {key: getattr(self, key) for key in ("value", *_DECIMALS)}
        return {
            **{key: str(amount) for key, amount in amounts.items() if amount is not None},
            "moment": list(self.moment),
            "earlier": [str(value) for value in self.earlier],
            "advances": self.advances,
            "usual_rate": self.usual_rate,
            "was_set": self.was_set,
        }

    @property
    def running(self) -> Decimal:
        """The first value, and all that has been counted as use since."""
        return self.value + self.carry + self.offset

    def total(self, two_way: bool) -> Decimal:
        """The running total. Unless it may fall, it waits at its peak for the counter."""
        return self.running if two_way or self.peak is None else max(self.running, self.peak)

    def has_passed(self, value: Decimal) -> bool:
        """Whether `value` lies among the recent ones."""
        return value < self.value and any(old <= value for old in self.earlier)

    def support(self, value: Decimal) -> int:
        """How many of the advances would have been misread, if the counter showed `value` now."""
        if self.has_passed(value):
            return 1 + sum(old > value for old in self.earlier)
        return self.advances

    def is_new_counter(self, value: Decimal) -> bool:
        """Whether `value` belongs to the new counter that a change of `offset` has announced."""
        return self.expected is not None and abs(value - self.expected) <= abs(value - self.value)

    def advance(self, value: Decimal, moment: Moment, rise: Decimal) -> float | None:
        """The counter has moved on by `rise`. Gives its rate, in units an hour."""
        seconds = moment.since(self.moment)
        rate = round(float(rise) * HOUR / seconds, 6) if seconds else None
        self.usual_rate = max(abs(rate or 0), RATE_MEMORY * self.usual_rate)
        self.earlier = [*self.earlier, self.value][-EARLIER_VALUES:]
        self.advances += 1
        self._move(value, moment, rise)
        return rate

    def forget_above(self, value: Decimal, advances: int) -> None:
        """Drop what a rival at `value` has disproved, and take on that rival's `advances`."""
        self.advances = max(self.advances - self.support(value), 0) + advances
        is_kept = self.has_passed(value)
        self.earlier = [old for old in self.earlier if is_kept and old <= value]

    def rebase(self, value: Decimal, moment: Moment, used: Decimal) -> tuple[Decimal, Decimal]:
        """Go on from `value`, which is no advance. Gives the value before it, and the use."""
        previous = self.value
        if self.expected is not None and self.is_new_counter(value):
            previous, used = self.expected, max(value - self.expected, Decimal(0))
        self._move(value, moment, used)
        return previous, used

    def set(self, value: Decimal, moment: Moment, used: Decimal = Decimal(0)) -> None:
        """A person's word counts as two advances, so that even a slip of theirs is corrected."""
        has_run_there = value - self.value == used
        earlier = [old for old in (*self.earlier, self.value) if has_run_there and old < value]
        self._move(value, moment, used)
        self.earlier = earlier[-EARLIER_VALUES:]
        self.advances = 2
        self.was_set = True

    def shift(self, offset: Decimal) -> None:
        """Take on another `offset`, with no jump in the running total."""
        if change := offset - self.offset:
            self.expected = (self.value if self.expected is None else self.expected) - change
            self.offset, self.carry, self.was_set = offset, self.carry - change, True

    def _move(self, value: Decimal, moment: Moment, used: Decimal) -> None:
        """Of the change to `value`, only `used` goes into the running total."""
        self.peak = self.total(two_way=False)
        self.carry += self.value + used - value
        self.value, self.moment, self.was_set, self.expected = value, moment, False, None
