"""Seeded days at a gate with a guard who makes mistakes. Inside is checked after every step.

The lanes are real channels with a real list and mock pins. Only their readings are made up.
"""

import json
import random
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from edge_ocr.channels.entries import Act, Entry, record_of
from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.channel import GateChannel
from edge_ocr.gate.inside import TELLING_STATUSES, who_is_inside
from edge_ocr.reading import Box, Plate, Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.history import Record
from tools.bench.gate_simulator import reading_with
from tools.bench.rig import print_table

RESIDENTS = ("KA05ZY7364", "TN47AZ5926", "MH12DE1433")
STRANGERS = ("GJ18KM4821", "KL07BX2250")
BLOCKED = "DL10CR8071"
COURIER = "AP39TU6105"
LIST = "\n".join(
    ("plate,status", *RESIDENTS, f"{BLOCKED},blocked", f"{COURIER},one entry"),
)
VISITS = 25
"""In each day."""
COLUMNS = ("checks", "with a mistake standing", "Inside wrong", "opened twice", "opened wrongly")

Counting = Callable[
    [Sequence[Record], Sequence[ReaderSettings], Callable[[str], str]], list[Record]
]


class ScriptedLane(GateChannel):
    """A lane whose camera sees whatever is put in `shown`."""

    shown = Reading("plate", Status.EMPTY)

    def _read(self, frame: Frame) -> Reading:
        return self.shown


@dataclass
class Mistake:
    """Until it is mended, Inside may be wrong about these plates, and about no others."""

    plates: set[str]
    mend: Callable[[], None]


