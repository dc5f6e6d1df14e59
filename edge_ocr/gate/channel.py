"""A gate's channel: the vehicles in view, the list, the relay, and what a guard does."""

import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from edge_ocr.arrays import Grey
from edge_ocr.channels.base import Channel
from edge_ocr.channels.entries import Act, Entry, as_jpeg
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.errors import RefusedError
from edge_ocr.gate import roster
from edge_ocr.gate.barrier import Gate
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


class GateChannel(Channel):
    sees_items = True
    tracker: Visits
    _kept: dict[str, tuple[Entry, bytes]]

    def look(self, frame: Frame) -> list[Sighting]:
        self._started, self._moment = time.monotonic(), frame.moment
        return super().look(frame)

    def note(self, entry: Entry, frame: Frame) -> dict[str, bytes]:
        visit = entry.reading.details.get("visit")
        boxes = [plate.box for seen, plate in self.tracker.in_view.items() if seen.visit == visit]
        if frame.picture is None or not (visit and boxes):
            return {}
        self._kept.pop(visit, None)
        zone = (self.settings.box or Box.whole(frame.picture.shape)).within(frame.picture.shape)
        photo = _photo(frame.picture[zone.slices], boxes[0].moved(-zone.x, -zone.y))
        self._kept[visit] = entry, photo
        self._kept = dict([*self._kept.items()][-MAX_KEPT:])
        return {"photo": photo}

    def photo_of(self, visit: str) -> bytes | None:
        return self._kept[visit][1] if visit in self._kept else None

    def view(self) -> dict[str, Any]:
        own = {"has_list": self.settings.allow_list is not None, "vehicle": None}
        if (vehicle := self.tracker.at_barrier) is None:
            return own
        entry, state = self._kept.get(vehicle.visit, (None,))[0], "reading"
        if vehicle.published:
            is_allowed = self._gate.opens_for(vehicle.text, self._moment)
            state = "allowed" if is_allowed else "refused" if own["has_list"] else "seen"
        elif entry is not None:
            state = "waiting" if vehicle.elected else "doubtful"
        shown = {
            "state": state,
            "text": vehicle.text if state != "reading" else "",
            "label": self._gate.label_of(vehicle.text) if vehicle.published else None,
            "direction": vehicle.direction,
            "visit": entry and vehicle.visit,
            "id": entry and entry.id,
            "alternatives": entry and entry.reading.details.get("alternatives"),
        }
        return own | {"vehicle": shown}

    def correct(self, asked: str, typed: str) -> Act:
        """`asked` is the id of a rejection. An allowed vehicle is let in, in its turn."""
        text = self._mark(typed)
        visit = next((v for v, (entry, _) in self._kept.items() if entry.id == asked), "")
        vehicle = next((one for one in self.tracker.in_view if one.visit == visit), None)
        if vehicle is None or vehicle.published:
            raise RefusedError("gone", "that vehicle has left, or its plate has been settled")
        is_its_turn, guess = vehicle is self.tracker.at_barrier and not vehicle.ahead, vehicle.text
        self.tracker.settle(visit, text, self._moment)
        fields = {"id": asked, "text": text, "guess": guess, "visit": visit}
        fields |= self._gate.verdict(text, self._moment, is_its_turn)
        return Act("confirmed", fields, {"photo": self._kept[visit][1]})

    def open(self) -> Act:
        vehicle = self.tracker.at_barrier
        self._gate.pulse()
        photo = vehicle and self.photo_of(vehicle.visit)
        text = vehicle.text if vehicle and vehicle.published else ""
        return Act("opened", {"text": text}, {"photo": photo} if photo else {})

    def add(self, typed: str, label: str, until: date | None) -> Act:
        from edge_ocr.gate.roster_edits import add_entry

        entry = roster.Entry(self._mark(typed), " ".join(label.split())[:80] or None, None, until)
        add_entry(self._list, entry, self._formats)
        return Act(
            "added", {"text": entry.plate, "label": entry.label, "until": until and str(until)}
        )

    def remove(self, typed: str) -> Act:
        from edge_ocr.gate.roster_edits import remove_plate

        remove_plate(self._list, text := self._mark(typed), self._formats)
        return Act("removed", {"text": text})

    def close(self) -> None:
        self._gate.close()

    @property
    def _list(self) -> Path:
        if self.settings.allow_list is None:
            raise RefusedError("no_list", "this reader has no allow_list; turn it on in the set-up")
        return self.settings.allow_list

    def _mark(self, typed: str) -> str:
        if not self._formats.is_issued(text := roster.plain(typed)):
            raise RefusedError("bad_plate", f"{typed!r} fits no plate format")
        return text

    def _new_tracker(self, state: State) -> Visits:
        settings, self._formats = self.settings, formats_of(self.settings.patterns)
        self._gate, self.expiry = Gate(settings, settings.box, self._formats), settings.expiry
        self._kept = {}
        self._moment, self._unsearched = Moment.now(), 0

        def is_a_mark(voted: Reading) -> bool:
            is_sure = voted.confidence >= settings.least_confidence
            return is_sure and self._formats.is_issued(voted.text)

        timing = settings.confirm, settings.visit_gap
        return Visits(*timing, is_a_mark, state, self._gate.opens_for, settings.parked_after)

    def _read_anew(self, picture: Grey) -> Reading:
        """Only where something moved. Vehicles that have had their event are merely followed, so
        the gate never opens on a frame in which a nearer one could have been missed."""
        moved, earlier = self._changes.moved, self._latest
        if earlier is None or moved is None:
            return self._reader.read(picture)
        is_settled = all(vehicle.published for vehicle in self.tracker.in_view)
        self._unsearched = (self._unsearched + 1) % SEARCH_EVERY
        return self._reader.follow(picture, earlier, moved, is_settled and self._unsearched > 0)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        return [
            Sighting(self._judged(told, at), at) for told, at in self.tracker.see(reading, moment)
        ]

    def _judged(self, event: Reading, moment: Moment) -> Reading:
        is_fresh = time.monotonic() - self._started < self.settings.expiry
        verdict = self._gate.verdict(event.text if event.accepted else "", moment, True, is_fresh)
        return replace(event, details=event.details | verdict)


def _photo(picture: Grey, plate: Box) -> bytes:
    reach = round(PHOTO_REACH * plate.width)
    box = Box(
        plate.x - reach, plate.y - reach, plate.width + 2 * reach, plate.height + 3 * reach // 2
    )
    return as_jpeg(picture[box.within(picture.shape).slices], PHOTO_SIDE)
