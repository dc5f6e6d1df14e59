"""A gate's allow-list, its relay and its presence input."""

from contextlib import ExitStack
from typing import Any

from edge_ocr.config.gate import GateSettings
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gpio import input_pin, output_pin
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment


class Gate:
    def __init__(self, settings: GateSettings, zone: Box | None, formats: Formats) -> None:
        self._settings, self._zone = settings, zone
        self.allowed = AllowList(settings.allow_list, formats) if settings.allow_list else None
        self._relay = self._presence = None
        with ExitStack() as pins:
            if settings.relay is not None:
                relay = output_pin(settings.relay, "relay", not settings.relay_active_low)
                self._relay = pins.enter_context(relay)
                pins.callback(relay.off)
            if settings.presence is not None:
                loop = input_pin(settings.presence, "presence", not settings.presence_active_low)
                self._presence = pins.enter_context(loop)
            self._pins = pins.pop_all()

    @property
    def is_vehicle_present(self) -> bool:
        return self._presence is not None and bool(self._presence.is_active)

    def opens_for(self, plate: str, moment: Moment) -> bool:
        return self.allowed is not None and self.allowed.allows(plate, moment)

    def label_of(self, plate: str) -> str | None:
        return self.allowed.label_of(plate) if self.allowed else None

    def verdict(
        self, plate: str, moment: Moment, is_its_turn: bool, is_fresh: bool = True
    ) -> dict[str, Any]:
        """The gate's fields of an event. It opens for an allowed plate, if that `is_fresh`."""
        fields: dict[str, Any] = {"zone": self._zone and list(self._zone), "opened": False}
        if self.allowed is not None:
            is_allowed = is_its_turn and self.opens_for(plate, moment)
            opened = is_allowed and is_fresh and self.pulse()
            fields |= {"allowed": is_allowed, "label": self.label_of(plate), "opened": opened}
        return fields

    def pulse(self) -> bool:
        """Whether there is a relay to pulse."""
        if self._relay is not None:
            self._relay.on()  # here, so that a fault is raised; `blink` has a thread of its own
            self._relay.blink(self._settings.relay_seconds, 0, n=1)
        return self._relay is not None

    def close(self) -> None:
        self._pins.close()
