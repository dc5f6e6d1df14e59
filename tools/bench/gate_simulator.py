"""Play a gate's stories to its tracker as readings, with misreadings, restarts and clock jumps."""

import json
import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from edge_ocr.gate.lane import BODY, FRONT, Look, Reach
from edge_ocr.gate.place import Place
from edge_ocr.gate.visits import Visits
from edge_ocr.reading import Box, Glyph, Plate, Reading, Status
from edge_ocr.sources.clock import Moment
from tools.bench.gate_stories import ZONE, Pose, Scene, Story, broken_promises
from tools.bench.rig import print_table

MARKS = ("KA05ZY7364", "TN47AZ5926", "KA05ZY7384")
COLUMNS = ("strangers", "opened for a stranger", "allowed", "opened twice", "left waiting", "late")


class TrueLane:
    """Answers as `Lane` does, from the story's geometry in place of its pictures."""

    zone, is_deserted = ZONE, False

    def __init__(self, state: Any) -> None:
        self.state, self._covers = state or {"is_known": False}, list[Box]()
        self._veiled: Box | None = None

    @property
    def version(self) -> object:
        return str(self.state)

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


def reading_of(scene: Scene, rng: random.Random) -> Reading:
    """One plate in twenty is missed, doubtful, cut short, or wrong but sure."""
    plates = []
    for actor, pose in scene.poses.items():
        text, box = MARKS[actor.number], pose.box()
        fault = rng.choice(("missed", "doubtful", "cut", "wrong")) if rng.random() < 0.05 else None
        if fault == "missed" or not scene.shows(actor):
            continue
        if fault == "cut":
            text, box = text[:6], box._replace(width=round(0.6 * box.width))
        reading = _read(f"{text[:-1]}9" if fault in ("doubtful", "wrong") else text, fault)
        box = box.moved(rng.getrandbits(1), rng.getrandbits(1))
        plates.append(Plate(reading, box, pose.width / 7.5 * rng.uniform(0.985, 1.015)))
    return Reading("plate", Status.ACCEPTED if plates else Status.EMPTY, in_view=tuple(plates))


@lru_cache
def _read(text: str, fault: str | None) -> Reading:
    chances = [0.999] * (len(text) - 1) + [0.5 if fault == "doubtful" else 0.999]
    glyphs = tuple(map(Glyph, text, chances, [Box(0, 0, 9, 16)] * len(text)))
    status = Status.REJECTED if fault in ("doubtful", "cut") else Status.ACCEPTED
    details: dict[str, Any] = {"alternatives": []} if fault == "doubtful" else {}
    return Reading("plate", status, text=text, glyphs=glyphs, details=details)


def played(story: Story, new_lane: Callable[[Any], Any] = TrueLane) -> list[tuple[float, int]]:
    """The openings. Some frames are lost, the clock may jump, and one gate in five has a loop."""
    rng, allowed = (
        random.Random(story.seed),
        {MARKS[a.number] for a in story.actors if a.is_allowed},
    )
    has_loop, clock, openings = rng.random() < 0.2, 1.8e9, []
    state: dict[str, Any] = {}
    visits = None
    for scene in story.scenes:
        if visits is None or scene.is_restart:
            state = json.loads(json.dumps(state))
            lane = new_lane(state.get("lane"))
            visits = Visits(2, 10, lambda _: True, state, lambda m, _: m in allowed, lane=lane)
        clock += rng.choice((-3600, 500 * 86_400)) if rng.random() < 0.005 else 0
        is_lost, moment = rng.random() < 0.02, Moment(clock + scene.time, "boot", scene.time)
        reading = Reading("plate", Status.ERROR) if is_lost else reading_of(scene, rng)
        is_present = has_loop and any(p.y > 480 and p.x > 0 for p in scene.poses.values())
        lane.show(scene)
        for event, _ in visits.see(reading, moment, is_present=is_present):
            if event.details.get("admit"):
                openings.append((scene.time, MARKS.index(event.text)))
        state = visits.state
    return openings


def tally(seeds: Iterable[int], new_lane: Callable[[Any], Any] = TrueLane) -> Counter[str]:
    counts = Counter[str]()
    for story in map(Story, seeds):
        counts.update(broken_promises(story, played(story, new_lane)))
    return counts


def stories(_: Path, count: int = 100_000) -> None:
    """The gate's promises, in stories that are played as readings."""
    counts = tally(range(count))
    print_table(["Stories", *COLUMNS], [[count, *(counts[column] for column in COLUMNS)]])
