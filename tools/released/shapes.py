"""The shape of a JSON value: its keys and their types, without the values."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

_TYPES = {str: "text", bool: "boolean", int: "number", float: "number"}


def shape_of(value: Any) -> Any:
    """A null has the shape None, and a list holds the merged shape of its items."""
    if isinstance(value, dict):
        return {key: shape_of(item) for key, item in value.items()}
    if isinstance(value, list):
        return [reduce(merged, map(shape_of, value), None)]
    return _TYPES.get(type(value))


def merged(one: Any, other: Any) -> Any:
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: merged(one.get(key), other.get(key)) for key in one | other}
    if isinstance(one, list) and isinstance(other, list):
        return [merged(one[0], other[0])]
    return other if one is None else one


def breaks(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """What a program that relies on the `old` shape would miss. New keys break nothing."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], f"{path} {key}")
            else:
                yield f"{path} has lost {key}"
    elif isinstance(old, list) and isinstance(new, list):
        yield from breaks(old[0], new[0], f"{path}[]")
    elif None not in (old, new) and old != new:
        yield f"{path} was {old}, and is {new}"
