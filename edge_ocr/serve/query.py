"""Turn a request's query into a reader's options. No query can name a file on the server."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from edge_ocr.errors import ConfigError
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.schema import converted, refuse_unknown

MAX_REPEATS = 16
"""The most values of one option, such as `wheels`."""
MAX_NUMBER = 20_000
"""The largest whole number in a query. It bounds the size of what a request can have cut out."""

FILE_OPTIONS = {field.name for field in fields(Options) if "Path" in str(field.type)}
_HINTS = {
    field.name: get_type_hints(Options)[field.name]
    for field in fields(Options)
    if field.name not in FILE_OPTIONS
}
_FLAG_NAMES = {"wheel": "wheels", "dial": "dials", "pattern": "patterns"}
_REGIONS = ("box", "corners", "wheels")
"""A request that gives one of these replaces whichever the server was given."""


@dataclass(frozen=True)
class Defaults:
    """The options that the server was started with, and the profiles that they are for."""

    options: Mapping[str, Any]
    profiles: tuple[str, ...]
    """The first is for a request that names none."""

    def options_for(self, query: Iterable[tuple[str, str]]) -> Options:
        """Combine these with a request's own, which win. Raises ConfigError."""
        asked = _table_of(query)
        profile = asked.setdefault("profile", self.profiles[0])
        given = dict(self.options) if profile in self.profiles else {}
        if asked.keys() & _REGIONS:
            given = {name: value for name, value in given.items() if name not in _REGIONS}
        return converted(given | asked, Options)


def _table_of(query: Iterable[tuple[str, str]]) -> dict[str, Any]:
    texts = defaultdict(list)
    for key, text in query:
        name = key.replace("-", "_")
        texts[_FLAG_NAMES.get(name, name)].append(text)
    if named := texts.keys() & FILE_OPTIONS:
        flag = min(named).replace("_", "-")
        raise ConfigError(f"a request cannot name a file; start the server with --{flag}")
    refuse_unknown(texts, list(_HINTS))
    return {name: _value_of(name, own) for name, own in texts.items()}


def _value_of(name: str, texts: list[str]) -> Any:
    hint = _HINTS[name]
    if get_origin(hint) is UnionType or type(None) in get_args(hint):
        hint = get_args(hint)[0]
    is_list = get_args(hint)[-1:] == (...,)
    most = MAX_REPEATS if is_list else 1
    if len(texts) > most:
        raise ConfigError(f"{name} is given {len(texts)} times, and the limit is {most}")
    kind = get_args(hint)[0] if is_list else hint
    parse, form = _CORNERS if name == "corners" else _PARSERS.get(kind, (str, "text"))
    try:
        values = [parse(text) for text in texts]
    except (ValueError, TypeError, KeyError) as cause:
        raise ConfigError(f"{name} must be {form}, not {', '.join(texts)[:80]!r}") from cause
    return values if is_list else values[0]


def _whole_number(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,9}\s*", text) or int(text) > MAX_NUMBER:
        raise ValueError(text)
    return int(text)


def _box(text: str) -> Box:
    return Box(*map(_whole_number, text.split(",")))


def _corners(text: str) -> list[list[int]]:
    numbers = [*map(_whole_number, text.split(","))]
    if len(numbers) != 8:
        raise ValueError(text)
    return [numbers[at : at + 2] for at in range(0, 8, 2)]


def _boolean(text: str) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}[text.lower()]


_Parser = tuple[Callable[[str], Any], str]
_CORNERS: _Parser = _corners, f"X,Y,X,Y,X,Y,X,Y in whole numbers up to {MAX_NUMBER}"
_PARSERS: dict[Any, _Parser] = {
    int: (_whole_number, f"a whole number up to {MAX_NUMBER}"),
    float: (float, "a number"),
    bool: (_boolean, "true or false"),
    Box: (_box, f"X,Y,W,H in whole numbers up to {MAX_NUMBER}"),
}
