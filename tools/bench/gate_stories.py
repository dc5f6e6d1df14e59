"""Seeded stories of a gate, which know the truth, and the promises that they check."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from edge_ocr.reading import Box

ZONE = Box(0, 0, 1280, 720)
VEILS = ("person", "glare", "smear", "darkness")
PROMPT = 2.0
"""Seconds within which an allowed vehicle that is first and legible is owed its opening."""


class Pose(NamedTuple):
    """A plate's middle and width."""

    x: float
    y: float
    width: float

    def box(self, side: float = 0.5, up: float = 0.12, down: float = 0.12) -> Box:
        """The plate, or what reaches so many of its widths from its middle."""
        x, y, width = self
        sides = x - side * width, y - up * width, 2 * side * width, (up + down) * width
        return Box(*map(round, sides))


@dataclass(eq=False)
class Actor:
    """One visit of a vehicle. Visits with one `number` have one plate."""

    number: int
    is_allowed: bool
    body: tuple[float, float, float]
    """As `Pose.box` takes it."""
    route: list[tuple[float, Pose]]

    def pose_at(self, time: float) -> Pose | None:
        for (start, before), (end, after) in pairwise(self.route):
            if start <= time < end:
                share = (time - start) / (end - start)
                return Pose(*(a + share * (b - a) for a, b in zip(before, after, strict=True)))
        return None


class Scene(NamedTuple):
    time: float
    poses: dict[Actor, Pose]
    """Nearest first."""
    veil: str | None
    veiled: Box | None
    is_restart: bool

    def shows(self, actor: Actor) -> bool:
        """Whether its whole plate is in the picture."""
        plate, width = self.poses[actor].box(), self.poses[actor].width
        covers = [p.box(*other.body) for other, p in self.poses.items() if p.width > 1.1 * width]
        is_covered = any(box.meets(plate) for box in (*covers, self.veiled) if box)
        return ZONE.joined(plate) == ZONE and not is_covered

    def before(self, actor: Actor) -> list[Actor]:
        """Those that are nearer, or as near, and have not driven out of the picture."""
        width = self.poses[actor].width
        nearer = (one for one, pose in self.poses.items() if pose.width > 0.95 * width)
        return [one for one in nearer if one is not actor and self._is_there(one)]

    def _is_there(self, actor: Actor) -> bool:
        return ZONE.joined(self.poses[actor].box()) == ZONE


