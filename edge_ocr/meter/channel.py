"""A meter's channel: its value, its flow, whether it is blind, and the orders that set it."""

import logging
from collections.abc import Iterator
from copy import deepcopy
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.meter_values import UNDO, Answer, Cause, Order, pending_value
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.meter.account import Account
from edge_ocr.meter.calibration import DialCalibration
from edge_ocr.meter.multiplex import FrameCombiner
from edge_ocr.meter.sight import FreezeDetector
from edge_ocr.meter.tracker import MeterHistory
from edge_ocr.publish.messages import Topics, rfc3339, to_json
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)

FROZEN = Problem("frozen", "the camera's picture has frozen; restart the camera")
LED_SECONDS = 3.0
"""For which one capture goes on, until each numeral of an LED display has been evenly lit."""
SPARE_TIME = 2.0
"""Seconds between frames, from which each may have a thorough look."""


class Foresight(NamedTuple):
    """What an order would bring about."""

    state: State
    news: list[Sighting]
    basis: str
    """Given back with the order, it makes sure that nothing has changed in between."""


class MeterChannel(Channel):
    follows_drift = True
    is_personal = False
    tracker: Account

    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        super().__init__(settings, state, state_dir)
        self._combiner = FrameCombiner(settings.least_confidence)
        self._freeze = FreezeDetector(was_frozen=self._history.sight.problem == FROZEN)
        self._calibration = DialCalibration()
        self._told_flow: dict[str, Any] | None = None
        self._capture_began: Moment | None = None
        """While a capture goes on for a better frame."""
        self._last_frame_at: Moment | None = None
        self._answered_at: Moment | None = None

    def look(self, frame: Frame) -> list[Sighting]:
        if self._is_older_than_the_answer(frame.moment):
            return []
        news = super().look(frame)
        if news and (failed := news[-1].reading).status is Status.ERROR:
            self._history.sight.fail(frame.moment, Problem("error", failed.reason or ""))
        began = self._capture_began if frame.is_hurried else frame.moment
        is_due = began and frame.moment.since(began) < self._patience(began)
        self._capture_began = began if is_due else None
        self._last_frame_at = frame.moment
        return news

    def wants_frame(self) -> bool:
        return self._capture_began is not None

    def tick(self, moment: Moment, trouble: str | None) -> list[Sighting]:
        if trouble:
            self._history.sight.fail(moment, Problem("no_camera", trouble), at_once=True)
        return []

    def problem(self) -> Problem | None:
        return self._history.sight.problem or super().problem()

    def obey(self, commands: Commands, moment: Moment) -> Iterator[None]:
        with pending_value(self._state_dir, self.name) as ordered:
            if (order := commands.values.pop(self.name, ordered)) is not None:
                try:
                    self._carry_out(order, moment)
                except RefusedError as error:
                    log.warning("%s: %s", self.name, error)
                yield

    def answer(self, order: Order, basis: str | None, now: Moment) -> list[Sighting]:
        """Take the owner's word, if things stand as on the screen that had this `basis`."""
        if basis is not None and basis != self._basis(order):
            raise RefusedError("meter_changed", "the meter's value has changed; look at it again")
        self._answered_at = self._date_of_an_answer(now)
        self._carry_out(order, self._answered_at)
        return self.tracker.announce(self._answered_at)

    def foresee(self, order: Order, now: Moment) -> Foresight:
        """What `answer` would do. Nothing is changed."""
        account = deepcopy(self.tracker, {id(self.settings): self.settings})
        moment = self._date_of_an_answer(now)
        account.obey(order, moment)
        news = account.announce(moment)
        return Foresight(account.state, news, self._basis(order))

    def notices(self, topics: Topics, moment: Moment, again: bool) -> list[Message]:
        if (flow := self._flow()) == self._told_flow and not again:
            return []
        self._told_flow = flow
        whose = {"time": rfc3339(moment.time), "device": topics.device, "reader": self.name}
        return [Message(topics.of(self.name, "flow"), to_json(flow | whose), True)]

    def view(self) -> dict[str, Any]:
        history = self._history
        problem = self.problem()
        shown = "" if history.shown is None else f"{history.shown:f}"
        return {
            **self._flow(),
            "value": self.tracker.value,
            "shown": shown,
            "decimals": len(shown.partition(".")[2]),
            "checked": history.checked and history.checked.time,
            "can_leak": self.settings.can_leak and self.settings.leak_hours > 0,
            "stuck": self._stuck(),
            "last_answer": self.tracker.last_answer,
            "phase": history.phase,
            "reason": problem and problem.reason,
        }

    @property
    def _history(self) -> MeterHistory:
        return self.tracker.history

    def _new_tracker(self, state: State) -> Account:
        return Account(self.settings, state)

    def _carry_out(self, order: Order, moment: Moment) -> None:
        self.tracker.obey(order, moment)
        if isinstance(order, Answer) and order.cause is Cause.MISREAD and self._latest:
            self.kept.correct(_written_as(self._latest.text, order.value))
        how = "set back" if order == UNDO else "set"
        log.info("%s: the meter is %s to %s", self.name, how, self._history.shown)

    def _basis(self, order: Order) -> str:
        """What an order depends on. A second tap finds it changed, and so does nothing."""
        last_answer = self.tracker.last_answer
        value = "" if order == UNDO else self._history.shown
        return f"{value}/{last_answer and last_answer['time']}/{self.tracker.answers_kept}"

    def _stuck(self) -> dict[str, Any] | None:
        stuck = self._history.stuck
        rival = self._history.rival
        if stuck is None or rival is None:
            return None
        glyphs = self._latest.glyphs if self._latest else ()
        return stuck._asdict() | {
            "first": f"{min(rival.first, rival.value):f}",
            "is_denied": rival.is_denied,
            "counter": Box.around(glyph.box for glyph in glyphs) if glyphs else None,
        }

    def _read(self, frame: Frame) -> Reading:
        if self.settings.marker_boxes:  # a label may be too small to count as a change
            self._latest = None
        reading = super()._read(frame)
        if self._freeze.is_frozen(frame) and reading.reason_code != "dark":
            self._history.sight.fail(frame.moment, FROZEN, at_once=True)
            return Reading("meter", Status.REJECTED, FROZEN.reason, reason_code=FROZEN.code)
        reading = self._calibration.checked(reading)
        return reading if frame.picture is None else self._combiner.combined(reading, frame.picture)

    def _has_time(self, frame: Frame) -> bool:
        """A meter has time between its frames, but not while its display is being sampled."""
        if frame.is_hurried or self.settings.marker_boxes or self._combiner.is_waiting:
            return False
        last = self._last_frame_at
        return (last is not None and frame.moment.since(last) >= SPARE_TIME) or super()._has_time(
            frame
        )

    def _date_of_an_answer(self, now: Moment) -> Moment:
        """Recorded frames have a time of their own, and an answer must not lie ahead of it."""
        last = self._last_frame_at
        return last if last and last.boot is None else now

    def _is_older_than_the_answer(self, moment: Moment) -> bool:
        answer = self._answered_at
        return bool(answer and answer.boot and moment.boot and moment.uptime < answer.uptime)

    def _patience(self, began: Moment) -> float:
        """Seconds for which the capture that `began` may go on."""
        checked = self._history.checked
        is_read = checked is not None and checked.time >= began.time
        if self.settings.marker_boxes and not is_read:
            return self.settings.cycle_seconds
        return LED_SECONDS if self._combiner.is_waiting else 0

    def _flow(self) -> dict[str, Any]:
        """While it is blind, neither the rate nor the leak is known."""
        flow = self._history.flow
        problem = self.problem()
        return {
            "rate": None if problem else self.tracker.in_units(flow.rate),
            "leak": None if problem else flow.leak,
            "unit": self.settings.unit,
            "problem": problem and problem.code,
        }


def _written_as(example: str, value: Decimal) -> str:
    """`value` with as many places as `example` has, on both sides of its point."""
    return f"{value:0{len(example)}.{len(example.partition('.')[2])}f}"
