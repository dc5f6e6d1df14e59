"""A gate's channel: the vehicles in view, the list, the relay, and what a guard does."""

import time
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.changes import ChangeDetector
from edge_ocr.channels.entries import Act, Entry, photo_of
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.errors import RefusedError
from edge_ocr.gate.allowlist import AllowList, Decision
from edge_ocr.gate.barrier import Gate
from edge_ocr.gate.card import card_of
from edge_ocr.gate.columns import Answers
from edge_ocr.gate.inside import leads_out
from edge_ocr.gate.lane import Lane
from edge_ocr.gate.marks import is_mark, plain
from edge_ocr.gate.passes import Pass
from edge_ocr.gate.thorough import UNREAD_TIME, ThoroughLooks
from edge_ocr.gate.vehicle import Vehicle
from edge_ocr.gate.visits import Visits
from edge_ocr.gate.zone import Zone
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.reading import Box, Reading
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

if TYPE_CHECKING:
    from edge_ocr.gate.list_keeper import ListKeeper

PHOTO_SIDE = 480
PHOTO_REACH = 1.1
"""Widths of a plate that a photo shows to each side of it."""
MAX_KEPT = 6
"""Visits whose last entry and photo are held in memory."""
SEARCH_EVERY = 5
"""While a vehicle is only followed, the zone is still searched in one frame of so many."""
MAX_AGE = 2.0
"""Seconds by which a stream may have fallen behind, for the gate to act on its frame."""
LONGEST_LABEL = 80
HURRY_TIME = 5.0
"""Seconds for which frames are taken without a pause, to read a vehicle that has just come."""


