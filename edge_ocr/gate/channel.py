"""A gate's channel: the vehicles in view, the list, the relay, and what a guard does."""

import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.entries import Act, Entry, photo_of
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.errors import RefusedError
from edge_ocr.gate import roster
from edge_ocr.gate.barrier import Gate
from edge_ocr.gate.lane import Lane
from edge_ocr.gate.marks import is_mark, plain
from edge_ocr.gate.vehicle import Vehicle
from edge_ocr.gate.visits import Visits
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.reading import Box, Reading
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

PHOTO_SIDE = 480
PHOTO_REACH = 1.1
"""Widths of a plate that a photo shows to each side of it."""
MAX_KEPT = 6
"""Visits whose last entry and photo are held in memory."""
SEARCH_EVERY = 5
"""While a vehicle is only followed, the zone is still searched in one frame of so many."""
MAX_AGE = 2.0
"""Seconds by which a stream may have fallen behind, for the gate to act on its frame."""
HURRY_TIME = 5.0
"""Seconds for which frames are taken without a pause, to read a vehicle that has just come."""


class GateChannel(Channel):
    sees_items = True
    tracker: Visits
    _kept: dict[str, tuple[Entry, bytes]]

    def look(self, frame: Frame) -> list[Sighting]:
        self._started, self._moment, self._age = time.monotonic(), frame.moment, frame.age
        if frame.picture is not None:
            self._lane.see(frame.picture, self._zone(frame.picture), frame.moment)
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
        if self._gate.allowed and (error := self._gate.allowed.error):
            return Problem("bad_list", f"{error}; nobody is allowed until it is mended")
        if self._age > MAX_AGE:
            cure = "use the camera's sub-stream, or lower its frame rate"
            return Problem("old_frame", f"the frames come too late to open the gate; {cure}")
        return super().problem()

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        visit = entry.reading.details.get("visit", "")
        if frame.picture is None or (vehicle := self._in_view(visit)) is None:
            return {}
        x, y, width, height = self.tracker.in_view[vehicle].box
        zone, reach = self._zone(frame.picture), round(PHOTO_REACH * width)
        box = Box(x - reach, y - reach, width + 2 * reach, height + 3 * reach // 2)
        box = box.moved(-zone.x, -zone.y).within((zone.height, zone.width)).moved(zone.x, zone.y)
        self._kept.pop(visit, None)
        self._kept[visit] = entry, (photo := photo_of(frame, PHOTO_SIDE, box) or b"")
        self._kept = dict([*self._kept.items()][-MAX_KEPT:])
        return {"photo": photo}

    def photo_of(self, visit: str) -> bytes | None:
        return self._kept[visit][1] if visit in self._kept else None

    def view(self) -> dict[str, Any]:
        allowed, problem, vehicle = self._gate.allowed, self.problem(), self.tracker.at_barrier
        doubts = allowed.roster.doubts if allowed else []
        return {
            "has_list": allowed is not None,
            "has_relay": self.settings.relay is not None,
            "doubtful_rows": len(doubts),
            "first_doubt": doubts[0]._asdict() if doubts else None,
            "problem": problem and problem.code,
            "vehicle": vehicle and self._shown(vehicle),
        }

    def correct(self, asked: str, typed: str, guess: str | None = None) -> Act:
        """`asked` is the id of a rejection or of an event. An allowed vehicle is let in, in its
        turn. With the `guess` of its event, one that has left can be corrected too."""
        text = self._mark(typed)
        visit = next((v for v, (entry, _) in self._kept.items() if entry.id == asked), "")
        vehicle = self._in_view(visit)
        if vehicle is None or (vehicle.published and not self._kept[visit][0].reading.accepted):
            if guess is None:
                raise RefusedError("gone", "that vehicle has left, or its plate has been settled")
            label = self._gate.label_of(text)
            more = {"corrects": asked, "guess": guess, "label": label, "opened": False}
            return Act("confirmed", {"text": text, **more})
        fields: dict[str, Any] = {"text": text, "visit": visit, "guess": vehicle.text}
        fields["corrects" if vehicle.published else "id"] = asked
        self.tracker.settle(visit, text, self._moment)
        is_its_turn = not self.tracker.obstacle(vehicle, self._moment) and self._is_fresh
        if admit := is_its_turn and self.tracker.is_due(vehicle, self._moment):
            vehicle.admitted_as = text
        fields |= self._gate.verdict(text, self._moment, is_its_turn, admit)
        fields["direction"] = vehicle.direction
        return Act("confirmed", fields, {"photo": self._kept[visit][1]})

    def open(self) -> Act:
        vehicle = self.tracker.at_barrier
        photo = vehicle and self.photo_of(vehicle.visit)
        text = vehicle.text if vehicle and vehicle.published else ""
        fields = {"text": text, "label": self._gate.label_of(text), "opened": self._gate.pulse()}
        if vehicle and text:
            fields["direction"] = vehicle.direction
        return Act("opened", fields, {"photo": photo} if photo else {})

    def clear(self) -> Act:
        """The guard says that no vehicle stands before the first one in view."""
        if (vehicle := self.tracker.at_barrier) is None:
            raise RefusedError("gone", "no vehicle is waiting")
        ahead = self.tracker.traffic.ahead_of(vehicle)
        self.tracker.traffic.dismiss([other for other in ahead if not other.is_in_view])
        vehicle.is_vouched_for = True
        return Act("cleared", {"text": vehicle.text, "visit": vehicle.visit})

    def add(self, typed: str, label: str, until: date | None) -> Act:
        """If that vehicle is waiting, the next frame lets it in."""
        from edge_ocr.gate.roster_edits import add_entry

        entry = roster.Entry(self._mark(typed), " ".join(label.split())[:80] or None, None, until)
        add_entry(self._list, entry, self._formats)
        for vehicle in self.tracker.in_view:
            vehicle.is_enrolled |= vehicle.goes_by(entry.plate)
        return Act(
            "added", {"text": entry.plate, "label": entry.label, "until": until and str(until)}
        )

    def remove(self, typed: str) -> Act:
        from edge_ocr.gate.roster_edits import remove_plate

        remove_plate(self._list, text := self._mark(typed), self._formats)
        return Act("removed", {"text": text})

    def upload(self, content: bytes, plates: int) -> Act:
        from edge_ocr.gate.roster_edits import replace_list

        replace_list(self._list, content)
        return Act("uploaded", {"text": "", "plates": plates})

    def close(self) -> None:
        self._gate.close()

    @property
    def _list(self) -> Path:
        if self.settings.allow_list is None:
            raise RefusedError("no_list", "this reader has no allow_list; turn it on in the set-up")
        return self.settings.allow_list

    @property
    def _is_fresh(self) -> bool:
        return self._age <= MAX_AGE and time.monotonic() - self._started < self.settings.expiry

    def _zone(self, picture: Grey) -> Box:
        return (self.settings.box or Box.whole(picture.shape)).within(picture.shape)

    def _in_view(self, visit: str) -> Vehicle | None:
        return next((one for one in self.tracker.in_view if one.visit == visit), None)

    def _mark(self, typed: str) -> str:
        if not is_mark(text := plain(typed), self._formats):
            raise RefusedError("bad_plate", f"{typed!r} fits no plate format")
        return text

    def _shown(self, vehicle: Vehicle) -> dict[str, Any]:
        entry, is_read = self._kept.get(vehicle.visit, (None,))[0], vehicle.published
        is_held = vehicle.told & {"waiting", "old_frame"}
        if (is_held or is_read) and self.tracker.is_due(vehicle, self._moment):
            state = "waiting"
        elif is_read and self._gate.allowed:
            state = "allowed" if self._gate.opens_for(vehicle.text, self._moment) else "refused"
        else:
            state = (
                "seen" if is_read else "doubtful" if entry and not vehicle.elected else "reading"
            )
        is_behind = any(other.is_in_view for other in self.tracker.traffic.ahead_of(vehicle))
        return {
            "state": state,
            "text": vehicle.text if state != "reading" else "",
            "label": self._gate.label_of(vehicle.text) if is_read or vehicle.elected else None,
            "direction": vehicle.direction,
            "opened": self.settings.relay is not None and vehicle.admitted_as == vehicle.text,
            "is_behind_hidden": state == "waiting" and "waiting" in vehicle.told and not is_behind,
            "is_event": bool(entry and entry.reading.accepted),
            "visit": entry and vehicle.visit,
            "id": entry and entry.id,
            "alternatives": entry and entry.reading.details.get("alternatives"),
        }

    def _new_tracker(self, state: State) -> Visits:
        settings, self._formats = self.settings, formats_of(self.settings.patterns)
        self._gate, self.expiry = Gate(settings, settings.box, self._formats), settings.expiry
        self._kept, self._lane = {}, Lane(state.get("lane"))
        self._moment, self._started, self._age, self._unsearched = Moment.now(), 0.0, 0.0, 0

        def is_a_mark(voted: Reading) -> bool:
            is_sure = voted.confidence >= settings.least_confidence
            return is_sure and self._formats.is_issued(voted.text)

        rules = self._gate.opens_for, settings.parked_after, self._lane, settings.open_for
        return Visits(settings.confirm, settings.visit_gap, is_a_mark, state, *rules)

    def _read_anew(self, picture: Grey, chroma: Chroma | None) -> Reading:
        """Only where something moved. Vehicles that have had their event are merely followed, so
        the gate never opens on a frame in which a nearer one could have been missed."""
        moved, earlier, visits = self._changes.moved, self._latest, self.tracker
        if earlier is None or moved is None:
            return self._reader.read(picture)
        is_settled = all(v.published and not visits.is_due(v, self._moment) for v in visits.in_view)
        self._unsearched = (self._unsearched + 1) % SEARCH_EVERY
        return self._reader.follow(picture, earlier, moved, is_settled and self._unsearched > 0)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        news = self.tracker.see(reading, moment, self._is_fresh, self._gate.is_vehicle_present)
        return [Sighting(self._judged(told, at), at) for told, at in news]

    def _judged(self, event: Reading, moment: Moment) -> Reading:
        details = dict(event.details)
        admit, text = details.pop("admit", False), event.text if event.accepted else ""
        return replace(event, details=details | self._gate.verdict(text, moment, True, admit))
