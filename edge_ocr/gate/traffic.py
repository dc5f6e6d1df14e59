"""Follow the vehicles in a lane, and keep their order. One has gone only on evidence."""

from collections.abc import Sequence

from edge_ocr.gate.departure import has_gone
from edge_ocr.gate.lane import Lane
from edge_ocr.gate.place import ABREAST, GROWN, NOWHERE, Place
from edge_ocr.gate.vehicle import Stage, Vehicle, new_visit
from edge_ocr.reading import Plate
from edge_ocr.sources.clock import Moment

MAX_VEHICLES = 20

# In seconds.
LONGEST_STEP = 120.0
"""Of the time between two frames, no more counts as standing, since nobody was watching."""
BESIDE_TIME = 2.0
"""One that has stood this long since the first frame, when another appears, came without it."""
SAME_SPOT_TIME = 120.0
"""A standing vehicle that vanishes and is back on the very spot within this has not driven off."""
RESTART_TIME = 600.0
"""A hidden vehicle that is seen again farther along within this is still on the same visit."""
HIDDEN_TIME = 86_400.0
"""After this, a hidden vehicle that nobody waits behind is forgotten."""


class Traffic:
    """Without a `lane` there are no pictures, and `gap` seconds with no plate stand for them."""

    def __init__(
        self, vehicles: list[Vehicle], gap: float, parked_after: float, lane: Lane | None
    ) -> None:
        self.vehicles, self.lane = vehicles, lane
        self._gap, self._parked_after = gap, parked_after
        self._moment: Moment | None = None
        self.in_view: dict[Vehicle, Plate] = {}
        """In the last frame, nearest first."""

    def see(self, plates: Sequence[Plate], moment: Moment) -> None:
        step = min(moment.since(self._moment or moment), LONGEST_STEP)
        if self.lane and self.lane.is_deserted:
            self.dismiss(self.hidden)
        self.vehicles = [one for one in self.vehicles if self._is_remembered(one, moment)]
        for vehicle in self.vehicles:
            if vehicle.stage is not Stage.GONE:
                vehicle.stood += step
                vehicle.watched += step
            if step > self._gap:  # any vehicle may have come and gone meanwhile
                vehicle.backing.clear()
        is_lane_known = self.lane is not None and self.lane.is_known
        is_first_sight = not (self._moment or self.vehicles or is_lane_known)
        seen = self._followed(plates, moment)
        self._moment = moment
        self.lose_sight()
        for vehicle, plate in seen.items():
            vehicle.saw(plate, moment)
            vehicle.was_there_first |= is_first_sight
        self.in_view = seen
        self.dismiss(
            [one for one in self.hidden if has_gone(one, [*seen], self.lane, moment, self._gap)]
        )
        for vehicle in seen:
            self._put_in_order(vehicle)
        self._teach_lane()

    def lose_sight(self) -> None:
        for vehicle in self.in_view:
            vehicle.stage = Stage.HIDDEN
        self.in_view = {}

    def sense(self, is_present: bool) -> None:
        """The presence input. Only its change counts, so a cut wire is no evidence."""
        if not is_present:
            self.dismiss([vehicle for vehicle in self.hidden if vehicle.is_on_loop])
        for vehicle in self.vehicles:
            is_first = vehicle.is_in_view and not vehicle.ahead
            vehicle.is_on_loop = is_present and (vehicle.is_on_loop or is_first)

    def dismiss(self, gone: Sequence[Vehicle]) -> None:
        for vehicle in gone:
            vehicle.stage, vehicle.is_on_loop = Stage.GONE, False
            for other in self.vehicles:
                other.ahead.discard(vehicle.visit)

    def rescale(self, across: float, down: float) -> None:
        """The frame's size has changed by these factors."""
        for vehicle in self.vehicles:
            vehicle.rescale(across, down)
        if self.lane:
            self.lane.is_rescaled = True

    def renew(self, vehicle: Vehicle) -> None:
        """Give it a new visit, in the same place in the queue."""
        old, vehicle.visit = vehicle.visit, new_visit()
        for other in self.vehicles:
            other.ahead = {vehicle.visit if visit == old else visit for visit in other.ahead}

    @property
    def hidden(self) -> list[Vehicle]:
        return [vehicle for vehicle in self.vehicles if vehicle.stage is Stage.HIDDEN]

    def ahead_of(self, vehicle: Vehicle) -> list[Vehicle]:
        return [other for other in self.vehicles if other.visit in vehicle.ahead]

    def is_parked(self, vehicle: Vehicle) -> bool:
        return vehicle.stood >= self._parked_after

    def _followed(self, plates: Sequence[Plate], moment: Moment) -> dict[Vehicle, Plate]:
        """Each plate's vehicle. A plate is known by its text, or else by its place."""
        if not plates:
            return {}
        places, owners = [*map(Place.of, plates)], dict[int, Vehicle]()
        tests = self._is_misread_in_place, self._has_its_text, self._is_in_its_place
        for is_its in (*tests, self._is_misread_farther_on):
            pairs = [
                (place.distance_to(vehicle.place), at, vehicle)
                for at, place in enumerate(places)
                if at not in owners
                for vehicle in self.vehicles
                if vehicle not in owners.values() and is_its(vehicle, plates[at], place)
            ]
            for _, at, vehicle in sorted(pairs, key=lambda pair: pair[0]):
                if vehicle not in owners.values():
                    owners.setdefault(at, vehicle)
        for at, place in enumerate(places):
            known = owners.get(at)
            if known is None or self._begins_anew(known, place, moment):
                first = known.stand if known and known.is_in_view else place
                self._forget(known)
                owners[at] = Vehicle(plates[at].reading.text, first, moment)
                self.vehicles.append(owners[at])
        while len(self.vehicles) > MAX_VEHICLES + len(plates):
            spare = (vehicle for vehicle in self.vehicles if vehicle not in owners.values())
            self._forget(min(spare, key=lambda one: one.stage is not Stage.GONE and one.is_legible))
        return {owners[at]: plate for at, plate in enumerate(plates)}

    def _forget(self, vehicle: Vehicle | None) -> None:
        if vehicle is not None:
            self.dismiss([vehicle])
            self.vehicles.remove(vehicle)

    def _is_misread_in_place(self, vehicle: Vehicle, plate: Plate, place: Place) -> bool:
        """A plate that stays where it was is not that of a like vehicle which is out of sight."""
        text = plate.reading.text
        if not (vehicle.is_in_view and place.is_near(vehicle.place)):
            return False
        namesakes = [other for other in self.vehicles if other.goes_by(text)]
        is_claimed = bool(namesakes) and not any(other.is_in_view for other in namesakes)
        return is_claimed and vehicle.is_like(text) and vehicle.direction != "going"

    @staticmethod
    def _is_misread_farther_on(vehicle: Vehicle, plate: Plate, place: Place) -> bool:
        """Nearly its mark, where it may have driven to. A plate behind it is another vehicle's."""
        if vehicle.stage is Stage.GONE or vehicle.place == NOWHERE or not vehicle.is_legible:
            return False
        size = place.size_over(vehicle.place)
        may_be_there = size > GROWN or vehicle.is_rolling or place.is_near(vehicle.place)
        return may_be_there and size > 1 / GROWN and vehicle.is_like(plate.reading.text)

    @staticmethod
    def _has_its_text(vehicle: Vehicle, plate: Plate, _: Place) -> bool:
        return vehicle.goes_by(plate.reading.text)

    @staticmethod
    def _is_in_its_place(vehicle: Vehicle, plate: Plate, place: Place) -> bool:
        """A doubtful reading there is of that vehicle. A sure one must be nearly its mark, too."""
        reading, last = plate.reading, vehicle.place
        if vehicle.stage is Stage.GONE or not place.is_near(last, reach=1.5):
            return False
        is_known = vehicle.published or any(vote.accepted for vote in vehicle.votes)
        if vehicle.is_like(reading.text):
            is_followed = vehicle.is_in_view and vehicle.direction != "going"
            is_there = place.is_at(last) or (is_followed and place.is_near(last))
            return is_there or not (reading.accepted and is_known)
        if not place.is_near(last):
            return False
        if not is_known:
            return vehicle.is_in_view or place.is_at(last) or not vehicle.is_legible
        is_whole = reading.accepted or "alternatives" in reading.details
        return not is_whole and (vehicle.is_in_view or not vehicle.is_unlike(reading.text))

    def _begins_anew(self, vehicle: Vehicle, place: Place, moment: Moment) -> bool:
        """Whether a known plate at this place is on a new visit."""
        unseen, stand = moment.since(vehicle.last_seen), vehicle.stand
        if stand == NOWHERE:
            return False
        if self.is_parked(vehicle) and place.growth_from(stand) > 0:
            return True  # a parked vehicle drives up to the gate
        if vehicle.is_in_view or unseen <= self._gap or place.is_at(stand):
            return False
        if vehicle.stage is Stage.GONE or unseen > RESTART_TIME:
            return True
        return vehicle.direction != "going" and stand.size_over(place) > ABREAST

    def _is_remembered(self, vehicle: Vehicle, moment: Moment) -> bool:
        if vehicle.is_in_view:
            return True
        unseen = moment.since(vehicle.last_seen)
        if vehicle.stage is Stage.HIDDEN:
            return unseen <= HIDDEN_TIME or any(vehicle.visit in v.ahead for v in self.in_view)
        if vehicle.place == NOWHERE:
            return unseen <= RESTART_TIME
        return unseen <= max(self._gap, SAME_SPOT_TIME * (vehicle.stood >= self._gap))

    def _put_in_order(self, vehicle: Vehicle) -> None:
        """A hidden one may roll on, so it stays ahead of those that it was ahead of."""
        for other in self.vehicles:
            if other is vehicle or other.stage is Stage.GONE:
                continue
            if self._is_before(other, vehicle):
                vehicle.ahead.add(other.visit)
            elif other.is_in_view:
                vehicle.ahead.discard(other.visit)
        is_first = all(vehicle.visit in other.ahead for other in self.ahead_of(vehicle))
        if vehicle.stage is Stage.STANDING and is_first:
            vehicle.stop, vehicle.stride = vehicle.stand, (0.0, 0.0)

    def _is_before(self, other: Vehicle, vehicle: Vehicle) -> bool:
        """One that was parked before `vehicle` came is not. Nor is one that it draws up beside,
        if that has stood there ever since the device first saw the lane."""
        theirs, mine, stood_before = other.place, vehicle.place, other.stood - vehicle.watched
        if stood_before >= self._parked_after:
            return False
        if not other.is_legible:
            is_larger = theirs.size_over(mine) > 1 or theirs.width > ABREAST * mine.width
            return is_larger or theirs.is_on_a_vehicle_beside(mine)
        is_left_there = other.was_there_first and other.is_in_view and other.stood == other.watched
        if is_left_there and stood_before >= BESIDE_TIME and theirs.is_abreast_of(mine):
            return False
        return theirs.may_be_before(mine)

    def _teach_lane(self) -> None:
        if self.lane is None:
            return
        there = [one for one in self.vehicles if one.stage is not Stage.GONE]
        self.lane.watch([one.place for one in self.hidden], bool(self.in_view))
        for vehicle in self.in_view:
            if vehicle.is_legible:
                self.lane.unlearn(vehicle.place)
        if all(map(self.is_parked, there)):
            self.lane.learn([one.place for one in there])
