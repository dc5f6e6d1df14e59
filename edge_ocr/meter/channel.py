"""A meter's channel: its value, its flow, whether it is blind, and the orders that set it."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.meter_values import pending_value
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.file import ReaderSettings
from edge_ocr.meter.calibration import DialCalibration
from edge_ocr.meter.multiplex import FrameCombiner
from edge_ocr.meter.sight import FreezeDetector
from edge_ocr.meter.tracker import MeterHistory
from edge_ocr.publish.messages import Topics, rfc3339, to_json
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)

FROZEN = Problem("frozen", "the camera's picture has frozen; restart the camera")
LED_SECONDS = 3.0
"""For which one capture goes on, until each numeral of an LED display has been evenly lit."""


class MeterChannel(Channel):
    follows_drift, is_personal = True, False
    tracker: MeterHistory

    def __init__(self, settings: ReaderSettings, state: State, state_dir: Path) -> None:
        super().__init__(settings, state, state_dir)
        self._combiner, self._freeze = FrameCombiner(settings.least_confidence), FreezeDetector()
        self._calibration = DialCalibration()
        self._told_flow: dict[str, Any] | None = None
        self._capture_began: Moment | None = None
        """While a capture goes on for a better frame."""

    def look(self, frame: Frame) -> list[Sighting]:
        news = super().look(frame)
        if news and (failed := news[-1].reading).status is Status.ERROR:
            self.tracker.sight.fail(frame.moment, Problem("error", failed.reason or ""))
        began = self._capture_began if frame.is_hurried else frame.moment
        is_due = began and frame.moment.since(began) < self._patience(began)
        self._capture_began = began if is_due else None
        return news

    def wants_frame(self) -> bool:
        return self._capture_began is not None

    def tick(self, moment: Moment, trouble: str | None) -> list[Sighting]:
        if trouble:
            self.tracker.sight.fail(moment, Problem("no_camera", trouble), at_once=True)
        return []

    def problem(self) -> Problem | None:
        return self.tracker.sight.problem or super().problem()

    def obey(self, commands: Commands, moment: Moment) -> Iterator[None]:
        with pending_value(self._state_dir, self.name) as ordered:
            if (value := commands.values.pop(self.name, ordered)) is not None:
                self.tracker.set_value(value, moment)
                yield
                log.info("%s: the meter is set to %s", self.name, value)

    def notices(self, topics: Topics, moment: Moment, again: bool) -> list[Message]:
        if (flow := self._flow()) == self._told_flow and not again:
            return []
        self._told_flow = flow
        whose = {"time": rfc3339(moment.time), "device": topics.device, "reader": self.name}
        return [Message(topics.of(self.name, "flow"), to_json(flow | whose), True)]

    def view(self) -> dict[str, Any]:
        tracker, problem = self.tracker, self.problem()
        return {
            **self._flow(),
            "value": self._in_units(tracker.value),
            "decimals": len(tracker.state.get("value", "").partition(".")[2]),
            "checked": tracker.checked and tracker.checked.time,
            "can_leak": self.settings.can_leak and self.settings.leak_hours > 0,
            "stuck": tracker.stuck and tracker.stuck._asdict(),
            "phase": tracker.phase,
            "reason": problem and problem.reason,
        }

    def _new_tracker(self, state: State) -> MeterHistory:
        settings = self.settings
        offset = Decimal(f"{settings.offset / settings.multiplier:.15g}")
        return MeterHistory(settings, settings.confirm, settings.digits, state, offset)

    def _read(self, frame: Frame) -> Reading:
        if self.settings.marker_boxes:  # a label may be too small to count as a change
            self._latest = None
        reading = super()._read(frame)
        if self._freeze.is_frozen(frame) and reading.reason_code != "dark":
            self.tracker.sight.fail(frame.moment, FROZEN, at_once=True)
            return Reading("meter", Status.REJECTED, FROZEN.reason, reason_code=FROZEN.code)
        reading = self._calibration.checked(reading)
        return reading if frame.picture is None else self._combiner.combined(reading, frame.picture)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        return [Sighting(self._scaled(r), at) for r, at in self.tracker.see(reading, moment)]

    def _patience(self, began: Moment) -> float:
        """Seconds for which the capture that `began` may go on."""
        is_read = self.tracker.checked is not None and self.tracker.checked.time >= began.time
        if self.settings.marker_boxes and not is_read:
            return self.settings.cycle_seconds
        return LED_SECONDS if self._combiner.is_waiting else 0

    def _flow(self) -> dict[str, Any]:
        """While it is blind, neither the rate nor the leak is known."""
        flow, problem = self.tracker.flow, self.problem()
        return {
            "rate": None if problem else self._in_units(flow.rate),
            "leak": None if problem else flow.leak,
            "unit": self.settings.unit,
            "problem": problem and problem.code,
        }

    def _scaled(self, reading: Reading) -> Reading:
        figures = reading.details.keys() & {"value", "previous", "rate", "used", "total"}
        scaled = {key: self._in_units(reading.details[key]) for key in figures}
        return replace(reading, details=reading.details | scaled)

    def _in_units(self, shown: float | None) -> float | None:
        times = self.settings.multiplier
        return shown if shown is None or times == 1 else float(f"{shown * times:.15g}")
