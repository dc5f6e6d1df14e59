"""A gate's channel: a lane, what its screen shows, and what a guard does there."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_ocr.channels.entries import Act, Entry, photo_of
from edge_ocr.channels.tracker import State
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.gate.allowlist import Decision
from edge_ocr.gate.automatic import AutomaticLane
from edge_ocr.gate.card import card_of
from edge_ocr.gate.columns import Answers
from edge_ocr.gate.inside import leads_out
from edge_ocr.gate.marks import is_mark, plain
from edge_ocr.gate.passes import Pass
from edge_ocr.gate.vehicle import Vehicle
from edge_ocr.reading import Box
from edge_ocr.sources.frames import Frame

if TYPE_CHECKING:
    from edge_ocr.gate.list_keeper import ListKeeper

PHOTO_SIDE = 480
PHOTO_REACH = 1.1
"""Widths of a plate that a photo shows to each side of it."""
MAX_KEPT = 6
"""Visits whose last entry and photo are held in memory."""
LONGEST_LABEL = 80


class GateChannel(AutomaticLane):
    """One lane of a gate. Each act of a guard gives what is to be logged and published."""

    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        super().__init__(settings, state, state_dir)
        self._kept: dict[str, tuple[Entry, bytes]] = {}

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

    @property
    def _keeper(self) -> "ListKeeper":
        from edge_ocr.gate.list_keeper import ListKeeper  # only a device with a page edits

        if self.allowed is None or self.settings.allow_list is None:
            raise RefusedError("no_list", "this reader has no allow_list; turn it on in the set-up")
        return ListKeeper(self.allowed, self.settings.allow_list, self._formats, self._state_dir)

    def _mark(self, typed: str) -> str:
        text = plain(typed)
        if not is_mark(text, self._formats):
            raise RefusedError("bad_plate", f"{typed!r} fits no plate format")
        return text

    def _about(self, text: str) -> dict[str, Any]:
        return self._gate.about(text, self._gate.decide(text, self._moment))

    def _confirmed_at_barrier(self, vehicle: Vehicle) -> dict[str, Any]:
        vehicle.is_enrolled |= vehicle is self.tracker.at_barrier
        is_its_turn = not self.tracker.obstacle(vehicle, self._moment) and self._is_fresh
        admit = is_its_turn and self.tracker.is_due(vehicle, self._moment)
        if admit:
            vehicle.admitted_as = vehicle.text
        fields = self._verdict(vehicle.text, vehicle.visit, self._moment, is_its_turn, admit)
        return fields | {"direction": vehicle.direction}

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
