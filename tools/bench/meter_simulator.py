"""Try to break a meter's first four promises, which docs/meters.md gives.

python -m tools.bench.meter_simulator [--years 1000] [--misread 0.002]
"""

import argparse
import json
import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from edge_ocr.config.meter import MeterLimits
from edge_ocr.meter.tracker import MeterHistory
from edge_ocr.sources.clock import Moment
from tools.bench.meter_world import DAY, INTERVALS, YEAR, Meter, Shot, shots

TOLERANCE = 2
"""Steps of the last place."""
MISREAD_SHARE = 0.002
LONGEST_FOG = 900
"""Seconds of obscured frames, by which it must have said that it is blind."""


@dataclass
class Score:
    counts: Counter[str] = field(default_factory=Counter)
    seconds: float = 0.0
    stuck: list[tuple[float, int]] = field(default_factory=list)
    """For each spell in which clear frames were not followed: its seconds, and the advances."""

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.counts + other.counts, self.seconds + other.seconds, self.stuck + other.stuck
        )


class Referee:
    """Checks the promises after every frame."""

    def __init__(self, meter: Meter) -> None:
        self._meter, self.score = meter, Score()
        self._shown: dict[Moment, int] = {}
        self._published: dict[str, Any] | None = None
        self._clear: list[int] = []
        self._clear_run, self._fogged_for = 0, -1.0
        self._stuck = (0.0, 0)

    def check(self, shot: Shot, told: list[tuple[dict[str, Any], Moment]], is_blind: bool) -> None:
        counts = self.score.counts
        self._shown[shot.moment] = shot.shown
        self.score.seconds += shot.elapsed
        counts["frames"] += 1
        for message, moment in told:
            self._check_value(message, self._shown[moment])
        if shot.is_replaced:
            self._clear_run = 0
        if shot.reading.accepted:
            self._clear_run = self._clear_run + 1 if shot.is_clear else 0
        counts["late first values"] += self._clear_run >= 3 and self._published is None
        if shot.is_clear:
            self._check_progress(shot)
        is_new = self._fogged_for < 0 or shot.has_restarted
        self._fogged_for = (
            -1 if shot.reading.accepted else 0 if is_new else self._fogged_for + shot.elapsed
        )
        counts["unreported blindness"] += self._fogged_for >= LONGEST_FOG and not is_blind
        counts["false blindness"] += bool(told) and is_blind

    def finish(self) -> Score:
        self.score.stuck.append(self._stuck)
        return self.score

    def _check_value(self, message: dict[str, Any], shown: int) -> None:
        counts, before = self.score.counts, self._published or message
        counts["published"] += 1
        counts["wrong"] += not self._is_near(message["value"], shown)
        is_explained = message.get("rebased") or message.get("rolled_over")
        counts["silent falls"] += message["value"] < before["value"] and not is_explained
        totals = [one.get("total", one["value"]) for one in (before, message)]
        counts["resets in Home Assistant"] += totals[1] < 0.9 * totals[0]
        self._published = message

    def _check_progress(self, shot: Shot) -> None:
        """It is stuck while its value is none that the last three clear frames showed."""
        has_advanced = self._clear[-1:] != [shot.shown]
        self._clear = [*self._clear[-2:], shot.shown]
        value = self._published["value"] if self._published else None
        if value is None or not any(self._is_near(value, shown) for shown in self._clear):
            self._stuck = self._stuck[0] + self._meter.interval, self._stuck[1] + has_advanced
        elif self._stuck[0]:
            self.score.stuck.append(self._stuck)
            self._stuck = (0.0, 0)

    def _is_near(self, value: float, shown: int) -> bool:
        capacity = 10**self._meter.digits
        apart = (round(value * 10**self._meter.decimals) - shown) % capacity
        return min(apart, capacity - apart) <= TOLERANCE


def simulate(
    seed: int, interval: float, frames: int, misread_share: float = MISREAD_SHARE
) -> Score:
    rng = random.Random(f"{seed}/{interval}")
    meter = Meter.random(rng, interval)
    settings = MeterLimits(max_rate=meter.max_rate), meter.confirm, meter.digits
    tracker, referee = MeterHistory(*settings, {}), Referee(meter)
    for shot in shots(meter, rng, frames, misread_share):
        if shot.has_restarted:
            tracker = MeterHistory(*settings, json.loads(json.dumps(tracker.state)))
        news = tracker.see(shot.reading, shot.moment)
        told = [(reading.details, moment) for reading, moment in news if reading.accepted]
        referee.check(shot, told, getattr(tracker, "phase", None) == "blind")
    return referee.finish()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=1000)
    parser.add_argument("--misread", type=float, default=MISREAD_SHARE, help="a share of frames")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    arguments = parser.parse_args()
    scores, seeds = {interval: Score() for interval in INTERVALS}, count(arguments.seed)
    while sum(score.seconds for score in scores.values()) < arguments.years * YEAR:
        seed = next(seeds)
        for interval in INTERVALS:
            scores[interval] += simulate(seed, interval, 1000, arguments.misread)
    print("| Interval | Years | Published | Wrong in 1,000 | Longest stuck: days | advances |")
    print("|---|---|---|---|---|---|")
    whole = sum(scores.values(), Score())
    for name, score in [*((f"{i} s", score) for i, score in scores.items()), ("All", whole)]:
        published, (seconds, advances) = (
            score.counts["published"],
            map(max, zip(*score.stuck, strict=True)),
        )
        wrong = 1000 * score.counts["wrong"] / published
        print(f"| {name} | {score.seconds / YEAR:.0f} | {published} | {wrong:.2f}", end=" ")
        print(f"| {seconds / DAY:.1f} | {advances} |")
    print(dict(whole.counts))


if __name__ == "__main__":
    main()