class Day:
    """It knows which vehicles are really inside: those that the relay has let through."""

    def __init__(self, seed: int, folder: Path, counting: Counting = who_is_inside) -> None:
        self._rng = random.Random(seed)
        self._folder = folder
        self._counting = counting
        (folder / "list.csv").write_text(LIST)
        shared: dict[str, Any] = {"allow_list": folder / "list.csv", "relay_seconds": 0.001}
        exit_relay = self._rng.choice((23, 24))
        self._readers = [
            ReaderSettings(name="entry", profile="plate", relay=23, **shared),
            ReaderSettings(name="exit", profile="plate", relay=exit_relay, **shared),
        ]
        self._growth = self._rng.choice((1.1, 0.9))  # a camera may see the rear plates
        self._lanes: dict[str, ScriptedLane] = {}
        self._open_lanes({})
        self._numbers = count(1)
        self._time = 1.8e9
        self._log: list[Record] = []
        self._inside = set[str]()
        self._mistakes: list[Mistake] = []
        self._known_as: dict[str, str] = {}
        """What each visit has last been read or typed as."""
        self._entries: list[str] = []
        """The visits that came in."""
        self.counts = Counter[str]()

    def play(self) -> Counter[str]:
        try:
            for _ in range(VISITS):
                self._visit(self._rng.choice((*RESIDENTS, *STRANGERS, BLOCKED, COURIER)))
                if self._inside and self._rng.random() < 0.1:
                    self._take_off_by_mistake()
                while self._mistakes and self._rng.random() < 0.5:
                    self._mend_one()
            while self._mistakes:
                self._mend_one()
        finally:
            self._close_lanes()
        return self.counts

    def _visit(self, plate: str) -> None:
        """A vehicle comes to the lane that it needs. It passes if the gate opens, or turns back."""
        rng = self._rng
        name = "exit" if plate in self._inside else "entry"
        fault = rng.choice((None, None, None, "doubtful", "wrong"))
        seen_as = _slip(plate, 1) if fault else plate
        begins_at = len(self._log)
        for step in range(3):
            self._show(name, seen_as, fault, 200 * self._growth**step)
        if rng.random() < 0.15:
            self._restart()
        self._show(name, seen_as, fault, 200 * self._growth**2)
        entry = self._log[-1]
        known_as = seen_as
        self._known_as[entry.more["visit"]] = "" if fault else plate
        for act in rng.sample(("open", "type", "type", "mistype", "wait", "wait"), 2):
            if act == "open":
                self._record(name, self._lanes[name].open())
            elif act != "wait":
                known_as = plate if act == "type" else _slip(plate, 2)
                self._correct(entry, known_as)
            self._show(name, seen_as, fault, 200 * self._growth**2)
        self._time += 60
        for _ in range(2):
            self._show(name, "", None, 0)
            self._time += 200
        if self._has_passed(plate, name, self._log[begins_at:]) and known_as != plate:
            is_unsure = fault == "doubtful" and known_as == seen_as
            plates = set() if is_unsure else {plate, known_as}
            self._mistakes.append(Mistake(plates, lambda: self._correct(entry, plate)))
        self._check()

    def _has_passed(self, plate: str, lane: str, records: Sequence[Record]) -> bool:
        openings = [record for record in records if record.more.get("opened")]
        self.counts["opened twice"] += any(one.status != "opened" for one in openings[1:])
        if any(one.status != "opened" for one in openings):
            is_pass_used = COURIER in map(self._known_as.get, self._entries)
            may_pass = plate == COURIER and (lane == "exit" or not is_pass_used)
            self.counts["opened wrongly"] += not (plate in RESIDENTS or may_pass)
        if openings and lane == "entry":
            self._entries.append(openings[0].more["visit"])
        if openings:
            self._inside ^= {plate}
        return bool(openings)

    def _take_off_by_mistake(self) -> None:
        """The guard taps the wrong row, and later counts that vehicle in again if it is there."""
        rows = self._counted()
        if not rows:
            return
        row = self._rng.choice(rows)
        plate = _nearest(row.text)
        lane = self._lanes["entry"]
        self._record("entry", lane.take_off(row.text, row.more["id"], row.more.get("visit")))

        def put_back() -> None:
            if plate in self._inside:
                self._record("entry", self._lanes["entry"].put_inside(plate))

        self._mistakes.append(Mistake({plate}, put_back))
        self._check()

    def _mend_one(self) -> None:
        self._mistakes.pop(self._rng.randrange(len(self._mistakes))).mend()
        self._check()

    def _check(self) -> None:
        excused = {plate for mistake in self._mistakes for plate in mistake.plates}
        counted = [
            _nearest(row.text) if row.more["is_unsure"] else row.text for row in self._counted()
        ]
        told = sorted(plate for plate in counted if plate not in excused)
        self.counts["checks"] += 1
        self.counts["with a mistake standing"] += bool(excused)
        self.counts["Inside wrong"] += told != sorted(self._inside - excused)

    def _counted(self) -> list[Record]:
        telling = [record for record in self._log if record.status in TELLING_STATUSES]
        return self._counting(telling, self._readers, str)

    def _correct(self, entry: Record, typed: str) -> None:
        lane = self._lanes[entry.reader]
        visit = entry.more["visit"]
        self._known_as[visit] = typed
        act = lane.correct(entry.more["id"], typed, entry.text, visit, visit in self._entries)
        self._record(entry.reader, act)

    def _show(self, name: str, text: str, fault: str | None, width: float) -> None:
        lane = self._lanes[name]
        lane.shown = Reading("plate", Status.EMPTY)
        if text:
            box = Box(round(400 - width / 2), 400, round(width), round(width / 5))
            plate = Plate(reading_with(text, fault), box, width / 7.5)
            lane.shown = Reading("plate", plate.reading.status, in_view=(plate,))
        self._time += 0.5
        frame = Frame(None, Moment(self._time), "")
        for reading, _ in lane.look(frame):
            number = next(self._numbers)
            entry = Entry(number, name, self._time, reading, None, str(number))
            lane.note(entry, frame)
            self._log.append(entry.record())

    def _record(self, name: str, act: Act) -> None:
        number = next(self._numbers)
        fields = {"id": str(number), "profile": "plate", "status": act.status, **act.fields}
        self._log.append(record_of(number, name, self._time, None, fields))

    def _restart(self) -> None:
        states = {name: lane.tracker.state for name, lane in self._lanes.items()}
        self._close_lanes()
        if allowed := self._lanes["entry"].allowed:
            allowed.used = {}  # as in a new process
        self._open_lanes(json.loads(json.dumps(states)))

    def _open_lanes(self, states: dict[str, Any]) -> None:
        for reader in self._readers:
            lane = ScriptedLane(reader, states.get(reader.name, {}), self._folder)
            lane.tracker.traffic.lane = None  # with no pictures, time tells that it is empty
            self._lanes[reader.name] = lane

    def _close_lanes(self) -> None:
        for lane in self._lanes.values():
            lane.close()


def _slip(plate: str, by: int) -> str:
    return plate[:-1] + str((int(plate[-1]) + by) % 10)


def _nearest(text: str) -> str:
    return next(one for one in (*RESIDENTS, *STRANGERS, BLOCKED, COURIER) if one[:-1] == text[:-1])


def tally(seeds: Iterable[int], counting: Counting = who_is_inside) -> Counter[str]:
    """It needs gpiozero's mock pins."""
    counts = Counter[str]()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            counts.update(Day(seed, Path(folder), counting).play())
    return counts


def days(_: Path, count: int = 300, first: int = 1_000_000) -> None:
    """Inside, on days with a guard who makes mistakes."""
    import gpiozero
    from gpiozero.pins.mock import MockFactory

    gpiozero.Device.pin_factory = MockFactory()
    counts = tally(range(first, first + count))
    row = [count, count * VISITS, *(counts[column] for column in COLUMNS)]
    print_table(["Days", "Visits", *COLUMNS], [row])
