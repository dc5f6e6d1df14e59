"""What a lane does by itself: it reads its frames, asks the list, and pulses the relay."""

import time
from dataclasses import replace
from typing import Any

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.changes import ChangeDetector
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gate.barrier import Gate
from edge_ocr.gate.inside import leads_out
from edge_ocr.gate.lane import Lane
from edge_ocr.gate.thorough import UNREAD_TIME, ThoroughLooks
from edge_ocr.gate.visits import Visits
from edge_ocr.gate.zone import Zone
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.reading import Box, Reading
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

SEARCH_EVERY = 5
"""While a vehicle is only followed, the zone is still searched in one frame of so many."""
MAX_AGE = 2.0
"""Seconds by which a stream may have fallen behind, for the gate to act on its frame."""
HURRY_TIME = 5.0
"""Seconds for which frames are taken without a pause, to read a vehicle that has just come."""


class AutomaticLane(Channel):
    """One lane of a gate, without its guard."""

    sees_items = True
    tracker: Visits

    @property
    def allowed(self) -> AllowList | None:
        return self._gate.allowed

    @property
    def zone(self) -> Box | None:
        """The reader's `box`, in the pixels of the present frame."""
        return self._zone.box

    def look(self, frame: Frame) -> list[Sighting]:
        self._started = time.monotonic()
        self._moment = frame.moment
        self._age = frame.age
        if frame.picture is not None:
            self._follow_size_of(frame.picture)
            self._lane.see(frame.picture, self._zone_in(frame.picture), frame.moment)
        return super().look(frame)

    def tick(self, moment: Moment, trouble: str | None) -> list[Sighting]:
        self._moment = moment
        if trouble:
            self.tracker.traffic.lose_sight()
        self.tracker.traffic.sense(self._gate.is_vehicle_present)
        return []

    def wants_frame(self) -> bool:
        return any(not one.published and one.watched < HURRY_TIME for one in self.tracker.in_view)

    def problem(self) -> Problem | None:
        if self.allowed and (error := self.allowed.error):
            return Problem("bad_list", f"{error}; nobody is allowed until it is mended")
        if self._age > MAX_AGE:
            cure = "use the camera's sub-stream, or lower its frame rate"
            return Problem("old_frame", f"the frames come too late to open the gate; {cure}")
        return super().problem() or self._zone.problem()

    def close(self) -> None:
        self._gate.close()

    @property
    def _is_fresh(self) -> bool:
        return self._age <= MAX_AGE and time.monotonic() - self._started < self.settings.expiry

    def _entering(self, visit: str | None) -> str | None:
        """The visit as the list should know it: going out uses up no pass."""
        return None if leads_out(self.settings) else visit

    def _opens_for(self, text: str, moment: Moment) -> bool:
        vehicles = [*self.tracker.in_view, *self.tracker.traffic.vehicles]
        visit = next((one.visit for one in vehicles if one.text == text), None)
        return self._gate.opens_for(text, moment, self._entering(visit))

    def _verdict(
        self, text: str, visit: str | None, moment: Moment, is_its_turn: bool, admit: bool
    ) -> dict[str, Any]:
        fields = self._gate.verdict(text, moment, is_its_turn, admit, self._entering(visit))
        vehicle = self.tracker.with_visit(visit)
        if text and vehicle and (vehicle.admitted_as == text or vehicle.is_let_in):
            self._use_pass(text, vehicle.visit)
        return fields

    def _use_pass(self, text: str, visit: str) -> None:
        if self.allowed and self._entering(visit):
            self.allowed.use(text, self._moment, visit)

    def _zone_in(self, picture: Grey) -> Box:
        return (self.zone or Box.whole(picture.shape)).within(picture.shape)

    def _follow_size_of(self, picture: Grey) -> None:
        if factors := self._zone.fit(picture.shape):
            self.tracker.traffic.rescale(*factors)
            self._latest = None
        if self._reader.options.box != self.zone:
            self._use_zone()

    def _use_zone(self) -> None:
        self._gate.zone = self.zone
        self._reader.options = replace(self._reader.options, box=self.zone)
        self._changes = ChangeDetector(self.zone, self.settings.confirm, self.sees_items)
        self._latest = None

    def _on_lesson(self) -> None:
        super()._on_lesson()
        self._use_zone()

    def _new_tracker(self, state: State) -> Visits:
        settings = self.settings
        self._formats = formats_of(settings.patterns)
        self._zone = Zone(settings.box, state.get("zone"))
        self._lane = Lane(state.get("lane"))
        self._thorough = ThoroughLooks()
        self._moment = Moment.now()
        self._started = self._age = 0.0
        self._unsearched = 0
        self.expiry = settings.expiry
        visits = Visits(
            settings.confirm,
            settings.visit_gap,
            self._is_a_mark,
            state,
            opens=self._opens_for,
            parked_after=settings.parked_after,
            lane=self._lane,
            open_for=settings.open_for,
        )
        visits.kept_along = self._own_state
        self._gate = Gate(settings, settings.box, self._formats, self._state_dir)
        if self.allowed:
            self.allowed.used = state.get("used_passes", {}) | self.allowed.used
        return visits

    def _own_state(self) -> State:
        return {"zone": self._zone.state, "used_passes": self.allowed.used if self.allowed else {}}

    def _is_a_mark(self, voted: Reading) -> bool:
        is_sure = voted.confidence >= self.settings.least_confidence
        return is_sure and self._formats.is_issued(voted.text)

    def _read(self, frame: Frame) -> Reading:
        reading = super()._read(frame)
        if frame.picture is None or self.settings.effort is not None:
            return reading
        reading = self._thorough.completed(reading, frame.picture, wait=_is_recorded(frame.moment))
        self._thorough.consider(self._unread(), self._reader, frame.picture, reading, frame.moment)
        return reading

    def _unread(self) -> str | None:
        """The visit of a vehicle that stands unread, or "" if its plate is not even found."""
        for vehicle in self.tracker.in_view:
            if vehicle.stood >= UNREAD_TIME and not (vehicle.published or vehicle.elected):
                return vehicle.visit
        if self.tracker.in_view or self.tracker.traffic.hidden:
            return None
        if self._lane.shows_something_standing(UNREAD_TIME):
            return ""
        self._thorough.forget_subject()
        return None

    def _read_anew(self, picture: Grey, chroma: Chroma | None) -> Reading:
        """Only where something moved. Vehicles that have had their event are merely followed, so
        the gate never opens on a frame in which a nearer one could have been missed."""
        moved = self._changes.moved
        effort = self.settings.effort or "quick"
        if self._latest is None or moved is None or effort == "thorough":
            return self._reader.read(picture, effort=effort)
        visits = self.tracker
        is_settled = all(v.published and not visits.is_due(v, self._moment) for v in visits.in_view)
        self._unsearched = (self._unsearched + 1) % SEARCH_EVERY
        known_only = is_settled and self._unsearched > 0
        return self._reader.follow(picture, self._latest, moved, known_only)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        news = self.tracker.see(reading, moment, self._is_fresh, self._gate.is_vehicle_present)
        return [Sighting(self._judged(told, at), at) for told, at in news]

    def _judged(self, event: Reading, moment: Moment) -> Reading:
        details = dict(event.details)
        admit = details.pop("admit", False)
        text = event.text if event.accepted else ""
        verdict = self._verdict(text, details.get("visit"), moment, True, admit)
        return replace(event, details=details | verdict)


def _is_recorded(moment: Moment) -> bool:
    """Whether a frame is played back, so that waiting makes nobody late. A new file is not."""
    return moment.boot is None and not 0 <= time.time() - moment.time <= MAX_AGE
