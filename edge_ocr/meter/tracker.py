"""Which of a meter's readings are published. docs/meters.md has its promises and its states."""

from dataclasses import replace
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Any

from edge_ocr.channels.base import Problem
from edge_ocr.channels.meter_values import Answer, Cause
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.meter import MeterLimits
from edge_ocr.meter.answers import likeliest_answer, use_by
from edge_ocr.meter.baseline import Baseline
from edge_ocr.meter.flow import Flow
from edge_ocr.meter.plausibility import LENIENCY, USUAL_MARGIN, Change, Stuck, is_segment_test
from edge_ocr.meter.rival import MAX_RIVALS, Rival, rivals_in
from edge_ocr.meter.scale import DIP, Scale
from edge_ocr.meter.settle import settled
from edge_ocr.meter.sight import Sight
from edge_ocr.meter.witness import Waiting, value_of
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

VERSION = 3
UNWITNESSED_CONFIDENCE = 0.93
"""With `confirm = 1`, a usual rise that is read with this confidence needs no witness."""
CLOSE_STEPS = 45
"""Two frames this close give a first value. Frames that are further apart need a third."""
STUCK_AFTER = 5
MOST_PLACES = 12


class Phase(StrEnum):
    STARTING = "starting"
    TRACKING = "tracking"
    CONFIRMING = "confirming"
    DISPUTING = "disputing"
    BLIND = "blind"


