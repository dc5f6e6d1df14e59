"""Edits to the tables of a TOML document, which keep its comments and its other keys."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from edge_ocr.errors import ConfigError

Changes = Mapping[str, Any]
"""The new value of each key. None removes the key."""


def update(table: Any, changes: Changes) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif key not in table or table[key] != value:
            try:
                table[key] = value
            except (TypeError, ValueError) as cause:
                raise ConfigError(f"{key} cannot be {value!r}") from cause


def append(document: Any, title: str, keys: Changes) -> None:
    """Add a table to an array of tables, in the style in which that array is written."""
    if title not in document:
        document[title] = tomlkit.aot()
    tables = document[title]
    is_inline = not isinstance(tables, tomlkit.items.AoT)
    table = tomlkit.inline_table() if is_inline else tomlkit.table()
    update(table, keys)
    if not is_inline:
        table.add(tomlkit.nl())
    tables.append(table)


def unless_blank(value: Any) -> Any:
    """None for an empty field or an unticked box, which need no key. A 0 is a value."""
    return None if value is False or value in ("", []) else value
