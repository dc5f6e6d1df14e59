"""What a gate remembers over a restart. Every vehicle that was there comes back as hidden."""

from typing import Any

from edge_ocr.channels.tracker import State
from edge_ocr.errors import StateError
from edge_ocr.gate.place import NOWHERE, Place
from edge_ocr.gate.vehicle import Stage, Vehicle
from edge_ocr.sources.clock import Moment

VERSION = 2
"""Version 1 had no number. It held `visits`, and from its second release `standing`."""

RESTORED_BACKING = 12
"""The frames that are taken to have agreed on a mark that was published before a restart."""

_PLAIN = ("visit", "is_legible", "sightings", "watched", "stood", "is_on_loop", "misread_as")
_OPTIONAL = ("entry_id", "is_let_in", "was_there_first")
"""A version 2 state may lack these."""
_TYPED: dict[str, Any] = {"published": Moment, "last_seen": Moment}
_TYPED |= dict.fromkeys(("place", "stand", "stop"), Place)


def stored(vehicle: Vehicle) -> State:
    fields = {key: getattr(vehicle, key) for key in (*_PLAIN, *_OPTIONAL, "text", "admitted_as")}
    fields |= {key: (one := getattr(vehicle, key)) and [*one] for key in (*_TYPED, "first")}
    lists = {"stride": [*vehicle.stride], "ahead": sorted(vehicle.ahead)}
    return fields | lists | {"is_gone": vehicle.stage is Stage.GONE}


def restored(state: State, gap: float) -> list[Vehicle]:
    if (version := state.get("version", 1)) > VERSION:
        raise StateError(
            f"the gate's state has version {version}, and this release reads {VERSION}"
        )
    if version == VERSION:
        return [*map(_vehicle, state["vehicles"])]
    standing = state.get("standing", {})
    return [
        _from_version_1(text, Moment(*when), standing.get(text), gap)
        for text, when in state.get("visits", [])
    ]


def _vehicle(fields: State) -> Vehicle:
    vehicle = Vehicle(fields["text"], Place(*fields["first"]), Moment(*fields["last_seen"]))
    for key in (*_PLAIN, "admitted_as"):
        setattr(vehicle, key, fields[key])
    for key in fields.keys() & _OPTIONAL:
        setattr(vehicle, key, fields[key])
    for key, kind in _TYPED.items():
        setattr(vehicle, key, fields[key] and kind(*fields[key]))
    vehicle.stride, vehicle.ahead = tuple(fields["stride"]), set(fields["ahead"])
    vehicle.backing[vehicle.text] = RESTORED_BACKING * bool(vehicle.published)
    vehicle.stage = Stage.GONE if fields["is_gone"] else Stage.HIDDEN
    return vehicle


def _from_version_1(text: str, published: Moment, standing: Any, gap: float) -> Vehicle:
    place = Place(*standing[0]) if standing else NOWHERE
    stage = Stage.HIDDEN if standing else Stage.GONE
    known: State = {
        "is_legible": True,
        "stop": standing and place,
        "stood": gap,
        "admitted_as": text,
    }
    return Vehicle(text, place, published, published, stage=stage, watched=gap, **known)
