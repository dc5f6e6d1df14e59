"""The decision: one event for each visit, and one opening for an allowed vehicle, in its turn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.gate import PARKED_AFTER
from edge_ocr.gate import memory
from edge_ocr.gate.ballot import elected
from edge_ocr.gate.lane import Lane
from edge_ocr.gate.place import ABREAST
from edge_ocr.gate.traffic import HIDDEN_TIME, Traffic
from edge_ocr.gate.vehicle import Vehicle
from edge_ocr.reading import Box, Plate, Reading, Status
from edge_ocr.sources.clock import Moment

MAX_VOTES = 12
LEAST_VOTING_HEIGHT = 10
"""Pixels. Smaller characters are misread alike in many frames, so agreement proves nothing."""
NEARLY_SURE = 0.8
"""A smaller plate votes all the same if its reading has this confidence."""
DIRECTION_TIME = 1.0
"""Seconds for which an event may wait until its vehicle's direction is plain."""
SWAP_TIME = 1.9
"""Seconds between two sightings, in less than which no vehicle can take another's place."""
RIVAL_TIME = 2.9
"""Seconds for which another mark must be read in place of a published one, in few frames."""
MAX_BACKING = 60
"""The most frames that another mark must be read in, to take the place of a published one."""
JUST_SEEN = 15.0
"""Seconds for which a hidden vehicle is still the one that the guard opens the gate for."""


