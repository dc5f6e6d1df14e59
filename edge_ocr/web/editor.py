"""Change the configuration file as the page asks, keeping its comments and everything else."""

import os
import re
import tomllib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import tomlkit

from edge_ocr.config.file import Config, load_config, parse_config
from edge_ocr.config.web import checked_password
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError, RefusedError
from edge_ocr.files import read_text, write_atomically
from edge_ocr.schema import refuse_unknown
from edge_ocr.station.console import Console
from edge_ocr.web.toml_edits import Changes, change_profile, keep_aside, set_aside_in, update

READER_KEYS = ["name", "new_name", "profile", "digits", "decimals", "unit", "box", "corners"]
READER_KEYS += ["dials", "max_rate", "two_way", "device_class", "markers", "offset", "reference"]
READER_KEYS += ["tariff", "fixed_charge", "currency", "pin_list"]
SOURCE_KEYS = ["interval", "rotate", "mirror", "lamp"]
GATE_KEYS = ["has_list", "relay", "relay_active_low", "presence", "presence_active_low"]
GATE_KEYS += ["open_for", "leads"]
BROKER_KEYS = ["enabled", "host", "port", "username", "password", "tls"]
"""The page can set only these, so it can name no file to read but one that it has stored."""

ROLES = ["owner", "guard", "kiosk", "viewer"]

_STORED = re.compile(r"reference-[\w-]+\.png|pins-\w+\.(csv|xlsx)")
_CAMERA = re.compile(r"\d|/dev/video\d+")
_STREAM = re.compile(r"(rtsps?|https?)://\S+")


