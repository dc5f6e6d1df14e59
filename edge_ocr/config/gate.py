"""The keys of a plate reader that concern its gate."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from edge_ocr.errors import ConfigError

PARKED_AFTER = 300.0


@dataclass(frozen=True, kw_only=True)
class GateSettings:
    expiry: float = 30.0
    visit_gap: float = 10.0
    parked_after: float = PARKED_AFTER
    """Seconds of standing, after which a vehicle holds up none that comes later."""
    allow_list: Path | None = None
    publish_columns: tuple[str, ...] = ()
    """The headings of the list's columns whose cells are put into a vehicle's event."""
    relay: int | None = None
    """A GPIO pin's BCM number."""
    relay_seconds: float = 1.0
    relay_active_low: bool = False
    presence: int | None = None
    """The pin of a loop detector or a beam."""
    presence_active_low: bool = False
    open_for: Literal["any", "coming", "going"] = "any"
    leads: Literal["in", "out"] | None = None
    """Where this reader's lane leads. Without it, the reader's name tells."""

    def __post_init__(self) -> None:
        for name in ("expiry", "visit_gap", "parked_after", "relay_seconds"):
            most = 60 if name == "relay_seconds" else 86_400
            if not 0 < getattr(self, name) <= most:
                raise ConfigError(f"{name} must be above 0 and at most {most} seconds")
        if self.relay is not None and self.allow_list is None:
            raise ConfigError("a relay needs an allow_list")
        if self.presence is not None and self.presence == self.relay:
            raise ConfigError(f"presence and relay cannot both use GPIO {self.relay}")
