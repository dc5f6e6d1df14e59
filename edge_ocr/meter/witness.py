"""Readings that wait for later frames to bear them out. They last over a restart."""

from collections.abc import Callable
from decimal import Decimal

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

_KEPT = ("text", "native", "script", "confidence", "source", "details")
"""Of a reading. Its glyphs are not stored."""


def value_of(seen: Sighting) -> Decimal:
    return Decimal(seen.reading.text)


class Waiting(list[Sighting]):
    """Oldest first. Each bears out the ones before it."""

    contested: Decimal | None = None
    """The higher value that the newest contradicted. Either of the two may be the misread one."""

    @classmethod
    def restored(cls, stored: list[State]) -> "Waiting":
        readings = (
            Reading("meter", Status.ACCEPTED, **{k: one[k] for k in _KEPT}) for one in stored
        )
        return cls(map(Sighting, readings, (Moment(*one["moment"]) for one in stored)))

    @property
    def state(self) -> list[State]:
        return [
            {"moment": list(moment), **{key: getattr(reading, key) for key in _KEPT}}
            for reading, moment in self
        ]

    def add(
        self, seen: Sighting, leads_to_it: Callable[[Sighting], bool], margin: Decimal
    ) -> list[Sighting]:
        """Gives, as rejections, those that `seen` does not bear out. Values within `margin` of
        each other do not contest."""
        is_undecided = self and self.contested is not None and value_of(seen) >= self.contested
        dropped, self.contested = [self.pop()] if is_undecided else [], None
        while self and not leads_to_it(self[-1]):
            dropped.append(self.pop())
            if value_of(dropped[-1]) > value_of(seen) + margin:
                self.contested = value_of(dropped[-1])
        self.append(seen)
        reason = f"a later frame read {seen.reading.text}, which does not bear it out"
        return [Sighting(reading.rejected(reason, "unconfirmed"), at) for reading, at in dropped]
