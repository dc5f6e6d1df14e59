"""Change the [web] table: each role's password, and how long photos are kept."""

import os
from typing import Any

from edge_ocr.config.web import WebSettings, checked_password, is_loopback
from edge_ocr.errors import ConfigError, RefusedError
from edge_ocr.schema import refuse_unknown
from edge_ocr.web.edits.edit import Edit, as_line
from edge_ocr.web.edits.tables import Changes, update

ROLES = ["owner", "guard", "kiosk", "viewer"]


def change(edit: Edit, asked: Changes) -> None:
    """Set the password of each role that is given one, and drop those that `remove_ROLE` names."""
    refuse_unknown(asked, [*ROLES, *(f"remove_{role}" for role in ROLES), "keep_photos_days"])
    old = edit.old.web
    if old is None:
        raise ConfigError("the page has been taken out of the configuration file")
    keys: dict[str, Any] = {}
    if "keep_photos_days" in asked:
        keys["keep_photos_days"] = asked["keep_photos_days"] or None

    is_claimed = bool(asked.get("owner")) and _may_become_the_owner(edit, old)
    for role in ROLES:
        if asked.get(role):
            checked_password(str(asked[role]))
            role_keys = _password_keys(edit, old, role, asked[role])
        elif asked.get(f"remove_{role}"):
            role_keys = _keys_naming(role, None)
        else:
            continue
        if not is_claimed:
            edit.need_trust("a password")
        keys |= role_keys
    table = edit.document["web"]
    update(table, keys)
    if asked.get("remove_owner") and not asked.get("owner"):
        _check_that_the_owner_needs_none(old, table)


def _may_become_the_owner(edit: Edit, old: WebSettings) -> bool:
    """Whether the first owner's password may be set. It must not get round the guard's."""
    if old.password_file or old.password_env:
        return False
    if old.guard_password_file and not edit.is_signed_in:
        raise RefusedError(
            "no_password",
            "the owner's password also opens the gate, so sign in on the gate's screen first",
        )
    return True


def _check_that_the_owner_needs_none(old: WebSettings, table: Any) -> None:
    if not is_loopback(old.host):
        raise ConfigError("the owner needs a password while the page is open to the network")
    for role in ("kiosk", "viewer"):
        if f"{role}_password_file" in table:
            raise ConfigError(f"the owner needs a password while the {role} has one")


def _password_keys(edit: Edit, old: WebSettings, role: str, password: Any) -> dict[str, Any]:
    """The owner's stays in its file if it can, where somebody who forgets it will look."""
    file = old.password_file if role == "owner" else None
    if file and not file.is_symlink() and os.access(file.parent, os.W_OK):
        edit.files[file] = as_line(password)
        return {}
    return _keys_naming(role, edit.store_secret(role, password))


def _keys_naming(role: str, file: str | None) -> dict[str, Any]:
    if role == "owner":
        return {"password_file": file, "password_env": None}
    return {f"{role}_password_file": file}