class Story:
    """A queue, two bikes abreast or one car. Something hides the first plate in most."""

    def __init__(self, seed: int, rates: Sequence[float] = (1, 2, 2, 5)) -> None:
        self.seed, self.rng = seed, (rng := random.Random(seed))
        self.step, self.actors = 1 / rng.choice(rates), list[Actor]()
        self._barrier = Pose(rng.uniform(330, 480), rng.uniform(520, 580), rng.uniform(190, 230))
        self._second = Pose(
            rng.choice((520, 900, 1000)), rng.uniform(170, 220), rng.uniform(115, 135)
        )
        self.veil = rng.choice(VEILS) if rng.random() < 0.85 else None
        start = rng.choice((0, 1, 1, 1, 1, 3))  # with 0, the empty lane has never been seen
        arrival = start + rng.choice((0, rng.uniform(1.5, 4)))
        hidden = start + 2 * self.step + rng.uniform(0.01, rng.choice((1, 4)))
        self._veiled = hidden, hidden + rng.choice((rng.uniform(0.6, 3), rng.uniform(3, 15)))
        departure = max(arrival + 1, self._veiled[1] + rng.choice((-0.5, 1, 3, 3)))
        self.kind = rng.choice(("queue",) * 8 + ("abreast", "return"))
        getattr(self, f"_{self.kind}")(start, arrival, departure)
        self._restart = rng.uniform(hidden, departure + 2) if rng.random() < 0.3 else None
        self.scenes = list(self._scenes())

    def _scenes(self) -> Iterator[Scene]:
        time, restart = 0.0, self._restart
        while later := [one.route[0][0] for one in self.actors if one.route[-1][0] + 2 > time]:
            time = max(time, min(later) - 3)  # hours pass without a frame
            poses = {one: pose for one in self.actors if (pose := one.pose_at(time))}
            poses = dict(sorted(poses.items(), key=lambda pair: -pair[1].width))
            veil = self.veil if self._veiled[0] <= time < self._veiled[1] else None
            if is_restart := restart is not None and time >= restart:
                restart = None
            yield Scene(time, poses, veil, self._covered_by(veil, time), is_restart)
            time += self.step

    def _covered_by(self, veil: str | None, time: float) -> Box | None:
        if veil is None:
            return None
        first = self.actors[0]
        pose = first.pose_at(time) or first.route[-1][1]
        if veil == "person":
            return pose.box(0.6, 1.0, 1.5)
        if veil == "glare":
            return pose.box(1.0, 0.7, 0.7)
        top = 0 if veil == "darkness" and self.seed % 2 else max(pose.box(up=0.4).y, 1)
        return Box(0, top, ZONE.width, max(ZONE.height - top, 1))

    def _queue(self, start: float, arrival: float, departure: float) -> None:
        rng = self.rng
        route = self._approach(start, arrival) + self._exit(departure)
        self._add(0, rng.random() < 1 / 3, route)
        for number in range(1, rng.choice((2, 2, 2, 3))):
            joins = rng.uniform(start + self.step * (start < arrival), arrival + 1)
            joins = max(joins, (start + arrival) / 2)
            start = max(route[-1][0] + rng.choice((-0.3, 0.5, 2)), departure + 0.3, joins + 1)
            arrival = start + rng.choice((0.01, rng.uniform(1, 3), rng.uniform(1, 3)))
            departure = max(arrival, route[-1][0], self._veiled[1]) + rng.uniform(3.5, 5)
            route = [(joins, self._second), (start, self._second), (arrival, self._barrier)]
            self._add(
                number, number == 1 or rng.random() < 0.5, route := route + self._exit(departure)
            )
            start = arrival  # the next one joins when this one has made room

    def _abreast(self, start: float, _: float, departure: float) -> None:
        """In half of these the second draws up later, unless the first was there from the start."""
        lag = random.Random(-self.seed).uniform(0.5, 12) if self.seed % 2 and start else 0
        for number, x in enumerate((350, 900)):
            pose = Pose(x, self._barrier.y, 130 * self.rng.uniform(0.98, 1.02))
            route = [
                (start + number * lag, pose),
                (max(departure, self._veiled[1] + 3) + lag, pose),
            ]
            self._add(number, self.rng.random() < 0.8, route)

    def _return(self, start: float, arrival: float, departure: float) -> None:
        """A resident vanishes between two frames, and stops on the same spot hours later."""
        departure = max(departure, self._veiled[1] + 3)
        self._add(0, True, [*self._approach(start, arrival), (departure, self._barrier)])
        later = departure + self.rng.uniform(0.2, 12) * 3600
        route = self._approach(later, later + self.rng.choice((0, 2)))
        self.actors.append(Actor(0, True, self.actors[0].body, route + self._exit(later + 6)))

    def _add(self, number: int, is_allowed: bool, route: list[tuple[float, Pose]]) -> None:
        body = self.rng.uniform(1.2, 2), self.rng.uniform(0.7, 1.2), self.rng.uniform(0.4, 0.8)
        self.actors.append(Actor(number, is_allowed, body, route))

    def _approach(self, start: float, arrival: float) -> list[tuple[float, Pose]]:
        share = self.rng.uniform(0.1, 0.7)
        pairs = zip(self._second, self._barrier, strict=True)
        entry = Pose(*(a + share * (b - a) for a, b in pairs))
        return [(start, entry)] * (start < arrival) + [(arrival, self._barrier)]

    def _exit(self, departure: float) -> list[tuple[float, Pose]]:
        """It vanishes between two frames, drives on under the camera, or turns away."""
        x, y, width = self._barrier
        goal = self.rng.choice((None, Pose(x - 100, 1100, 1.5 * width), Pose(-500, y, width)))
        away = [(departure + self.rng.uniform(1, 2.5), goal)] if goal else []
        return [(departure, self._barrier), *away]


def broken_promises(story: Story, openings: Sequence[tuple[float, int]]) -> Counter[str]:
    """`openings` are times, each with the number of the vehicle that the gate opened for."""
    counts = Counter({"strangers": sum(not one.is_allowed for one in story.actors)})
    opened, owed = Counter[Actor](), Counter[Actor]()
    for scene in story.scenes:
        for number in (number for time, number in openings if abs(time - scene.time) < 0.01):
            actor = next((one for one in scene.poses if one.number == number), None)
            if actor is None or not all(one.is_allowed for one in (actor, *scene.before(actor))):
                counts["opened for a stranger"] += 1
            if actor:
                opened[actor] += 1
        for actor in scene.poses:
            if scene.veil or opened[actor] or not actor.is_allowed:
                continue
            others = scene.before(actor)
            is_first = all(
                o.is_allowed and story.kind == "abreast" and scene.shows(o) for o in others
            )
            owed[actor] += is_first and scene.shows(actor)
    for actor in (one for one in story.actors if one.is_allowed and (opened[one] or owed[one] > 2)):
        counts["allowed"] += 1
        counts["opened twice"] += opened[actor] > 1
        counts["left waiting"] += not opened[actor]
        counts["late"] += opened[actor] and owed[actor] * story.step > PROMPT
    return counts
