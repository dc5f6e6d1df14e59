"""A gate's allow-list, its relay and its presence input."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge_ocr.config.gate import GateSettings
from edge_ocr.errors import ConfigError
from edge_ocr.gate.allowlist import AllowList, Decision
from edge_ocr.gpio import input_pin, output_pin
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment


class Gate:
    """What one lane can know and do. Lanes that name the same list or pin share it."""

    def __init__(
        self,
        settings: GateSettings,
        zone: Box | None,
        formats: Formats,
        state_dir: Path | None = None,
    ) -> None:
        self._settings = settings
        self.zone = zone
        path = settings.allow_list
        self.allowed = AllowList.shared(path, formats, state_dir) if path else None
        self._relay = self._presence = None
        with ExitStack() as pins:
            if settings.relay is not None:
                relay = _shared_pin(output_pin, settings.relay, "relay", settings.relay_active_low)
                self._relay = pins.enter_context(relay)
            if settings.presence is not None:
                is_low = settings.presence_active_low
                loop = _shared_pin(input_pin, settings.presence, "presence", is_low)
                self._presence = pins.enter_context(loop)
            self._pins = pins.pop_all()

    @property
    def is_vehicle_present(self) -> bool:
        return self._presence is not None and bool(self._presence.is_active)

    def decide(self, plate: str, moment: Moment, visit: str | None = None) -> Decision:
        return self.allowed.decide(plate, moment, visit) if self.allowed else Decision()

    def opens_for(self, plate: str, moment: Moment, visit: str | None = None) -> bool:
        return self.decide(plate, moment, visit).is_allowed

    def label_of(self, plate: str) -> str | None:
        return self.allowed.label_of(plate) if self.allowed else None

    def about(self, plate: str, decision: Decision) -> dict[str, Any]:
        """What the list tells others of a vehicle: its name, and the cells that were asked for."""
        listing = decision.listing
        fields: dict[str, Any] = {
            "label": (listing and listing.pass_.label) or self.label_of(plate)
        }
        if self._settings.publish_columns:
            cells = {
                name: listing and listing.cell(name) for name in self._settings.publish_columns
            }
            fields["columns"] = {name: cell for name, cell in cells.items() if cell is not None}
        return fields

    def verdict(
        self,
        plate: str,
        moment: Moment,
        is_its_turn: bool,
        is_fresh: bool = True,
        visit: str | None = None,
    ) -> dict[str, Any]:
        """The gate's fields of an event. It opens for an allowed plate, if that `is_fresh`."""
        fields: dict[str, Any] = {"zone": self.zone and list(self.zone), "opened": False}
        if self.allowed is None:
            return fields
        decision = self.decide(plate, moment, visit)
        fields["allowed"] = is_its_turn and decision.is_allowed
        fields["opened"] = fields["allowed"] and is_fresh and self.pulse()
        if decision.refusal:
            fields["reason_code"] = decision.refusal.value
        if decision.listing and decision.listing.pass_.until:
            fields["until"] = str(decision.listing.pass_.until)
        return fields | self.about(plate, decision)

    def pulse(self) -> bool:
        """Whether there is a relay to pulse."""
        if self._relay is not None:
            self._relay.on()  # here, so that a fault is raised; `blink` has a thread of its own
            self._relay.blink(self._settings.relay_seconds, 0, n=1)
        return self._relay is not None

    def close(self) -> None:
        self._pins.close()


@dataclass
class _Claim:
    device: Any
    purpose: str
    is_active_low: bool
    users: int = 0


_claims: dict[int, _Claim] = {}
"""The pins that are open, by number."""


@contextmanager
def _shared_pin(
    open_pin: Callable[[int, str, bool], Any], number: int, purpose: str, is_active_low: bool
) -> Iterator[Any]:
    """A pin that stays open until the last lane that uses it lets go."""
    if number not in _claims:
        _claims[number] = _Claim(
            open_pin(number, purpose, not is_active_low), purpose, is_active_low
        )
    claim = _claims[number]
    if claim.purpose != purpose:
        raise ConfigError(f"presence and relay cannot both use GPIO {number}")
    if claim.is_active_low != is_active_low:
        raise ConfigError(f"readers that share GPIO {number} must agree on {purpose}_active_low")
    claim.users += 1
    try:
        yield claim.device
    finally:
        claim.users -= 1
        if not claim.users:
            del _claims[number]
            with claim.device:  # leaving closes it
                if purpose == "relay":
                    claim.device.off()
