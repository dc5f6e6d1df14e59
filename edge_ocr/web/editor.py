"""Change the configuration file as the page asks, keeping its comments and everything else."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import tomlkit

from edge_ocr.config.file import PROFILE_KEYS, SET_ASIDE, Config, load_config, parse_config
from edge_ocr.config.web import checked_password
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError, RefusedError
from edge_ocr.files import read_text, write_atomically
from edge_ocr.schema import refuse_unknown
from edge_ocr.station.console import Console

Changes = Mapping[str, Any]

READER_KEYS = ["name", "new_name", "profile", "digits", "decimals", "unit", "box", "corners"]
READER_KEYS += ["dials", "max_rate", "two_way"]
GATE_KEYS = ["has_list", "relay", "relay_active_low"]
BROKER_KEYS = ["enabled", "host", "port", "username", "password", "tls"]
"""The page can set only these, so it can name no file to read."""

_SHARED = ("model", "script", "digits", "decimals")
"""Keys that every profile has, but whose values suit only one."""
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
            _change_profile(table, old.profile, str(profile))
        if any(changes.get(key) for key in ("box", "corners")) or changes.keys() >= {
            "box",
            "corners",
        }:
            obsolete += ["box", "corners", "wheels"]
        if changes.get("dials", table.get("dials")) != table.get("dials"):
            obsolete.append("counter_clockwise")
        if (name := changes.pop("new_name", old.name)) != old.name:
            changes["name"] = self._renamed[old.name] = name
        gate = self._gate_keys(
            table, old.name, {k: changes.pop(k) for k in GATE_KEYS if k in changes}
        )
        _update(table, {**dict.fromkeys(obsolete), **changes, **gate})

    def _gate_keys(self, table: Any, name: str, asked: dict[str, Any]) -> Changes:
        """A list that is turned off is set aside, and is the one that is turned on again."""
        keys = {key: value or None for key, value in asked.items() if key != "has_list"}
        if bool(asked.get("has_list", "allow_list" in table)) != ("allow_list" in table):
            aside = _aside(table)
            if kept := table.get("allow_list"):
                aside["allow_list"], keys["allow_list"] = str(kept), None
            elif not (kept := aside.pop("allow_list", None)):
                kept = self._old.device.state_dir / f"allowed-{short_digest(name)}.csv"
                self._files |= {} if kept.exists() else {kept: b"plate,label,until\n"}
            keys.setdefault("allow_list", str(kept))
            _keep_aside(table, aside)
        if any(
            value != table.get(key) and (value or table.get(key)) for key, value in keys.items()
        ):
            self._need_trust("the gate's list or relay")
        return keys

    def _add_reader(self, changes: Changes) -> None:
        refuse_unknown(changes, ["name", "profile"])
        readers = self._document["reader"]
        table = (
            tomlkit.table() if isinstance(readers, tomlkit.items.AoT) else tomlkit.inline_table()
        )
        _update(table, changes)
        readers.append(table)

    def _remove_reader(self, changes: Changes) -> None:
        old = self._old.reader(changes.get("name"))
        if len(self._old.readers) == 1:
            raise ConfigError("a device needs one reader, so the last cannot be removed")
        del self._document["reader"][self._old.readers.index(old)]

    def _edit_source(self, changes: Changes) -> None:
        refuse_unknown(changes, ["kind", "path"])
        kind, path = changes.get("kind"), str(changes.get("path", 0)).strip()
        if kind == "video" and _STREAM.fullmatch(path):
            self._need_trust("a stream's address")
        elif kind not in ("picamera", "video") or not _CAMERA.fullmatch(path):
            raise ConfigError(
                "a camera is a number, /dev/video and a number, or an rtsp or http address"
            )
        keys: dict[str, Any] = {"kind": kind, "path": int(path) if path.isdecimal() else path}
        if kind == "picamera" and self._old.source.kind != kind:
            keys |= {"whole_sensor": True, "focus": self._old.source.focus or "once"}
        _update(self._document["source"], keys | {"repeat": None})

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
        _update(table, plain)

    def _edit_web(self, changes: Changes) -> None:
        refuse_unknown(changes, ["guard", "kiosk", "keep_photos_days"])
        keys = {key: value or None for key, value in changes.items() if key == "keep_photos_days"}
        for role in ("guard", "kiosk"):
            if password := checked_password(str(changes.get(role) or "") or None):
                self._need_trust("a password")
                keys[f"{role}_password_file"] = self._secret(role, password)
        _update(self._document["web"], keys)

    def _secret(self, whose: str, password: str) -> str:
        path = self._old.device.state_dir / f"{whose}-password"
        self._files[path] = password.encode() + b"\n"
        return str(path)

    def _need_trust(self, what: str) -> None:
        if not self._is_trusted:
            cure = "set password_file under [web]"
            raise RefusedError("no_password", f"to set {what}, the page needs a password; {cure}")


def _change_profile(table: Any, old: str, new: str) -> None:
    """The old profile's keys are set aside in the file, and any that the new one had come back."""
    aside, keys = _aside(table), (*_SHARED, *PROFILE_KEYS.get(old, ()))
    plain = table.unwrap()
    if leaving := {key: plain[key] for key in keys if key in plain}:
        aside[old] = leaving
    returning = aside.pop(new, {})
    if {"corners", "wheels"} & returning.keys():
        returning["box"] = None
    _update(table, {**dict.fromkeys(keys), **returning})
    _keep_aside(table, aside)


def _aside(table: Any) -> dict[str, Any]:
    return table.unwrap().get(SET_ASIDE, {})


def _keep_aside(table: Any, aside: Changes) -> None:
    inline = tomlkit.inline_table()
    inline.update(aside)
    _update(table, {SET_ASIDE: inline if aside else None})


def _update(table: Any, changes: Changes) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            try:
                table[key] = value
            except (TypeError, ValueError) as cause:
                raise ConfigError(f"{key} cannot be {value!r}") from cause
