"""Open, for each reader, the kind of channel that its profile has."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path

from edge_ocr.channels.base import Channel, state_key, stored_state
from edge_ocr.channels.tracker import State
from edge_ocr.config.file import ReaderSettings

__all__ = ["Channels", "kind_of", "open_channel", "state_key"]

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


class Channels(list[Channel]):
    def __init__(self, state_of: Callable[[str], State | None], state_dir: Path) -> None:
        self._state_of, self._state_dir = state_of, state_dir

    def open(self, readers: Sequence[ReaderSettings]) -> None:
        """Keep those that are unchanged, close the others, and open what is missing."""
        for channel in [channel for channel in self if channel.settings not in readers]:
            channel.close()
            self.remove(channel)
        for reader in readers:
            if all(channel.settings != reader for channel in self):
                state = stored_state(reader, self._state_of)
                self.append(open_channel(reader, state, self._state_dir))
        has_a_gate = any(reader.profile == "plate" for reader in readers)
        for channel in self:
            channel.is_beside_a_gate = has_a_gate