class MeterHistory:
    """`offset` and the published amounts are in the counter's own units."""

    def __init__(
        self,
        limits: MeterLimits,
        confirm: int,
        digits: int | None,
        state: State,
        offset: Decimal = Decimal(0),
    ) -> None:
        self._limits, self._confirm, self._digits, self._offset = limits, confirm, digits, offset
        self._baseline = Baseline.restored(state) if "value" in state else None
        if self._baseline:
            self._baseline.shift(offset)
        self._last_seen = Baseline.restored(state["seen"]) if state.get("seen") else None
        """The baseline as the frames left it, until one bears out what a person has said since."""
        self._rules = [limits.max_rate, limits.two_way]
        earlier_rules = state.get("rules", self._rules)
        if self._baseline and earlier_rules[1] and not limits.two_way:
            self._baseline.peak = None  # the total went down with the counter, and stays there
        self._rivals = rivals_in(state) if earlier_rules == self._rules else []
        self._scale: Scale | None = None
        self._waiting = Waiting.restored(state.get("waiting", []))
        self.checked = self._baseline.moment if self._baseline else None
        """When a frame last bore the value out."""
        self.sight = Sight(self.checked, state.get("blind"))
        self._refusals = 0
        self.stuck: Stuck | None = None
        if self.sight.problem and self.sight.problem.code == "stuck":
            self._stay_stuck()
        self.flow = Flow(limits, self.checked, state.get("unbroken", 0.0))

    @property
    def phase(self) -> Phase:
        if self.sight.problem and self.sight.problem.code != "stuck":
            return Phase.BLIND
        if self._baseline is None:
            return Phase.STARTING
        if self._rivals:
            return Phase.DISPUTING
        return Phase.CONFIRMING if self._waiting else Phase.TRACKING

    @property
    def value(self) -> float | None:
        return float(self._baseline.value + self._offset) if self._baseline else None

    @property
    def shown(self) -> Decimal | None:
        """The value as the counter shows it, without `offset`."""
        return self._baseline.value if self._baseline else None

    @property
    def running(self) -> Decimal:
        """The first value, and all that has been counted as use since."""
        return self._baseline.running if self._baseline else Decimal(0)

    @property
    def total(self) -> Decimal:
        return self._baseline.total(self._limits.two_way) if self._baseline else Decimal(0)

    @property
    def rival(self) -> Rival | None:
        """The rival that the latest refused frame belonged to."""
        return self._rivals[0] if self._rivals else None

    @property
    def state(self) -> State:
        if not (self._baseline or self._waiting or self.sight.state):
            return {}
        return {
            "version": VERSION,
            **(self._baseline.state if self._baseline else {}),
            "waiting": self._waiting.state,
            "rivals": [rival.state for rival in self._rivals],
            "rules": self._rules,
            "unbroken": self.flow.unbroken,
            "seen": self._last_seen and self._last_seen.state,
            "blind": self.sight.state,
        }

    def set_value(self, value: Decimal, moment: Moment) -> None:
        """A person says what the counter shows. The next frame that fits it is published."""
        change = self._claim(value, moment)
        self._take(likeliest_answer(change), change, moment)

    def answer(self, answer: Answer, moment: Moment) -> None:
        """A person says what has happened. The caller publishes the value that results."""
        change = self._claim(answer.value, moment)
        rival, problem, stuck = self.rival, self.sight.problem, self.stuck
        baseline = self._take(answer, change, moment)
        baseline.was_set = False
        baseline.peak = None
        if answer.cause is not Cause.MISREAD or not (rival and problem and stuck):
            return
        place = change.scale.highest_difference(rival.value, answer.value)
        if place and abs(rival.value - answer.value) > DIP * change.scale.step:
            self._rivals = [Rival(rival.value, rival.value, moment, place, is_denied=True)]
            self.sight.fail(moment, problem, at_once=True)
            self._refusals = STUCK_AFTER
            self.stuck = Stuck(stuck.text)

    def _claim(self, value: Decimal, moment: Moment) -> Change:
        """The change from the last value that a frame showed, to one that a person gives."""
        self._baseline = self._baseline or Baseline(value, moment, offset=self._offset)
        last_seen = self._last_seen or Baseline.restored(self._baseline.state)
        decimals = len(f"{last_seen.value:f}".partition(".")[2])
        scale = self._scale or Scale.with_places(self._digits or MOST_PLACES, decimals)
        return Change(last_seen, value, moment.since(last_seen.moment), scale, self._limits)

    def _take(self, answer: Answer, change: Change, moment: Moment) -> Baseline:
        """An answer replaces those before it that no frame has borne out."""
        assert self._baseline
        counted = self._baseline.running - change.baseline.running
        self._baseline.set(answer.value, moment, use_by(answer, change) - counted)
        self._last_seen = change.baseline
        self._waiting = Waiting()
        self.checked = moment
        self.flow = Flow(self._limits, None, 0.0)
        self._agree(moment)
        return self._baseline

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        if is_segment_test(reading, self._digits):
            reason = "the display is testing its segments"
            reading = Reading("meter", Status.EMPTY, reason, reason_code="segment_test")
        if self._baseline and self.checked:
            self._baseline.moment = self._baseline.moment.by_the_clock_of(moment)
            self.checked = self.checked.by_the_clock_of(moment)
            if reading.status is Status.REJECTED:
                doubtful = Sighting(reading, moment)
                reading = settled(reading, lambda value: self._change(doubtful, value).is_usual)
        seen = Sighting(reading, moment)
        if not reading.accepted:
            self.sight.fail(moment, Problem(reading.reason_code or "", reading.reason or ""))
            return [] if reading.status is Status.EMPTY else [seen]
        if self._baseline is None:
            return self._start(seen)
        self._scale = Scale.of(reading, self._digits)
        change = self._change(seen, value_of(seen))
        repeated = (
            r.place for r in self._rivals if r.repeats_misreading(change.value, change.scale)
        )
        place = next(repeated, None) or change.suspected_place()
        if change.is_possible and place is None:
            return self._follow(seen, change)
        return self._dispute(seen, change, place)

    def _start(self, seen: Sighting) -> list[Sighting]:
        """With nothing to compare it with, a first value needs a close frame after it, or two."""
        self.sight.clear(seen.moment)
        self._wait(seen, DIP)
        self._waiting.contested = None  # a first value has its own test
        if len(self._waiting) < max(2, self._confirm):
            return []
        scale = Scale.of(seen.reading, self._digits)
        gap, *next_gaps = (
            abs(scale.rise(*pair)) for pair in pairwise(map(value_of, self._waiting))
        )
        if gap > CLOSE_STEPS * scale.step:
            if not next_gaps:
                return []
            if gap > USUAL_MARGIN * next_gaps[0]:  # the first frame may have read low
                self._waiting.pop(0)
        first = self._waiting.pop(0)
        self._baseline = Baseline(value_of(first), first.moment, offset=self._offset)
        self.checked = first.moment
        news, later, self._waiting = [self._message(first, None)], self._waiting, Waiting()
        return news + [told for one in later for told in self.see(*one)]

    def _follow(self, seen: Sighting, change: Change) -> list[Sighting]:
        """Hold each new value until enough frames have shown the counter at least that far."""
        self._agree(seen.moment)
        news, baseline = self._wait(seen, 0), change.baseline
        is_sure = (
            seen.reading.confidence >= UNWITNESSED_CONFIDENCE
            and "settled" not in seen.reading.details
        )
        is_plain = is_sure and change.is_usual and self._waiting.contested is None
        needed = max(self._confirm, 1 if is_plain else 2)
        while self._waiting:
            oldest = self._waiting[0]
            rise = change.scale.rise(baseline.value, value_of(oldest))
            stands = not baseline.was_set and (rise == 0 or (rise < 0 and not self._limits.two_way))
            if not stands and len(self._waiting) < needed:
                break
            self.checked = self._waiting.pop(0).moment
            self._last_seen = None
            if baseline.was_set:
                news.append(self._rebase(oldest, baseline, rise, "set"))
            elif not stands:
                news.append(self._advance(oldest, baseline, rise))
            elif not news:  # or the flow of a single rise would be over before it was told
                self.flow.saw(oldest.moment, Decimal(0))
        return news

    def _dispute(self, seen: Sighting, change: Change, place: int | None) -> list[Sighting]:
        """Refuse the frame, unless it is the one that proves a rival."""
        baseline, scale = change.baseline, change.scale
        rival = next((r for r in self._rivals if self._leads(r.value, r.moment, seen, DIP)), None)
        if rival is None:
            kept = sorted(self._rivals, key=lambda r: r.advances, reverse=True)[: MAX_RIVALS - 1]
            self._rivals = [Rival(change.value, change.value, seen.moment, place), *kept]
            return [self._refuse(seen, change, place)]
        self._rivals.sort(key=lambda other: other is not rival)
        rise = scale.rise(rival.value, change.value)
        if rise > 0 or (rise < -DIP * scale.step and self._limits.two_way):
            rival.advance(change.value, seen.moment, scale)
        support = baseline.support(rival.value)
        if not (rival.is_proved(support) or baseline.is_new_counter(rival.value)):
            return [self._refuse(seen, change, rival.place)]
        if change.is_possible and change.rise <= 0:
            return self._follow(seen, change)
        self._waiting, self.checked = Waiting(), seen.moment
        self._agree(seen.moment)
        last_seen, self._last_seen = self._last_seen, None
        if last_seen:  # a person's slip must not lose the use since the last value that was seen
            since = replace(change, baseline=last_seen, seconds=seen.moment.since(last_seen.moment))
            if since.may_be_use(rival):
                used = last_seen.running + since.rise - baseline.running
                baseline.forget_above(rival.value, rival.advances)
                return [self._rebase(seen, baseline, used, "proved")]
        elif change.may_be_use(rival) and not baseline.was_set:
            return [self._advance(seen, baseline, change.rise)]
        is_undone = change.is_a_fall and baseline.has_passed(rival.value)
        used = change.value - baseline.value if is_undone else scale.rise(rival.first, rival.value)
        baseline.forget_above(rival.value, rival.advances)
        return [self._rebase(seen, baseline, used, "proved")]

    def _refuse(self, seen: Sighting, change: Change, place: int | None) -> Sighting:
        (why, code), (stuck, cure) = change.refusal(place), change.remedy(seen.reading.text, place)
        self._refusals += 1
        problem = f"stuck: {change.difference()}, and {why}; {cure}"
        self.sight.fail(seen.moment, Problem("stuck", problem), self._refusals >= STUCK_AFTER)
        if self.sight.problem and self.sight.problem.code == "stuck":
            self.stuck, why, code = stuck, problem, "stuck"
        return seen._replace(reading=seen.reading.rejected(why, code))

    def _stay_stuck(self) -> None:
        """After a restart it is still stuck, unless its limits have been changed."""
        if self.rival:
            self._refusals = STUCK_AFTER
            self.stuck = Stuck(f"{self.rival.value:f}")
        else:
            self.sight = Sight(self.checked)

    def _agree(self, moment: Moment) -> None:
        self._rivals, self._refusals, self.stuck = [], 0, None
        self.sight.clear(moment)

    def _wait(self, seen: Sighting, dip: int) -> list[Sighting]:
        margin = DIP * Scale.of(seen.reading, self._digits).step
        return self._waiting.add(
            seen, lambda one: self._leads(value_of(one), one.moment, seen, dip), margin
        )

    def _leads(self, value: Decimal, moment: Moment, later: Sighting, dip: int) -> bool:
        """Whether a counter can have gone from `value` to `later`, which may be `dip` steps low."""
        scale, stated = Scale.of(later.reading, self._digits), self._limits.max_rate
        rate = stated if stated and self._baseline else LENIENCY * (stated or scale.default_rate)
        rise = scale.rise(value, value_of(later))
        rise = abs(rise) if self._limits.two_way else rise
        return -dip * scale.step <= rise <= scale.allowance(rate, later.moment.since(moment))

    def _change(self, seen: Sighting, value: Decimal) -> Change:
        assert self._baseline
        scale = Scale.of(seen.reading, self._digits)
        seconds = seen.moment.since(self.checked or seen.moment)
        return Change(self._baseline, value, seconds, scale, self._limits)

    def _advance(self, seen: Sighting, baseline: Baseline, rise: Decimal) -> Sighting:
        previous, value = baseline.value, value_of(seen)
        self.flow.saw(seen.moment, rise)
        rate = baseline.advance(value, seen.moment, rise)
        more = {} if previous + rise == value else {"rolled_over": True}
        return self._message(seen, previous, rise, rate=rate, **more)

    def _rebase(self, seen: Sighting, baseline: Baseline, used: Decimal, why: str) -> Sighting:
        previous, used = baseline.rebase(value_of(seen), seen.moment, used)
        self.flow = Flow(self._limits, seen.moment, 0.0)
        return self._message(seen, previous, used, rebased=True, rebased_because=why)

    def _message(
        self, seen: Sighting, previous: Decimal | None, used: Decimal = Decimal(0), **more: Any
    ) -> Sighting:
        assert self._baseline
        details = {
            **seen.reading.details,
            "value": self.value,
            "unit": self._limits.unit,
            "rate": None,
            "previous": None if previous is None else float(previous + self._offset),
            "used": float(used),
            "total": float(self._baseline.total(self._limits.two_way)),
        }
        return seen._replace(reading=replace(seen.reading, details=details | more))