class GateChannel(Channel):
    """One lane of a gate."""

    sees_items = True
    tracker: Visits
    _kept: dict[str, tuple[Entry, bytes]]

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

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        vehicle = self.tracker.with_visit(entry.reading.details.get("visit"))
        if vehicle is None or not vehicle.is_in_view:
            return {}
        vehicle.entry_id = entry.id
        photo = self._photo(frame, self.tracker.in_view[vehicle].box)
        self._kept.pop(vehicle.visit, None)
        self._kept[vehicle.visit] = entry, photo
        self._kept = dict(list(self._kept.items())[-MAX_KEPT:])
        return {"photo": photo}

    def photo_of(self, visit: str) -> bytes | None:
        return self._kept[visit][1] if visit in self._kept else None

    def view(self) -> dict[str, Any]:
        roster = self.allowed.roster if self.allowed else None
        problem = self.problem()
        vehicle = self.tracker.at_barrier
        return {
            "has_list": roster is not None,
            "has_relay": self.settings.relay is not None,
            "leads": "out" if leads_out(self.settings) else "in",
            "list_version": self.allowed and self.allowed.version,
            "doubtful_rows": len(roster.doubts) if roster else 0,
            "first_doubt": roster.doubts[0]._asdict() if roster and roster.doubts else None,
            "unused_columns": [column.name for column in roster.questions] if roster else [],
            "problem": problem and problem.code,
            "vehicle": vehicle and self._card(vehicle),
        }

    def correct(
        self,
        asked: str,
        typed: str,
        guess: str | None = None,
        visit: str | None = None,
        was_opened: bool = False,
    ) -> Act:
        """A person says what a plate really is. An allowed vehicle is let in, in its turn.

        `asked` is the id of an entry of the log. With that entry's text as `guess`, and its
        `visit`, a vehicle that has left can be corrected too. `was_opened` says whether the gate
        was opened on that visit.
        """
        text = self._mark(typed)
        vehicles = self.tracker.traffic.vehicles
        vehicle = next((v for v in vehicles if v.entry_id == asked or v.visit == visit), None)
        if vehicle is None and guess is None:
            raise RefusedError("gone", "that vehicle has left, or its plate has been settled")
        fields: dict[str, Any] = {"text": text, "guess": vehicle.text if vehicle else guess}
        is_first_word = vehicle and vehicle.entry_id == asked and not vehicle.published
        fields["id" if is_first_word else "corrects"] = asked
        if vehicle:
            visit = vehicle.visit
            self.tracker.settle(visit, text, self._moment)
        if vehicle and vehicle.is_in_view:
            fields |= self._confirmed_at_barrier(vehicle)
        else:
            fields |= self._about(text) | {"opened": False}
        if visit:
            fields["visit"] = visit
            self._move_entry(visit, text, was_opened)
        return Act("confirmed", fields, self._photo_for(visit))

    def open(self) -> Act:
        """The guard opens the gate. The vehicle that is next needs no other opening after that."""
        vehicle = self.tracker.next_through(self._moment)
        text = vehicle.text if vehicle and vehicle.published else ""
        fields = {"text": text, **self._about(text), "opened": self._gate.pulse()}
        if vehicle is None:
            return Act("opened", fields)
        fields |= {"visit": vehicle.visit, "direction": vehicle.direction}
        if not text:
            fields["guess"] = vehicle.text
        if fields["opened"]:
            vehicle.is_let_in = True
            self._use_pass(text, vehicle.visit)
        return Act("opened", fields, self._photo_for(vehicle.visit))

    def clear(self) -> Act:
        """The guard says that no vehicle stands before the first one in view."""
        vehicle = self.tracker.at_barrier
        if vehicle is None:
            raise RefusedError("gone", "no vehicle is waiting")
        ahead = self.tracker.traffic.ahead_of(vehicle)
        self.tracker.traffic.dismiss([other for other in ahead if not other.is_in_view])
        vehicle.is_vouched_for = True
        return Act("cleared", {"text": vehicle.text, "visit": vehicle.visit})

    def take_off(self, text: str, entry_id: str | None, visit: str | None) -> Act:
        """The guard says that the vehicle which this entry of the log let in is not inside."""
        fields = {"text": text, "label": self._gate.label_of(text), "corrects": entry_id}
        return Act("taken_off", fields | ({"visit": visit} if visit else {}))

    def put_inside(self, typed: str) -> Act:
        text = self._mark(typed)
        return Act("put_inside", {"text": text, "label": self._gate.label_of(text)})

    def add(self, typed: str, label: str, until: date | None) -> Act:
        """Put a vehicle on the list, for good or until a day."""
        return self.add_pass(Pass(typed, label, until=until))

    def add_pass(self, typed: Pass, replace: bool = False, is_owner: bool = False) -> Act:
        """If that vehicle is waiting, the next frame lets it in."""
        label = " ".join((typed.label or "").split())[:LONGEST_LABEL]
        pass_ = typed._replace(plate=self._mark(typed.plate), label=label or None)
        self._keeper.add(pass_, replace, is_owner)
        self.enrol(pass_.plate)
        until = pass_.until and str(pass_.until)
        return Act("added", {"text": pass_.plate, "label": pass_.label, "until": until})

    def enrol(self, plate: str) -> None:
        """A vehicle with this plate that waits here is to have its opening now."""
        for vehicle in self.tracker.in_view:
            if vehicle.goes_by(plate):
                vehicle.is_enrolled = True
                vehicle.is_let_in = False

    def remove(self, typed: str, is_owner: bool = False) -> Act:
        text = self._mark(typed)
        self._keeper.remove(text, is_owner)
        return Act("removed", {"text": text})

    def upload(self, content: bytes, plates: int, answers: Answers | None = None) -> Act:
        self._keeper.replace(content, answers)
        return Act("uploaded", {"text": "", "plates": plates})

    def set_roles(self, answers: Answers) -> Act:
        self._keeper.answer(answers)
        return Act("roles_set", {"text": ""})

    def close(self) -> None:
        self._gate.close()

    @property
    def _keeper(self) -> "ListKeeper":
        from edge_ocr.gate.list_keeper import ListKeeper  # only a device with a page edits

        if self.allowed is None or self.settings.allow_list is None:
            raise RefusedError("no_list", "this reader has no allow_list; turn it on in the set-up")
        return ListKeeper(self.allowed, self.settings.allow_list, self._formats, self._state_dir)

    @property
    def _is_fresh(self) -> bool:
        return self._age <= MAX_AGE and time.monotonic() - self._started < self.settings.expiry

    def _mark(self, typed: str) -> str:
        text = plain(typed)
        if not is_mark(text, self._formats):
            raise RefusedError("bad_plate", f"{typed!r} fits no plate format")
        return text

    def _entering(self, visit: str | None) -> str | None:
        """The visit as the list should know it: going out uses up no pass."""
        return None if leads_out(self.settings) else visit

    def _about(self, text: str) -> dict[str, Any]:
        return self._gate.about(text, self._gate.decide(text, self._moment))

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

    def _confirmed_at_barrier(self, vehicle: Vehicle) -> dict[str, Any]:
        vehicle.is_enrolled |= vehicle is self.tracker.at_barrier
        is_its_turn = not self.tracker.obstacle(vehicle, self._moment) and self._is_fresh
        admit = is_its_turn and self.tracker.is_due(vehicle, self._moment)
        if admit:
            vehicle.admitted_as = vehicle.text
        fields = self._verdict(vehicle.text, vehicle.visit, self._moment, is_its_turn, admit)
        return fields | {"direction": vehicle.direction}

    def _use_pass(self, text: str, visit: str) -> None:
        if self.allowed and self._entering(visit):
            self.allowed.use(text, self._moment, visit)

    def _move_entry(self, visit: str, text: str, was_opened: bool) -> None:
        """If a corrected vehicle has come in, it is its true plate's pass that has been used."""
        if was_opened or (self.allowed and visit in self.allowed.used):
            self._use_pass(text, visit)

    def _card(self, vehicle: Vehicle) -> dict[str, Any]:
        decision: Decision | None = None
        if self.allowed:
            decision = self._gate.decide(vehicle.text, self._moment, self._entering(vehicle.visit))
        entry = self._kept[vehicle.visit][0] if vehicle.visit in self._kept else None
        is_let_in = vehicle.is_let_in or vehicle.admitted_as == vehicle.text
        is_read = vehicle.published or vehicle.elected
        return card_of(vehicle, self.tracker, self._moment, decision) | {
            "label": self._about(vehicle.text)["label"] if is_read else None,
            "opened": is_let_in and self.settings.relay is not None,
            "has_photo": bool(self.photo_of(vehicle.visit)),
            "alternatives": entry and entry.reading.details.get("alternatives"),
        }

    def _photo(self, frame: Frame, plate: Box) -> bytes:
        """Of the vehicle round a plate, and of nothing outside the zone."""
        if frame.picture is None:
            return b""
        zone = self._zone_in(frame.picture)
        x, y, width, height = plate.moved(-zone.x, -zone.y)
        reach = round(PHOTO_REACH * width)
        box = Box(x - reach, y - reach, width + 2 * reach, height + 3 * reach // 2)
        box = box.within((zone.height, zone.width)).moved(zone.x, zone.y)
        return photo_of(frame, PHOTO_SIDE, box) or b""

    def _photo_for(self, visit: str | None) -> dict[str, bytes]:
        photo = visit and self.photo_of(visit)
        return {"photo": photo} if photo else {}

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
        self._kept = {}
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
