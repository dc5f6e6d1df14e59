"""Readings that wait for later frames to bear them out. They last over a restart."""

from decimal import Decimal

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

_KEPT = ("text", "native", "script", "confidence", "source", "details")


def value_of(seen: Sighting) -> Decimal:
    return Decimal(seen.reading.text)


def stored(seen: Sighting) -> State:
    """Without its glyphs."""
    return {"moment": list(seen.moment), **{key: getattr(seen.reading, key) for key in _KEPT}}


def restored(state: State) -> Sighting:
    reading = Reading("meter", Status.ACCEPTED, **{key: state[key] for key in _KEPT})
    return Sighting(reading, Moment(*state["moment"]))


def unconfirmed(dropped: Sighting, later: Sighting) -> Sighting:
    reason = f"a later frame read {later.reading.text}, which does not bear it out"
    return dropped._replace(reading=dropped.reading.rejected(reason, "unconfirmed"))