class Draft:
    """The file with some changes, checked but not yet saved.

    Only a draft that `is_trusted`, from somebody who gave the password, may touch a pin, a list,
    a stream's address or a password.
    """

    def __init__(
        self,
        path: Path,
        reader: Changes | None = None,
        broker: Changes | None = None,
        is_trusted: bool = False,
        **more: Changes | None,
    ) -> None:
        self._path, self._old, self._is_trusted = path.resolve(), load_config(path), is_trusted
        self._document: Any = tomlkit.parse(read_text(path, ConfigError))
        self._files: dict[Path, bytes] = {}
        self._renamed: dict[str, str] = {}
        self.password: str | None = None
        """The broker's, if one was typed."""
        edits = {"reader": self._edit_reader, "broker": self._edit_broker, "add": self._add_reader}
        edits |= {"remove": self._remove_reader, "source": self._edit_source, "web": self._edit_web}
        edits["device"] = self._edit_device
        refuse_unknown(more, list(edits))
        for part, changes in {"reader": reader, "broker": broker, **more}.items():
            if not isinstance(changes, dict | None):
                raise ConfigError(f"{part} must be a JSON object")
            if changes:
                edits[part](changes)
        self._text = tomlkit.dumps(self._document)
        self.config: Config = parse_config(tomllib.loads(self._text), path.absolute().parent)

    def save(self, console: Console) -> None:
        """The loop takes it on first, so that a file which cannot run is never written."""
        running, back = console.config, {new: old for old, new in self._renamed.items()}
        with ExitStack() as undo:
            for path, content in self._files.items():
                if path.exists():
                    undo.callback(write_atomically, path, path.read_bytes(), 0o600)
                write_atomically(path, content, 0o600)
            if self.config.web:
                self.config.web.passwords()
            console.ask(lambda station: station.reconfigure(self.config, self._renamed))
            undo.callback(console.ask, lambda station: station.reconfigure(running, back))
            write_atomically(self._path, self._text.encode(), self._path.stat().st_mode & 0o777)
            undo.pop_all()

    def _edit_reader(self, asked: Changes) -> None:
        refuse_unknown(asked, READER_KEYS + GATE_KEYS)
        old = self._old.reader(asked.get("name"))
        table, changes = self._document["reader"][self._old.readers.index(old)], dict(asked)
        obsolete: list[str] = []
        if (profile := changes.get("profile", old.profile)) != old.profile:
            change_profile(table, old.profile, str(profile))
        if any(changes.get(key) for key in ("box", "corners")) or changes.keys() >= {
            "box",
            "corners",
        }:
            obsolete += ["box", "corners", "wheels"]
        if changes.get("dials", table.get("dials")) != table.get("dials"):
            obsolete.append("counter_clockwise")
        if (name := changes.pop("new_name", old.name)) != old.name:
            changes["name"] = self._renamed[old.name] = name
        for key in ("reference", "pin_list"):
            if changes.get(key) not in (None, "india-post"):
                changes[key] = self._stored_file(key, str(changes[key]))
        gate = self._gate_keys(
            table, old.name, {k: changes.pop(k) for k in GATE_KEYS if k in changes}
        )
        update(table, {**dict.fromkeys(obsolete), **changes, **gate})

    def _stored_file(self, key: str, name: str) -> str:
        if not _STORED.fullmatch(name):
            raise ConfigError(f"{key} must name a file that the page has stored, not {name!r}")
        return str(self._old.device.state_dir / name)

    def _gate_keys(self, table: Any, name: str, asked: dict[str, Any]) -> Changes:
        """A list that is turned off is set aside, and is the one that is turned on again."""
        keys = {key: value or None for key, value in asked.items() if key != "has_list"}
        if bool(asked.get("has_list", "allow_list" in table)) != ("allow_list" in table):
            aside = set_aside_in(table)
            if kept := table.get("allow_list"):
                aside["allow_list"], keys["allow_list"] = str(kept), None
            elif not (kept := aside.pop("allow_list", None) or self._shared_list()):
                kept = self._old.device.state_dir / f"allowed-{short_digest(name)}.csv"
                self._files |= {} if kept.exists() else {kept: b"plate,label,until\n"}
            keys.setdefault("allow_list", str(kept))
            keep_aside(table, aside)
        if any(
            value != table.get(key) and (value or table.get(key)) for key, value in keys.items()
        ):
            self._need_trust("the gate's list or relay")
        return keys

    def _shared_list(self) -> str | None:
        """An entry and an exit let the same vehicles through."""
        tables = self._document["reader"]
        return next((str(table["allow_list"]) for table in tables if "allow_list" in table), None)

    def _add_reader(self, changes: Changes) -> None:
        refuse_unknown(changes, ["name", "profile"])
        readers = self._document["reader"]
        table = (
            tomlkit.table() if isinstance(readers, tomlkit.items.AoT) else tomlkit.inline_table()
        )
        has_list = changes.get("profile") == "plate" and self._is_trusted
        update(table, {**changes, "allow_list": self._shared_list() if has_list else None})
        readers.append(table)

    def _remove_reader(self, changes: Changes) -> None:
        old = self._old.reader(changes.get("name"))
        if len(self._old.readers) == 1:
            raise ConfigError("a device needs one reader, so the last cannot be removed")
        del self._document["reader"][self._old.readers.index(old)]

    def _edit_device(self, changes: Changes) -> None:
        refuse_unknown(changes, ["id"])
        update(self._document["device"], changes)

    def _edit_source(self, changes: Changes) -> None:
        refuse_unknown(changes, ["kind", "path", *SOURCE_KEYS])
        old = self._old.source
        keys = {
            k: changes[k] for k in SOURCE_KEYS if k in changes and changes[k] != getattr(old, k)
        }
        if "lamp" in keys:
            self._need_trust("the lamp's pin")
        if changes.keys() & {"kind", "path"}:
            keys |= self._camera_keys(changes.get("kind"), str(changes.get("path", 0)).strip())
        update(self._document["source"], keys)

    def _camera_keys(self, kind: Any, path: str) -> dict[str, Any]:
        if kind == "video" and _STREAM.fullmatch(path):
            self._need_trust("a stream's address")
        elif kind not in ("picamera", "video") or not _CAMERA.fullmatch(path):
            raise ConfigError(
                "a camera is a number, /dev/video and a number, or an rtsp or http address"
            )
        keys: dict[str, Any] = {"kind": kind, "path": int(path) if path.isdecimal() else path}
        if kind == "picamera" and self._old.source.kind != kind:
            keys |= {"whole_sensor": True, "focus": self._old.source.focus or "once"}
        return keys | {"repeat": None}

    def _edit_broker(self, changes: Changes) -> None:
        refuse_unknown(changes, BROKER_KEYS)
        old, table = self._old.mqtt, self._document.setdefault("mqtt", tomlkit.table())
        plain = {key: value or None for key, value in changes.items() if key != "password"}
        self.password = str(changes.get("password") or "") or None
        same = {key: getattr(old, key) or None for key in ("host", "port", "username", "tls")}
        if self.password:
            plain |= {"password_file": self._secret("mqtt", self.password), "password_env": None}
        elif any(plain.get(key, value) != value for key, value in same.items()):
            plain |= {"password_file": None, "password_env": None}  # it is not for another broker
        if "enabled" in changes:
            plain["enabled"] = None if changes["enabled"] else False
        update(table, plain)

    def _edit_web(self, changes: Changes) -> None:
        refuse_unknown(changes, [*ROLES, "keep_photos_days"])
        keys = {key: value or None for key, value in changes.items() if key == "keep_photos_days"}
        for role in ROLES:
            if password := checked_password(str(changes.get(role) or "") or None):
                self._need_trust("a password")
                keys |= self._password_keys(role, password)
        update(self._document["web"], keys)

    def _password_keys(self, role: str, password: str) -> dict[str, Any]:
        """The owner's stays in its file if it can, where somebody who forgets it will look."""
        if role != "owner":
            return {f"{role}_password_file": self._secret(role, password)}
        file = self._old.web and self._old.web.password_file
        if file and not file.is_symlink() and os.access(file.parent, os.W_OK):
            self._files[file] = password.encode() + b"\n"
            return {}
        return {"password_file": self._secret(role, password), "password_env": None}

    def _secret(self, whose: str, password: str) -> str:
        path = self._old.device.state_dir / f"{whose}-password"
        self._files[path] = password.encode() + b"\n"
        return str(path)

    def _need_trust(self, what: str) -> None:
        if not self._is_trusted:
            cure = "set password_file under [web]"
            raise RefusedError("no_password", f"to set {what}, the page needs a password; {cure}")
