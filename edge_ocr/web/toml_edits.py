"""Edits to one table of the configuration, which keep its comments and its other keys."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from edge_ocr.config.file import PROFILE_KEYS, SET_ASIDE
from edge_ocr.errors import ConfigError

Changes = Mapping[str, Any]
"""None removes a key."""

_SHARED = ("model", "script", "digits", "decimals")
"""Keys that every profile has, but whose values suit only one."""


def change_profile(table: Any, old: str, new: str) -> None:
    """The old profile's keys are set aside in the file, and any that the new one had come back."""
    aside, keys = set_aside_in(table), (*_SHARED, *PROFILE_KEYS.get(old, ()))
    plain = table.unwrap()
    if leaving := {key: plain[key] for key in keys if key in plain}:
        aside[old] = leaving
    returning = aside.pop(new, {})
    if {"corners", "wheels"} & returning.keys():
        returning["box"] = None
    update(table, {**dict.fromkeys(keys), **returning})
    keep_aside(table, aside)


def set_aside_in(table: Any) -> dict[str, Any]:
    return table.unwrap().get(SET_ASIDE, {})


def keep_aside(table: Any, aside: Changes) -> None:
    inline = tomlkit.inline_table()
    inline.update(aside)
    update(table, {SET_ASIDE: inline if aside else None})


def update(table: Any, changes: Changes) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            try:
                table[key] = value
            except (TypeError, ValueError) as cause:
                raise ConfigError(f"{key} cannot be {value!r}") from cause
