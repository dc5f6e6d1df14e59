"""Open the kind of channel that a reader's profile has."""

from importlib import import_module
from pathlib import Path

from edge_ocr.channels.base import Channel, state_key
from edge_ocr.channels.tracker import State
from edge_ocr.config.file import ReaderSettings

__all__ = ["kind_of", "open_channel", "state_key"]

_KINDS = {
    "meter": ("meter", "MeterChannel"),
    "pin": ("kiosk", "KioskChannel"),
    "plate": ("gate", "GateChannel"),
}
"""Each profile's package and class. A package is imported only if it is used."""


def kind_of(profile: str) -> type[Channel]:
    if profile not in _KINDS:
        return Channel
    package, name = _KINDS[profile]
    return getattr(import_module(f"edge_ocr.{package}.channel"), name)


def open_channel(settings: ReaderSettings, state: State, state_dir: Path) -> Channel:
    return kind_of(settings.profile)(settings, state, state_dir)
