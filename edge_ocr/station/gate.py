"""What a plate event means at a gate: its zone, its expiry, who is allowed, and the relay."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from edge_ocr.errors import ConfigError
from edge_ocr.gpio import output_pin
from edge_ocr.reading import Box, Reading
from edge_ocr.station.allowlist import AllowList


@dataclass(frozen=True, kw_only=True)
class GateSettings:
    expiry: float = 30.0
    visit_gap: float = 10.0
    allow_list: Path | None = None
    relay: int | None = None
    """A GPIO pin's BCM number."""
    relay_seconds: float = 1.0
    relay_active_low: bool = False

    def __post_init__(self) -> None:
        for name, most in (("expiry", 86_400), ("visit_gap", 86_400), ("relay_seconds", 60)):
            if not 0 < getattr(self, name) <= most:
                raise ConfigError(f"{name} must be above 0 and at most {most} seconds")
        if self.relay is not None and self.allow_list is None:
            raise ConfigError("a relay needs an allow_list")


class Gate:
    def __init__(self, settings: GateSettings, zone: Box | None) -> None:
        self._settings, self._zone = settings, zone
        self._allowed = AllowList(settings.allow_list) if settings.allow_list else None
        self._relay = None
        if settings.relay is not None:
            self._relay = output_pin(settings.relay, "relay", not settings.relay_active_low)

    def judged(self, event: Reading, started: float) -> Reading:
        """`event` with the gate's fields. Pulses the relay for an allowed plate, unless the frame
        that was taken at `started`, on the monotonic clock, is already too old."""
        details = {**event.details, "zone": self._zone and list(self._zone)}
        if self._allowed is not None:
            details["allowed"] = event.accepted and self._allowed.allows(event.text)
            is_fresh = time.monotonic() - started < self._settings.expiry
            if details["allowed"] and is_fresh and self._relay is not None:
                self._relay.blink(self._settings.relay_seconds, 0, n=1)
        return replace(event, details=details)

    def close(self) -> None:
        if self._relay is not None:
            self._relay.off()
            self._relay.close()