class Visits:
    """`accepts` says whether a vote's winner is a mark, and `opens` whether that mark is allowed.

    An event's `admit` says that the gate is to open for it. A visit has at most one such event.
    """

    def __init__(
        self,
        confirm: int,
        gap: float,
        accepts: Callable[[Reading], bool],
        state: State,
        opens: Callable[[str, Moment], bool] = lambda *_: False,
        parked_after: float = PARKED_AFTER,
        lane: Lane | None = None,
        open_for: str = "any",
    ) -> None:
        self._confirm, self._accepts, self._opens = confirm, accepts, opens
        self._open_for = open_for
        self._gap = gap
        self.traffic = Traffic(memory.restored(state, gap), gap, parked_after, lane)
        self.kept_along: Callable[[], State] = dict
        """Gives what else the gate wants in the state."""
        self._state = state
        self._outline = self._outline_now()

    @property
    def in_view(self) -> dict[Vehicle, Plate]:
        return self.traffic.in_view

    @property
    def state(self) -> State:
        """It is renewed only when something that matters has changed, to spare the SD card."""
        if (outline := self._outline_now()) != self._outline:
            lane, self._outline = self.traffic.lane, outline
            self._state = {
                "version": memory.VERSION,
                "vehicles": [*map(memory.stored, self._worth_storing)],
                "lane": lane and lane.state,
                **self.kept_along(),
            }
        return self._state

    @property
    def at_barrier(self) -> Vehicle | None:
        """The first in view. A parked one counts only if there is no other."""
        visits = {vehicle.visit for vehicle in self.in_view}

        def rank(vehicle: Vehicle) -> tuple[bool, int, float]:
            return self.traffic.is_parked(vehicle), len(vehicle.ahead & visits), vehicle.watched

        return min(self.in_view, key=rank, default=None)

    def next_through(self, moment: Moment) -> Vehicle | None:
        """The vehicle that would pass if the gate were opened now. Its plate may be hidden."""
        shown = self.at_barrier
        if shown is None or self.traffic.is_parked(shown):
            hidden = [one for one in self.traffic.hidden if moment.since(one.last_seen) < JUST_SEEN]
        else:
            hidden = [one for one in self.traffic.ahead_of(shown) if not one.is_in_view]
        waiting = (
            one
            for one in hidden
            if one.entry_id and one.is_legible and not (one.admitted_as or one.is_let_in)
        )
        return min(waiting, key=lambda one: len(one.ahead), default=shown)

    def see(
        self, reading: Reading, moment: Moment, is_fresh: bool = True, is_present: bool = False
    ) -> list[Sighting]:
        """Nothing is let in on a frame that is not fresh. `is_present` is the presence input."""
        if reading.status is Status.ERROR:
            self.traffic.lose_sight()
            return [Sighting(reading, moment)]
        self.traffic.see(_plates_of(reading), moment)
        self.traffic.sense(is_present)
        for vehicle, plate in self.in_view.items():
            self._vote(vehicle, plate.reading)
        return [
            Sighting(replace(told, source=reading.source, in_view=reading.in_view), moment)
            for vehicle, plate in self.in_view.items()
            if (told := self._news(vehicle, plate.reading, moment, is_fresh))
        ]

    def with_visit(self, visit: str | None) -> Vehicle | None:
        return next((one for one in self.traffic.vehicles if one.visit == visit), None)

    def settle(self, visit: str, text: str, moment: Moment) -> Vehicle | None:
        """A person has read this visit's plate, so it needs no event. None if the visit is over."""
        vehicle = self.with_visit(visit)
        if vehicle is not None:
            vehicle.misread_as = vehicle.misread_as or vehicle.text
            vehicle.admitted_as = text if vehicle.admitted_as == vehicle.text else None
            vehicle.text, vehicle.published, vehicle.is_legible = text, moment, True
        return vehicle

    def is_due(self, vehicle: Vehicle, moment: Moment) -> bool:
        """Whether it is allowed, goes the right way, and has not been let in yet."""
        if vehicle.admitted_as == vehicle.text or self._open_for not in ("any", vehicle.direction):
            return False
        if vehicle.is_let_in:
            return False
        is_left_there = vehicle.published and self.traffic.is_parked(vehicle)
        return self._opens(vehicle.text, moment) and not (is_left_there and not vehicle.is_enrolled)

    def obstacle(self, vehicle: Vehicle, moment: Moment) -> str | None:
        """Why it is not this vehicle's turn, if it is not."""
        for other in self.traffic.ahead_of(vehicle):
            is_read = other.published or other.elected
            is_abreast = vehicle.visit in other.ahead or other.place.is_abreast_of(vehicle.place)
            if not (is_abreast and is_read and self._opens(other.text, moment)):
                whom = other.text if is_read else "a vehicle whose plate cannot be read"
                return f"it is waiting behind {whom}"
        lane, others = self.traffic.lane, [one.place for one in self.in_view]
        if lane and not vehicle.is_vouched_for and lane.is_blocked(vehicle.place, others):
            return "it is waiting behind something that shows no plate"
        return None

    @property
    def _worth_storing(self) -> list[Vehicle]:
        return [one for one in self.traffic.vehicles if one.is_legible or one.sightings > 1]

    def _outline_now(self) -> object:
        def outline(one: Vehicle) -> object:
            size = round(math.log(one.stand.width, ABREAST))
            stage = one.stage, self.traffic.is_parked(one), one.is_on_loop
            seen = one.last_seen.time // (HIDDEN_TIME / 4)
            decided = one.published, one.admitted_as, one.is_let_in, one.entry_id
            return one.visit, decided, one.published and one.text, stage, size, seen, {*one.ahead}

        lane = self.traffic.lane
        return [*map(outline, self._worth_storing)], lane and lane.version, self.kept_along()

    def _news(
        self, vehicle: Vehicle, reading: Reading, moment: Moment, is_fresh: bool
    ) -> Reading | None:
        if not (vehicle.published or vehicle.elected):
            return None if reading.accepted else _once(vehicle, reading, "doubt")
        admit = self.is_due(vehicle, moment)
        if not admit if vehicle.published else self._awaits_direction(vehicle):
            return None  # a second event is only for a vehicle that may pass after all
        why, code = admit and self.obstacle(vehicle, moment), "waiting"
        if admit and not (why or is_fresh):
            why, code = "the frame is too old to act on", "old_frame"
        if why and code in vehicle.told:
            return None
        latest = elected(vehicle.votes, self._confirm) if vehicle.votes else None
        winner = latest or vehicle.elected or reading
        if winner.text != vehicle.text:  # a person has corrected it
            winner = replace(winner, text=vehicle.text, native=vehicle.text)
        if why:
            return _once(vehicle, winner.rejected(why, code), code)
        vehicle.published = vehicle.agreed_at = moment
        vehicle.votes = []
        vehicle.admitted_as = vehicle.text if admit else vehicle.admitted_as
        winner = replace(winner, status=Status.ACCEPTED, reason=None)
        return _described(vehicle, winner, admit=admit, nearest=admit or not vehicle.ahead)

    def _awaits_direction(self, vehicle: Vehicle) -> bool:
        matters = self._open_for != "any" or vehicle.growth(least=1.015) < 0
        return matters and vehicle.direction is None and vehicle.watched < DIRECTION_TIME

    def _vote(self, vehicle: Vehicle, reading: Reading) -> None:
        """A frame that the format objects to has no vote, nor has a doubtful one from afar."""
        if reading.accepted:
            vehicle.backing[reading.text] += 1
        if vehicle.published and not self._is_replaced(vehicle, reading):
            return
        is_large = any(glyph.box.height >= LEAST_VOTING_HEIGHT for glyph in reading.glyphs)
        is_telling = is_large or reading.confidence >= NEARLY_SURE
        if reading.accepted or (is_telling and "alternatives" in reading.details):
            vehicle.votes = [*vehicle.votes, reading][-MAX_VOTES:]
            if vehicle.elected and reading.text == vehicle.text:
                return
            winner = elected(vehicle.votes, self._confirm)
            is_plain = winner and winner.text == reading.text and reading.accepted
            vehicle.elected = winner if winner and (is_plain or self._accepts(winner)) else None
            vehicle.text = (vehicle.elected or reading).text
        if vehicle.elected and vehicle.text == vehicle.admitted_as:  # it was only misread
            vehicle.published = vehicle.last_seen
        elif vehicle.elected and self._was_just_let_in(vehicle):
            vehicle.is_let_in = True

    def _was_just_let_in(self, vehicle: Vehicle) -> bool:
        """Whether it was lost after its opening, and found again under a misreading."""
        return any(
            other.admitted_as == vehicle.text
            and not other.is_in_view
            and vehicle.first_seen.since(other.last_seen) <= self._gap
            for other in self.traffic.vehicles
        )

    def _is_replaced(self, vehicle: Vehicle, reading: Reading) -> bool:
        """Whether a like mark has outweighed the published one. Then it is voted on afresh.

        A misreading lasts for several frames, so the new mark needs as many as the old one had.
        A part of the old mark is no other mark.
        """
        is_a_part = reading.text != vehicle.text and reading.text in vehicle.text
        if is_a_part or not reading.accepted:
            return False
        if vehicle.goes_by(reading.text):
            vehicle.rivals = []
            vehicle.agreed_at = vehicle.last_seen
            return False
        vehicle.agreed_at = vehicle.agreed_at or vehicle.last_seen
        contested_for = vehicle.last_seen.since(vehicle.agreed_at)
        if not vehicle.rivals:
            vehicle.may_be_another = contested_for >= SWAP_TIME
        earlier = [rival for rival in vehicle.rivals if rival.text == reading.text]
        vehicle.rivals = [*earlier[-MAX_VOTES:], reading]
        own = sum(count for text, count in vehicle.backing.items() if vehicle.goes_by(text))
        has_lasted = contested_for >= RIVAL_TIME or len(vehicle.rivals) >= MAX_VOTES
        has_outweighed = vehicle.backing[reading.text] >= min(own, MAX_BACKING)
        if len(vehicle.rivals) <= min(self._confirm, MAX_VOTES) or not (
            has_lasted and has_outweighed
        ):
            return False
        self._reopen(vehicle, earlier)
        return True

    def _reopen(self, vehicle: Vehicle, votes: list[Reading]) -> None:
        """A vehicle that was only misread keeps its visit, and gets no second opening."""
        vehicle.votes = votes
        vehicle.rivals = []
        vehicle.told = set()
        vehicle.published = vehicle.elected = vehicle.misread_as = None
        if vehicle.may_be_another:
            vehicle.first = vehicle.place
            vehicle.is_let_in = False
            self.traffic.renew(vehicle)
        else:
            vehicle.is_let_in |= vehicle.admitted_as is not None


def _once(vehicle: Vehicle, rejection: Reading, kind: str) -> Reading | None:
    if kind in vehicle.told:
        return None
    vehicle.told.add(kind)
    return _described(vehicle, rejection, nearest=not vehicle.ahead and kind != "waiting")


def _described(vehicle: Vehicle, reading: Reading, **more: bool) -> Reading:
    own = {"visit": vehicle.visit, "direction": vehicle.direction}
    return replace(reading, details=reading.details | own | more)


def _plates_of(reading: Reading) -> Sequence[Plate]:
    if reading.in_view or not reading.glyphs:
        return reading.in_view
    box = Box.around(glyph.box for glyph in reading.glyphs)
    return [Plate(reading, box, box.height)]
