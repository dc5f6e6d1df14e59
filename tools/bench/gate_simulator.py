"""Play a gate's stories to its tracker as readings, with misreadings, restarts and clock jumps."""

import json
import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.gate.lane import BODY, FRONT, Look, Reach
from edge_ocr.gate.place import Place
from edge_ocr.gate.visits import Visits
from edge_ocr.reading import Box, Glyph, Plate, Reading, Status
from edge_ocr.sources.clock import Moment
from tools.bench.gate_stories import ZONE, Actor, Pose, Scene, Story, broken_promises
from tools.bench.rig import print_table

MARKS = ("KA05ZY7364", "TN47AZ5926", "KA05ZY7384")
TWINS = ("KA05ZY7384", "TN47AZ5928", "KA05ZY7364")
"""What each mark is confused with. All are on the list, but for a stranger's own."""
BEYOND_TELLING = "stranger never mostly read as itself"
"""Those openings for a stranger whose plate had not been seen, or mostly as a listed one."""
COLUMNS = ("strangers", "opened for a stranger", "allowed", "opened twice", "left waiting", "late")


class Faults(NamedTuple):
    kinds: tuple[str, ...]
    frames: int
    """For how many frames a fault lasts."""
    rate: float
    """The chance that one begins in a frame."""


BRIEF = Faults(("missed", "doubtful", "cut", "wrong"), frames=1, rate=0.05)
LASTING = BRIEF._replace(frames=5, rate=0.02)
CONFUSING = LASTING._replace(kinds=(*LASTING.kinds, "confused"))


class TrueLane:
    """Answers as `Lane` does, from the story's geometry in place of its pictures."""

    zone, is_deserted = ZONE, False

    def __init__(self, state: Any) -> None:
        self.state, self._covers = state or {"is_known": False}, list[Box]()
        self._veiled: Box | None = None

    @property
    def version(self) -> object:
        return str(self.state)

    @property
    def is_known(self) -> bool:
        return bool(self.state["is_known"])

    def show(self, scene: Scene) -> None:
        self._covers = [pose.box(*actor.body) for actor, pose in scene.poses.items()]
        self._veiled, self._time = scene.veiled, scene.time
        self.is_deserted = scene.time - self.state.get("deserted", scene.time) >= 300

    def learn(self, _: Sequence[Place]) -> None:
        if not (self._covers or self._veiled):
            self.state = {"is_known": True}

    def unlearn(self, _: Place) -> None:
        """It never learns a vehicle."""

    def watch(self, hidden: Sequence[Place], _: bool) -> None:
        is_deserted = hidden and not (self._covers or self._veiled or self.state["is_known"])
        since = {"deserted": self.state.get("deserted", self._time)} if is_deserted else {}
        self.state = {"is_known": self.state["is_known"], **since}

    def look(self, path: Sequence[Place], others: Sequence[Place], reach: Reach = BODY) -> Look:
        excused = [Pose(*place[:3]).box(*reach) for place in others]
        covers, look = [*self._covers, *filter(None, [self._veiled])], Look.EMPTY
        for x, y, width, _ in path:
            points = (
                (x + across * FRONT.side * width, y + down * FRONT.down * width)
                for across in (-0.9, -0.45, 0, 0.45, 0.9)
                for down in (-0.6, 0.6)
            )
            inside = [point for point in points if _holds([ZONE], *point)]
            shown = [point for point in inside if not _holds(excused, *point)]
            if len(shown) <= 0.3 * len(inside) or not self.state["is_known"]:
                look = Look.UNKNOWN
            elif sum(_holds(covers, *point) for point in shown) > 0.12 * len(shown):
                return Look.COVERED
        return look

    def is_blocked(self, *_: object) -> bool:
        return False


def _holds(boxes: Iterable[Box], x: float, y: float) -> bool:
    for left, top, width, height in boxes:
        if left <= x < left + width and top <= y < top + height:
            return True
    return False


