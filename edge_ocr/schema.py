"""Check a table of settings against a dataclass, with errors that a person can act on."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from edge_ocr.errors import ConfigError

T = TypeVar("T")

_PLAIN_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
    "datetime": "a date and time",
    "date": "a date",
    "time": "a time of day",
}


def converted(table: Mapping[str, Any], kind: type[T], base: Path | None = None) -> T:
    """`table` as the dataclass `kind`. Relative paths in it are taken from `base`."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    refuse_unknown(table, list(fields))
    for name, field in fields.items():
        if name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise ConfigError(f"the key '{name}' is missing")

    values = {key: _plain(value) for key, value in table.items()}
    for key, value in values.items():
        _check_numbers(key, value)

    def as_path(_: type, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
            raise TypeError("Expected a file name")
        return path_from(base or Path(), str(value))

    try:
        return msgspec.convert(values, kind, dec_hook=as_path)
    except msgspec.ValidationError as cause:
        raise ConfigError(_explained(str(cause), table, kind)) from cause


def path_from(base: Path, name: str) -> Path:
    """The file of this name, which may start with ~ or be relative to `base`."""
    try:
        return base / Path(name).expanduser()
    except RuntimeError:  # there is no such user, so it is a plain name, as in a shell
        return base / name


def refuse_unknown(table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise ConfigError(f"unknown key '{key}'; did you mean '{nearest(key, known)}'?")


def nearest(word: str, known: list[str]) -> str:
    import difflib  # a sound configuration never needs it

    return difflib.get_close_matches(word.lower(), known, 1, 0)[0]


def _plain(value: Any) -> Any:
    """NumPy's numbers and our own types, as what a file would have held."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _check_numbers(key: str, value: Any) -> None:
    """Refuse what no range check expects, and what OpenCV and SQLite cannot take."""
    if isinstance(value, list):
        for item in value:
            _check_numbers(key, item)
    elif isinstance(value, float) and math.isnan(value):
        raise ConfigError(f"{key} must be a number, not nan")
    elif isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise ConfigError(f"{key} has a number that is too large")


def _hidden_keys(kind: Any) -> set[str]:
    """The keys whose values are secret, which is why they are left out of the repr too."""
    return {field.name for field in dataclasses.fields(kind) if not field.repr}


def _explained(message: str, table: Mapping[str, Any], kind: type) -> str:
    """msgspec's message, in plain words."""
    found = re.fullmatch(r"(.*) - at `\$\.(\w+).*`", message, re.DOTALL)
    if not found:
        return message
    problem, key = found.groups()
    value = f"{table[key]!r:.200}"
    if problem.startswith("Invalid enum value"):
        fields = msgspec.inspect.type_info(kind).fields  # type: ignore[attr-defined]
        wanted = next(field.type for field in fields if field.name == key)
        return f"{key} must be {' or '.join(_allowed_by(wanted))}, not {value}"
    problem = re.sub(r"`(.*?)`", lambda types: _in_plain_words(types[1]), problem)
    shown = key if key in _hidden_keys(kind) else f"{key} = {value}"
    return f"{shown}: {problem[0].lower()}{problem[1:]}"


def _in_plain_words(types: str) -> str:
    names = [name for name in types.split(" | ") if name != "null"]
    return " or ".join(_PLAIN_WORDS.get(name, name) for name in names) or "nothing"


def _allowed_by(wanted: msgspec.inspect.Type) -> list[str]:
    """Words for each thing that may stand where there is a choice of fixed words."""
    if isinstance(wanted, msgspec.inspect.UnionType):
        return [words for member in wanted.types for words in _allowed_by(member)]
    if isinstance(wanted, msgspec.inspect.CollectionType):
        return _allowed_by(wanted.item_type)
    if isinstance(wanted, msgspec.inspect.LiteralType):
        choices = [str(choice) for choice in wanted.values]
        return [f"one of {', '.join(choices)}" if len(choices) > 1 else f'"{choices[0]}"']
    if isinstance(wanted, msgspec.inspect.FloatType | msgspec.inspect.IntType):
        return ["a number"]
    return []
