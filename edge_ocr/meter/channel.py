"""A meter's channel: its value, its flow, and the orders that set it."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from edge_ocr.channels.base import Channel
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.meter_values import pending_value
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.meter.tracker import MeterHistory
from edge_ocr.publish.messages import Topics, rfc3339, to_json
from edge_ocr.reading import Reading
from edge_ocr.sources.clock import Moment
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)


class MeterChannel(Channel):
    follows_drift, is_personal = True, False
    tracker: MeterHistory
    _told_flow: dict[str, Any] | None = None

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
        shown, checked, stuck = (
            self.tracker.state.get("value"),
            self.tracker.checked,
            self.tracker.stuck,
        )
        return {
            **self._flow(),
            "value": shown and self._in_units(float(shown)),
            "decimals": len((shown or "").partition(".")[2]),
            "checked": checked and checked.time,
            "can_leak": self.settings.can_leak and self.settings.leak_hours > 0,
            "stuck": stuck and stuck._asdict(),
        }

    def _new_tracker(self, state: State) -> MeterHistory:
        return MeterHistory(self.settings, self.settings.confirm, self.settings.digits, state)

    def _news(self, reading: Reading, moment: Moment) -> list[Sighting]:
        return [Sighting(self._scaled(r), at) for r, at in self.tracker.see(reading, moment)]

    def _flow(self) -> dict[str, Any]:
        flow = self.tracker.flow
        return {"rate": self._in_units(flow.rate), "leak": flow.leak, "unit": self.settings.unit}

    def _scaled(self, reading: Reading) -> Reading:
        figures = reading.details.keys() & {"value", "previous", "rate"}
        scaled = {key: self._in_units(reading.details[key]) for key in figures}
        return replace(reading, details=reading.details | scaled)

    def _in_units(self, shown: float | None) -> float | None:
        times = self.settings.multiplier
        return shown if shown is None or times == 1 else float(f"{shown * times:.15g}")
