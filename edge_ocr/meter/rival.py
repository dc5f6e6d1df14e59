"""Frames that agree with each other, and cannot be squared with the stored value."""

from dataclasses import dataclass
from decimal import Decimal

from edge_ocr.channels.tracker import State
from edge_ocr.meter.scale import Scale
from edge_ocr.sources.clock import Moment

MAX_RIVALS = 3
PROOF = 3
"""Advances that prove a counter which no single misread digit explains."""
LONGEST_DISPUTE = 14 * 86_400
"""Seconds, after which a rival wins that has advanced more often than what it contradicts."""


@dataclass
class Rival:
    first: Decimal
    value: Decimal
    moment: Moment
    """Of its latest advance."""
    place: int | None
    """The digit whose misreading would explain it, until that digit is seen to turn."""
    advances: int = 0
    seconds: float = 0.0
    """From its first frame to its latest advance."""
    is_denied: bool = False
    """Whether the owner has said that it is a misreading."""

    @classmethod
    def restored(cls, stored: State) -> "Rival":
        exact: State = {key: Decimal(stored[key]) for key in ("first", "value")}
        exact["moment"] = Moment(*stored["moment"])
        return cls(**stored | exact)

    @property
    def state(self) -> State:
        exact = {"first": str(self.first), "value": str(self.value), "moment": list(self.moment)}
        return vars(self) | exact

    def repeats_misreading(self, value: Decimal, scale: Scale) -> bool:
        """Whether `value` has the same numeral in the suspected place."""
        if self.place is None:
            return False
        return scale.numeral(value, self.place) == scale.numeral(self.value, self.place)

    def advance(self, value: Decimal, moment: Moment, scale: Scale) -> None:
        if self.place is not None:
            weight = scale.weight(self.place)
            has_carried = value % weight < self.value % weight
            numerals = {scale.numeral(one, self.place) for one in (self.first, self.value, value)}
            if len(numerals) == 3 or (has_carried and 0 < scale.rise(self.value, value) < weight):
                self.place = None
        self.seconds += moment.since(self.moment)
        self.value, self.moment, self.advances = value, moment, self.advances + 1

    def is_proved(self, support: int) -> bool:
        """Against a stored value that rests on `support` advances.

        Frames are not independent witnesses, so their number proves nothing. The digits to the
        right of a covered one advance too, so such a rival must outweigh the stored value by far.
        """
        needed = 2 + 3 * support**2
        if self.place is None:
            return self.advances >= min(needed, PROOF)
        if self.is_denied:
            return False
        has_outlasted = self.seconds > LONGEST_DISPUTE and self.advances > 2 * support + PROOF
        return has_outlasted or self.advances >= needed


def rivals_in(state: State) -> list[Rival]:
    """The first layout had `barred`: nine tenths of a jump that one high digit had made."""
    if not state.get("barred"):
        return [Rival.restored(stored) for stored in state.get("rivals", [])]
    value, jump = Decimal(state["value"]), Decimal(state["barred"]) / Decimal("0.9")
    place = jump.adjusted() + len(state["value"].partition(".")[2])
    return [Rival(value + jump, value + jump, Moment(*state["moment"]), place)]
