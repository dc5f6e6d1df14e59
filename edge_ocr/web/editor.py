"""Change the configuration file as the page asks, keeping its comments and everything else."""

import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit

from edge_ocr.config.file import Config, load_config, parse_config
from edge_ocr.errors import ConfigError, StateError
from edge_ocr.files import read_text, write_atomically
from edge_ocr.schema import refuse_unknown
from edge_ocr.station.console import Console, Device
from edge_ocr.station.renaming import retire
from edge_ocr.web.edits import broker, passwords, readers, sources, webhooks
from edge_ocr.web.edits.edit import Edit
from edge_ocr.web.edits.tables import Changes, update
from edge_ocr.web.forms import refuse_stale

_STORED_SECRET = re.compile(r"(owner|guard|kiosk|viewer|mqtt|webhook-[0-9a-f]{8})-password")
_PLACE_IN_FILE = re.compile(r"^in \[+\w+\]+( \d+)?, ")


def _change_device(edit: Edit, asked: Changes) -> None:
    refuse_unknown(asked, ["id"])
    update(edit.document["device"], asked)


_EDITS: dict[str, Callable[[Edit, Changes], None]] = {
    "device": _change_device,
    "web": passwords.change,
    "broker": broker.change,
    "reader": readers.change,
    "source": sources.change,
    "webhook": webhooks.change,
    "add_source": sources.add,
    "add": readers.add,
    "add_webhook": webhooks.add,
    "remove": readers.remove,
    "remove_source": sources.remove,
    "remove_webhook": webhooks.remove,
}
"""The parts of a request. Removals come last, because a table is found by its position."""


class Draft:
    """The file with some changes, checked but not yet saved.

    Only a draft that `is_trusted`, from somebody who gave the owner's password, may touch a pin,
    an allow-list, an address or a password. With `revisions`, it is refused if they are stale.
    """

    def __init__(
        self,
        path: Path,
        reader: Changes | None = None,
        broker: Changes | None = None,
        is_trusted: bool = False,
        is_signed_in: bool = False,
        revisions: Any = None,
        **more: Changes | None,
    ) -> None:
        refuse_unknown(more, list(_EDITS))
        self._path = path.resolve()
        old = load_config(path)
        if revisions is not None:
            refuse_stale(old, revisions)
        self._old_text = read_text(path, ConfigError)
        self._edit = Edit(tomlkit.parse(self._old_text), old, is_trusted, is_signed_in)

        parts = {"reader": reader, "broker": broker, **more}
        for part, apply in _EDITS.items():
            changes = parts.get(part)
            if not isinstance(changes, dict | None):
                raise ConfigError(f"{part} must be a JSON object")
            if changes:
                apply(self._edit, changes)
        self._text = tomlkit.dumps(self._edit.document)
        try:
            self.config: Config = parse_config(tomllib.loads(self._text), path.absolute().parent)
        except ConfigError as cause:  # somebody at the page does not see the file
            raise ConfigError(_PLACE_IN_FILE.sub("", str(cause))) from cause

    @property
    def files(self) -> Mapping[Path, bytes]:
        """The files that saving will write, such as a typed password's, with their contents."""
        return self._edit.files

    def save(self, console: Console) -> None:
        """The loop takes it on first, so that a file which cannot run is never written."""
        running = console.config
        if self._text == self._old_text and self.config == running and not self.files:
            return
        names = _reader_names(running)
        renamed = {old: new for old, new in self._edit.renamed.items() if old in names}
        newcomers = _reader_names(self.config) - _reader_names(self._edit.old) - names
        back = {new: old for old, new in renamed.items()}
        with ExitStack() as undo:
            for path, content in self.files.items():
                before = path.read_bytes() if path.exists() else None
                _write(path, content, 0o600)
                undo.callback(_put_back, path, before)
            if self.config.web:
                self.config.web.passwords()
            for name in newcomers:
                console.ask(partial(_clear_name, console, name))
            console.ask(partial(_take_on, console, self.config, renamed))
            undo.callback(console.ask, partial(_take_on, console, running, back))
            _write(self._path, self._text.encode(), self._path.stat().st_mode & 0o777)
            undo.pop_all()
        self._delete_unused_secrets()

    def _delete_unused_secrets(self) -> None:
        """Delete the passwords that the page stored, and that this save has stopped naming."""
        for file in self.config.device.state_dir.glob("*-password"):
            is_dropped = file.name in self._old_text and file.name not in self._text
            if is_dropped and _STORED_SECRET.fullmatch(file.name):
                with suppress(OSError):
                    file.unlink()


def _reader_names(config: Config) -> set[str]:
    return {reader.name for reader in config.readers}


def _clear_name(console: Console, name: str, station: Device) -> None:
    """Make sure that a reader which takes a removed one's name inherits nothing from it."""
    retire(name, station.outbox, station.recorder.history, console.config.device.state_dir)
    for index, entry in reversed(list(enumerate(console.entries))):
        if entry.reader == name:
            del console.entries[index]


def _take_on(console: Console, config: Config, renamed: Mapping[str, str], station: Device) -> None:
    station.reconfigure(config, renamed)
    for index, entry in enumerate(console.entries.copy()):
        if entry.reader in renamed:
            console.entries[index] = entry._replace(reader=renamed[entry.reader])


def _write(path: Path, content: bytes, mode: int) -> None:
    try:
        write_atomically(path, content, mode)
    except OSError as cause:
        raise StateError(
            f"nothing was saved, because {path} cannot be written: {cause.strerror}"
        ) from cause


def _put_back(path: Path, content: bytes | None) -> None:
    if content is None:
        path.unlink()
    else:
        write_atomically(path, content, 0o600)
