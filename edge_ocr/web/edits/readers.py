"""Change, add and remove a [[reader]]."""

import re
from typing import Any

import tomlkit

from edge_ocr.config.file import PROFILE_KEYS, SET_ASIDE, ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError
from edge_ocr.schema import refuse_unknown
from edge_ocr.web.edits import webhooks
from edge_ocr.web.edits.edit import Edit
from edge_ocr.web.edits.tables import Changes, append, unless_blank, update
from edge_ocr.web.forms import GATE_KEYS, PROFILE_VALUES, SET_UP_KEYS

OTHER_KEYS = ["name", "new_name", "markers", "offset", "reference"]
OTHER_KEYS += ["tariff", "fixed_charge", "currency", "keep_frames", "set_up"]
"""The keys that are set from elsewhere than the fields under Set up."""

_REGION_KEYS = ("box", "corners", "wheels")
_STORED_FILE = re.compile(r"reference-[\w-]+\.png|pins-\w+\.(csv|xlsx)")


def change(edit: Edit, asked: Changes) -> None:
    refuse_unknown(asked, [*SET_UP_KEYS, *OTHER_KEYS])
    old = edit.old.reader(asked.get("name"))
    table = _table_of(edit, old)
    changes = {key: value for key, value in asked.items() if key not in ("name", *GATE_KEYS)}

    if changes.get("profile", old.profile) != old.profile:
        _change_profile(table, old.profile, str(changes["profile"]))
    if changes.pop("set_up", False) or asked.keys() & set(SET_UP_KEYS):
        changes["set_up"] = None
    new_name = changes.pop("new_name", old.name)
    if new_name != old.name:
        changes["name"] = edit.renamed[old.name] = new_name
        webhooks.follow_reader(edit, old.name, new_name)
    for key in ("reference", "pin_list"):
        if changes.get(key) not in (None, "india-post"):
            changes[key] = _stored_file(edit, key, str(changes[key]))

    update(table, dict.fromkeys(_outdated_keys(edit, old, table, changes)) | changes)
    _change_gate(edit, table, old.name, {key: asked[key] for key in GATE_KEYS if key in asked})


def add(edit: Edit, asked: Changes) -> None:
    """Add a reader that reads nothing until it has been set up."""
    refuse_unknown(asked, ["name", "profile", "source"])
    has_list = asked.get("profile") == "plate" and edit.is_trusted
    allow_list = _shared_list(edit) if has_list else None
    append(edit.document, "reader", {**asked, "allow_list": allow_list, "set_up": False})


def remove(edit: Edit, asked: Changes) -> None:
    old = edit.old.reader(asked.get("name"))
    if len(edit.old.readers) == 1:
        raise ConfigError("a device needs one reader, so the last cannot be removed")
    webhooks.follow_reader(edit, old.name, None)
    del edit.document["reader"][edit.old.readers.index(old)]


def _table_of(edit: Edit, reader: ReaderSettings) -> Any:
    return edit.document["reader"][edit.old.readers.index(reader)]


def _outdated_keys(edit: Edit, old: ReaderSettings, table: Any, changes: Changes) -> list[str]:
    """The keys that describe a region, some dials or a camera that the changes replace."""
    outdated: list[str] = []
    is_whole_picture = changes.keys() >= {"box", "corners"}
    if is_whole_picture or changes.get("box") or changes.get("corners"):
        outdated += _REGION_KEYS
    if changes.get("dials", table.get("dials")) != table.get("dials"):
        outdated.append("counter_clockwise")
    if changes.get("source") not in (None, edit.old.source_of(old).name):
        outdated += ["reference", "marker", "markers"]
    return outdated


def _stored_file(edit: Edit, key: str, name: str) -> str:
    if not _STORED_FILE.fullmatch(name):
        raise ConfigError(f"{key} must name a file that the page has stored, not {name!r}")
    return str(edit.old.device.state_dir / name)


def _change_profile(table: Any, old: str, new: str) -> None:
    """Set the old profile's keys aside in the file, and bring back any that the new one had."""
    own_keys = (*PROFILE_VALUES, *PROFILE_KEYS.get(old, ()))
    present = table.unwrap()
    aside = present.get(SET_ASIDE, {})
    if leaving := {key: present[key] for key in (*own_keys, "box") if key in present}:
        aside[old] = leaving
    returning = aside.pop(new, {})
    if returning.keys() & set(_REGION_KEYS):
        returning.setdefault("box", None)
    update(table, dict.fromkeys(own_keys) | returning)
    _keep_aside(table, aside)


def _keep_aside(table: Any, aside: Changes) -> None:
    inline = tomlkit.inline_table()
    inline.update(aside)
    update(table, {SET_ASIDE: inline if aside else None})


def _change_gate(edit: Edit, table: Any, name: str, asked: Changes) -> None:
    keys = {key: unless_blank(value) for key, value in asked.items() if key != "has_list"}
    if keys.get("open_for") == "any":
        keys["open_for"] = None
    if bool(asked.get("has_list", "allow_list" in table)) != ("allow_list" in table):
        keys["allow_list"] = _switch_list(edit, table, name)
    present = table.unwrap()
    if any(value != unless_blank(present.get(key)) for key, value in keys.items()):
        edit.need_trust("the gate's list or relay")
    update(table, keys)


def _switch_list(edit: Edit, table: Any, name: str) -> str | None:
    """Give the new `allow_list`. One that is turned off is set aside, to be turned on again."""
    aside = table.unwrap().get(SET_ASIDE, {})
    if "allow_list" in table:
        aside["allow_list"] = str(table["allow_list"])
        allow_list = None
    else:
        allow_list = aside.pop("allow_list", None) or _shared_list(edit) or _new_list(edit, name)
    _keep_aside(table, aside)
    return allow_list


def _shared_list(edit: Edit) -> str | None:
    """Another reader's list, since an entry and an exit let the same vehicles through."""
    tables = edit.document["reader"]
    return next((str(table["allow_list"]) for table in tables if "allow_list" in table), None)


def _new_list(edit: Edit, name: str) -> str:
    path = edit.old.device.state_dir / f"allowed-{short_digest(name)}.csv"
    if not path.exists():
        edit.files[path] = b"plate,label,until\n"
    return str(path)