class Misreader:
    """Reads a story's plates with faults that last, as dirt, glare and a bad angle do.

    A plate may be missed, doubtful, cut short, wrong but sure, or confused with a near-identical
    one that may well be on the list.
    """

    def __init__(self, rng: random.Random, faults: Faults) -> None:
        self._rng = rng
        self._faults = faults
        self._lasting: dict[Actor, list[str]] = {}
        self.shown: dict[Box, Actor] = {}
        """Whose each plate of the last frame is."""
        self.right = Counter[Actor]()
        self.confused = Counter[Actor]()
        """The frames in which each plate has been read rightly, and as its twin."""

    def reading_of(self, scene: Scene) -> Reading:
        self.shown = {}
        plates = []
        for actor, pose in scene.poses.items():
            fault = self._fault_of(actor)
            if fault != "missed" and scene.shows(actor):
                plates.append(self._plate(actor, pose, fault))
        return Reading("plate", Status.ACCEPTED if plates else Status.EMPTY, in_view=tuple(plates))

    def _fault_of(self, actor: Actor) -> str | None:
        rng = self._rng
        if not self._lasting.get(actor) and rng.random() < self._faults.rate:
            self._lasting[actor] = [rng.choice(self._faults.kinds)] * self._faults.frames
        return self._lasting[actor].pop() if self._lasting.get(actor) else None

    def _plate(self, actor: Actor, pose: Pose, fault: str | None) -> Plate:
        text = MARKS[actor.number]
        box = pose.box().moved(self._rng.getrandbits(1), self._rng.getrandbits(1))
        if fault == "cut":
            text = text[:6]
            box = box._replace(width=round(0.6 * box.width))
        elif fault == "confused":
            text = TWINS[actor.number]
        elif fault:
            text = f"{text[:-1]}9"
        self.shown[box] = actor
        self.right[actor] += fault is None
        self.confused[actor] += fault == "confused"
        return Plate(
            reading_with(text, fault), box, pose.width / 7.5 * self._rng.uniform(0.985, 1.015)
        )


@lru_cache
def reading_with(text: str, fault: str | None) -> Reading:
    chances = [0.999] * (len(text) - 1) + [0.5 if fault == "doubtful" else 0.999]
    glyphs = tuple(map(Glyph, text, chances, [Box(0, 0, 9, 16)] * len(text)))
    status = Status.REJECTED if fault in ("doubtful", "cut") else Status.ACCEPTED
    details: dict[str, Any] = {"alternatives": []} if fault == "doubtful" else {}
    return Reading("plate", status, text=text, glyphs=glyphs, details=details)


def played(
    story: Story, new_lane: Callable[[Any], Any] = TrueLane, faults: Faults = LASTING
) -> Counter[str]:
    """The broken promises. Some frames are lost, the clock may jump, and one gate in five has a
    loop detector."""
    rng = random.Random(story.seed)
    misreader = Misreader(rng, faults)
    strangers = {MARKS[actor.number] for actor in story.actors if not actor.is_allowed}
    allowed = {*MARKS, *TWINS} - strangers
    has_loop = rng.random() < 0.2
    clock = 1.8e9
    openings = []
    beyond_telling = 0
    state: dict[str, Any] = {}
    visits = None
    for scene in story.scenes:
        if visits is None or scene.is_restart:
            state = json.loads(json.dumps(state))
            lane = new_lane(state.get("lane"))
            visits = Visits(2, 10, lambda _: True, state, lambda m, _: m in allowed, lane=lane)
        if rng.random() < 0.005:
            clock += rng.choice((-3600, 500 * 86_400))
        moment = Moment(clock + scene.time, "boot", scene.time)
        is_lost = rng.random() < 0.02
        reading = Reading("plate", Status.ERROR) if is_lost else misreader.reading_of(scene)
        is_present = has_loop and any(p.y > 480 and p.x > 0 for p in scene.poses.values())
        lane.show(scene)
        for event, _ in visits.see(reading, moment, is_present=is_present):
            if event.details.get("admit"):
                plate = next(p for v, p in visits.in_view.items() if v.visit == event.visit)
                actor = misreader.shown[plate.box]
                openings.append((scene.time, actor.number))
                passing = (one for one in (actor, *scene.before(actor)) if not one.is_allowed)
                if known := [misreader.right[one] > misreader.confused[one] for one in passing]:
                    beyond_telling += not any(known)
        state = visits.state
    return broken_promises(story, openings) + Counter({BEYOND_TELLING: beyond_telling})


def tally(
    seeds: Iterable[int], new_lane: Callable[[Any], Any] = TrueLane, faults: Faults = LASTING
) -> Counter[str]:
    return sum((played(Story(seed), new_lane, faults) for seed in seeds), Counter())


def stories(_: Path, count: int = 5000, first: int = 2_000_000) -> None:
    """The gate's promises, in stories that are played as readings."""
    rows = []
    for name, faults in (("1 frame", BRIEF), ("5 frames", LASTING), ("and twins", CONFUSING)):
        counts = tally(range(first, first + count), faults=faults)
        rows.append([name, count, *(counts[column] for column in (*COLUMNS, BEYOND_TELLING))])
    print_table(["Faults", "Stories", *COLUMNS, BEYOND_TELLING], rows)
