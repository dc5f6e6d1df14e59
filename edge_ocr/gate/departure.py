"""Whether a frame is evidence that a hidden vehicle has gone."""

import math
from collections.abc import Iterator, Sequence

from edge_ocr.gate.lane import BODY, SURROUNDINGS, Lane, Look
from edge_ocr.gate.place import ABREAST, LEVEL, Place
from edge_ocr.gate.vehicle import Stage, Vehicle
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment

GLIMPSE_TIME = 1.0
"""Seconds after which something unreadable that was seen in one frame only is forgotten."""


def has_gone(
    vehicle: Vehicle, in_view: Sequence[Vehicle], lane: Lane | None, moment: Moment, gap: float
) -> bool:
    """Its way is empty lane, or it was seen to leave, or another vehicle stands in its place.

    Without a `lane` there are no pictures, and `gap` seconds with no plate in view stand for them.
    """
    unseen, others = moment.since(vehicle.last_seen), [other.place for other in in_view]
    if not vehicle.is_legible and _was_no_plate(vehicle, in_view, unseen):
        return True
    spot, legible = vehicle.stop or vehicle.place, [one for one in in_view if one.is_legible]
    successors = [other for other in legible if other.place.displaces(spot)]
    if lane is None:
        was_parked = vehicle.stood - unseen >= gap
        return bool(successors) or (unseen > gap and not in_view and not was_parked)
    look = lane.look(path := _path(vehicle, lane.zone), others)
    has_left = look is Look.EMPTY or (look is Look.UNKNOWN and _was_leaving(vehicle, lane.zone))
    if has_left and not vehicle.is_on_loop:
        return True
    if vehicle.stop is None:  # it may have rolled on unseen, with the next one rolling behind it
        if vehicle.is_rolling:  # so the next one must have stopped farther on than it was seen
            standing = (one for one in successors if one.stage is Stage.STANDING)
            successors = [one for one in standing if one.place.size_over(spot) >= 1]
        return bool(successors) and look is not Look.COVERED
    if look is Look.UNKNOWN:  # one that was behind it has come up to the barrier, in any lane
        behind = (one for one in legible if vehicle.visit in one.ahead and one.growth() > 0)
        successors += [other for other in behind if spot.is_abreast_of(other.place)]
    return bool(successors) and lane.look(path, others, SURROUNDINGS) is not Look.COVERED


def _path(vehicle: Vehicle, zone: Box) -> list[Place]:
    """Where it may be by now: from its last place onwards, to the zone's edge.

    One that was read in a single frame may have been driving any way towards the camera.
    """
    path = [vehicle.place]
    if vehicle.direction == "going" or (vehicle.stop and not vehicle.is_rolling):
        return path
    if vehicle.is_rolling:
        headings = [vehicle.stride]
    elif vehicle.is_legible and vehicle.sightings == 1:
        headings = [(across, 1.0) for across in (-1.5, -0.6, 0.0, 0.6, 1.5)]
    else:
        headings = [(0.0, 1.0)]
    for heading in headings:
        path += _way_to_edge(vehicle.place, heading, zone)
    return path


def _way_to_edge(place: Place, heading: tuple[float, float], zone: Box) -> Iterator[Place]:
    across, down = heading
    step = 0.7 * place.width / math.hypot(across, down)
    while True:
        place = place._replace(x=place.x + step * across, y=place.y + step * down)
        if not (zone.x < place.x < zone.right and zone.y < place.y < zone.bottom):
            return
        yield place


def _was_leaving(vehicle: Vehicle, zone: Box) -> bool:
    """Whether its plate was at the zone's edge, and one more stride took it over."""
    if not (vehicle.glimpse and vehicle.is_rolling):
        return False
    (x, y, width, height), (across, down) = vehicle.glimpse, vehicle.stride
    room_across = (zone.right - x if across > 0 else x - zone.x) - width / 2
    room_down = (zone.bottom - y if down > 0 else y - zone.y) - height
    return room_across < min(abs(across), width / 4) or room_down < min(abs(down), width / 4)


def _was_no_plate(thing: Vehicle, in_view: Sequence[Vehicle], unseen: float) -> bool:
    """Whether something unreadable was a passing glint, or lettering on a vehicle in view."""
    x, y, width, _ = thing.place
    return (thing.sightings == 1 and unseen > GLIMPSE_TIME) or any(
        abs(x - plate.x) < BODY.side * plate.width
        and -BODY.up < (y - plate.y) / plate.width < LEVEL
        and width < ABREAST * plate.width
        for plate in (vehicle.place for vehicle in in_view if vehicle.elected)
    )
