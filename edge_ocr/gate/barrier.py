"""What a plate event means at a gate: its zone, its expiry, who is allowed, and the relay."""

from typing import Any

from edge_ocr.config.gate import GateSettings
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gpio import output_pin
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment


class Gate:
    def __init__(self, settings: GateSettings, zone: Box | None, formats: Formats) -> None:
        self._settings, self._zone = settings, zone
        self._allowed = AllowList(settings.allow_list, formats) if settings.allow_list else None
        self._relay = None
        if settings.relay is not None:
            self._relay = output_pin(settings.relay, "relay", not settings.relay_active_low)

    def opens_for(self, plate: str, moment: Moment) -> bool:
        return self._allowed is not None and self._allowed.allows(plate, moment)

    def label_of(self, plate: str) -> str | None:
        return self._allowed.label_of(plate) if self._allowed else None

    def verdict(
        self, plate: str, moment: Moment, is_its_turn: bool, is_fresh: bool = True
    ) -> dict[str, Any]:
        """The gate's fields of an event. It opens for an allowed plate, if that `is_fresh`."""
        fields: dict[str, Any] = {"zone": self._zone and list(self._zone)}
        if self._allowed is not None:
            is_allowed = is_its_turn and self.opens_for(plate, moment)
            fields |= {"allowed": is_allowed, "label": self.label_of(plate)}
            if is_allowed and is_fresh:
                self.pulse()
        return fields

    def pulse(self) -> None:
        if self._relay is not None:
            self._relay.blink(self._settings.relay_seconds, 0, n=1)

    def close(self) -> None:
        if self._relay is not None:
            self._relay.off()
            self._relay.close()
