"""One event for each vehicle, and one that opens the gate only in its turn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.gate import PARKED_AFTER
from edge_ocr.gate.ballot import elected
from edge_ocr.gate.vehicle import Place, Vehicle, new_visit
from edge_ocr.reading import Box, Plate, Reading, Status
from edge_ocr.sources.clock import Moment

MAX_VOTES = 12
MAX_VEHICLES = 20
LEAST_VOTING_HEIGHT = 10
"""Pixels. Smaller characters are misread alike in many frames, so agreement proves nothing."""

# In seconds.
RESTART_TIME = 600.0
"""After an event, the same plate is the same visit for this long if the device restarts."""
HIDDEN_TIME = 86_400.0
"""A standing vehicle that vanishes, and is back on the very spot within this, was only hidden."""

ABREAST = 1.15
"""A plate that is less than this much taller than another stands beside it, not before it."""


class Visits:
    """A visit ends when its plate has been out of sight for `gap` seconds.

    `accepts` says whether a vote's winner is a mark, and `opens` whether the gate would open for
    it. Such an event is held back while a nearer vehicle is waiting.
    """

    def __init__(
        self,
        confirm: int,
        gap: float,
        accepts: Callable[[Reading], bool],
        state: State,
        opens: Callable[[str, Moment], bool] = lambda *_: False,
        parked_after: float = PARKED_AFTER,
    ) -> None:
        self._confirm, self._gap, self._parked_after = confirm, gap, parked_after
        self._accepts, self._opens, self._is_new = accepts, opens, True
        self.in_view: dict[Vehicle, Plate] = {}
        """In the last frame, nearest first."""
        self._vehicles = [
            _restored(text, Moment(*moment), state.get("standing", {}).get(text))
            for text, moment in state.get("visits", [])
        ]

    @property
    def state(self) -> State:
        told = [vehicle for vehicle in self._vehicles if vehicle.published]
        state: State = {"visits": [[v.text, list(v.published or ())] for v in told]}
        if standing := [v for v in told if v.stand and self._stands(v)]:
            state["standing"] = {v.text: [[*(v.stand or ())], [*v.stood_since]] for v in standing}
        return state

    @property
    def at_barrier(self) -> Vehicle | None:
        """The one in view whose turn it is. A parked one counts only if there is no other."""
        for vehicle in self.in_view:
            others = (other for other in self.in_view if other is not vehicle)
            if not any(self._is_out_of_the_way(vehicle, other) for other in others):
                return vehicle
        return next(iter(self.in_view), None)

    def settle(self, visit: str, text: str, moment: Moment) -> Vehicle | None:
        """A person has read this visit's plate, so it needs no event. None if the visit is over."""
        vehicle = next((one for one in self._vehicles if one.visit == visit), None)
        if vehicle is not None:
            vehicle.misread_as, vehicle.text, vehicle.published = vehicle.text, text, moment
        return vehicle

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        if reading.status is Status.ERROR:
            return [Sighting(reading, moment)]
        seen = self.in_view = self._followed(_plates_of(reading), moment)
        news = (told for vehicle in seen for told in self._news(vehicle, seen, moment))
        whose = {"source": reading.source, "in_view": reading.in_view}
        return [Sighting(replace(told, **whose), moment) for told in news]  # type: ignore[arg-type]

    def _followed(self, plates: Sequence[Plate], moment: Moment) -> dict[Vehicle, Plate]:
        """Each plate's vehicle, nearest first. A plate is known by its text, or else its place."""
        owners: dict[int, Vehicle] = {}
        for is_its in (self._has_its_text, self._is_in_its_place):
            for at, plate in enumerate(plates):
                free = (v for v in self._vehicles if v not in owners.values() and at not in owners)
                if fitting := [vehicle for vehicle in free if is_its(vehicle, plate, moment)]:
                    place = Place.of(plate)
                    owners[at] = min(fitting, key=lambda v: place.distance_to(v.place or place))
        seen = {}
        for at, plate in enumerate(plates):
            vehicle = owners.get(at)
            if vehicle is None or self._sets_off(vehicle, plate):
                self._vehicles = [other for other in self._vehicles if other is not vehicle]
                first = vehicle.stand if vehicle else Place.of(plate)
                vehicle = Vehicle(plate.reading.text, first, moment, was_there=self._is_new)
                self._vehicles.append(vehicle)
            vehicle.saw(plate, moment)
            seen[vehicle] = plate
        self._is_new = False
        for vehicle in self._vehicles:
            vehicle.missed_frames += vehicle not in seen
        kept = (v for v in self._vehicles if moment.since(v.last_seen) <= self._memory_of(v))
        self._vehicles = sorted(kept, key=lambda v: -v.missed_frames)[-MAX_VEHICLES:]
        return seen

    def _has_its_text(self, vehicle: Vehicle, plate: Plate, moment: Moment) -> bool:
        if not vehicle.goes_by(plate.reading.text):
            return False
        return self._is_present(vehicle, moment) or self._was_hidden(vehicle, plate)

    def _is_in_its_place(self, vehicle: Vehicle, plate: Plate, moment: Moment) -> bool:
        """A doubtful reading there is of that vehicle. A sure one must be nearly its mark, too."""
        reading, was_hidden = plate.reading, self._was_hidden(vehicle, plate)
        is_near = not vehicle.place or Place.of(plate).is_near(vehicle.place)
        if not (was_hidden or (is_near and self._is_present(vehicle, moment))):
            return False
        if not (vehicle.published or any(vote.accepted for vote in vehicle.votes)):
            return True
        if not reading.accepted:
            is_another = vehicle.missed_frames and vehicle.is_unlike(reading.text)
            is_a_scrap = "alternatives" not in reading.details and not is_another
            return vehicle.is_like(reading.text) or is_a_scrap
        is_followed = not vehicle.missed_frames and vehicle.direction != "going"
        return vehicle.is_like(reading.text) and (is_followed or was_hidden)

    def _is_present(self, vehicle: Vehicle, moment: Moment) -> bool:
        """However slow the frames, one that was in the last of them has not been seen to leave."""
        if vehicle.is_restored:
            return moment.since(vehicle.last_seen) <= RESTART_TIME
        return not vehicle.missed_frames or moment.since(vehicle.last_seen) <= self._gap

    def _stands(self, vehicle: Vehicle) -> bool:
        """Whether it had stood for some time when it was last seen."""
        is_long = vehicle.was_there or vehicle.stood_for(vehicle.last_seen) >= self._gap
        return vehicle.still_frames > self._confirm and is_long

    def _was_hidden(self, vehicle: Vehicle, plate: Plate) -> bool:
        stand = vehicle.stand
        return self._stands(vehicle) and stand is not None and Place.of(plate).is_at(stand)

    def _memory_of(self, vehicle: Vehicle) -> float:
        if self._stands(vehicle):
            return HIDDEN_TIME
        return RESTART_TIME if vehicle.is_restored else self._gap

    def _sets_off(self, vehicle: Vehicle, plate: Plate) -> bool:
        """A parked vehicle that drives up to the gate begins a new visit."""
        is_parked = vehicle.stood_for(vehicle.last_seen) >= self._parked_after
        return bool(is_parked and vehicle.stand and Place.of(plate).growth_from(vehicle.stand) > 0)

    def _news(
        self, vehicle: Vehicle, seen: dict[Vehicle, Plate], moment: Moment
    ) -> Iterator[Reading]:
        reading, ahead = seen[vehicle].reading, self._ahead_of(vehicle, seen, moment)
        if vehicle.published and not self._is_replaced(vehicle, reading, moment):
            return
        self._vote(vehicle, reading)
        details = {"visit": vehicle.visit, "direction": vehicle.direction, "nearest": ahead is None}
        if (winner := vehicle.elected) is None:
            if not reading.accepted and "doubt" not in vehicle.told:
                vehicle.told.add("doubt")
                yield replace(reading, details=reading.details | details)
            return
        winner = replace(winner, details=winner.details | details)
        if ahead is None or not self._opens(winner.text, moment):
            vehicle.published, vehicle.votes = moment, []
            yield winner
        elif "waiting" not in vehicle.told:
            vehicle.told.add("waiting")
            whom = ahead.text if ahead.published else "a vehicle whose plate cannot be read"
            yield winner.rejected(f"it is waiting behind {whom}")

    def _vote(self, vehicle: Vehicle, reading: Reading) -> None:
        """A frame that the format objects to has no vote, nor has a doubtful one from afar."""
        is_large = any(glyph.box.height >= LEAST_VOTING_HEIGHT for glyph in reading.glyphs)
        if reading.accepted or (is_large and "alternatives" in reading.details):
            vehicle.votes = [*vehicle.votes, reading][-MAX_VOTES:]
            winner = elected(vehicle.votes, self._confirm)
            is_plain = winner and winner.text == reading.text and reading.accepted
            vehicle.elected = winner if winner and (is_plain or self._accepts(winner)) else None
            vehicle.text = (vehicle.elected or reading).text

    def _is_replaced(self, vehicle: Vehicle, reading: Reading, moment: Moment) -> bool:
        """Whether a like mark has stood in its place too long to be a misreading. Then it is that
        one's visit from here on."""
        if not reading.accepted:
            return False
        same = [rival for rival in vehicle.rivals if rival.text == reading.text]
        vehicle.rivals = [] if vehicle.goes_by(reading.text) else [*same, reading]
        if len(vehicle.rivals) <= self._confirm:
            return False
        vehicle.votes, vehicle.rivals, vehicle.told = same, [], set()
        vehicle.published, vehicle.first, vehicle.stood_since = None, vehicle.place, moment
        vehicle.visit = new_visit()
        return True

    def _ahead_of(
        self, vehicle: Vehicle, seen: dict[Vehicle, Plate], moment: Moment
    ) -> Vehicle | None:
        """One whose turn comes first."""
        here = Place.of(seen[vehicle])
        for other, plate in seen.items():
            if plate.nearness > seen[vehicle].nearness and not self._is_out_of_the_way(
                other, vehicle
            ):
                vehicle.ahead[other] = here
            else:
                vehicle.ahead.pop(other, None)
        for other, then in list(vehicle.ahead.items()):
            # A guard may be standing before its plate. It has gone if it was seen to drive on.
            drove_on = other.still_frames == 1 and other.missed_frames >= self._confirm
            if other not in seen and (
                drove_on or here.growth_from(then) > 0 or not self._is_present(other, moment)
            ):
                del vehicle.ahead[other]
        return next(iter(vehicle.ahead), None)

    def _is_out_of_the_way(self, other: Vehicle, vehicle: Vehicle) -> bool:
        """Whether `other` was parked before `vehicle` came, or stood already and is only beside it.

        So time alone never gives a vehicle in a queue its turn.
        """
        stood = other.stood_for(vehicle.first_seen)
        if stood >= self._parked_after:
            return True
        mine, theirs = vehicle.place, other.place
        return bool(stood and mine and theirs and theirs.height < ABREAST * mine.height)


def _plates_of(reading: Reading) -> Sequence[Plate]:
    if reading.in_view or not reading.glyphs:
        return reading.in_view
    box = Box.around(glyph.box for glyph in reading.glyphs)
    return [Plate(reading, box, box.height)]


def _restored(text: str, published: Moment, standing: list[list[float]] | None) -> Vehicle:
    vehicle = Vehicle(text, standing and Place(*standing[0]), published, published, True)  # type: ignore[arg-type]
    if standing:
        vehicle.stood_since = Moment(*standing[1])  # type: ignore[arg-type]
        vehicle.was_there, vehicle.still_frames = True, MAX_VOTES
    return vehicle
