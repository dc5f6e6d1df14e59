"""Parse TOML, and refuse a text that would cost the parser too much time or stack."""

import re
import tomllib
from typing import Any

from edge_ocr.errors import ConfigError

MOST_BYTES = 2**20
"""The largest configuration. A real one has a few thousand bytes."""

DEEPEST = 16
"""The most lists and tables inside one another, and the most parts of a dotted key."""

# A string that is never closed matches too, so that no part of the text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r"""
      "{3} (?: \\. | [^\\] )*? (?: "{3,5} | \\?\Z )
    | '{3} .*? (?: '{3,5} | \Z )
    | " (?: \\. | [^"\\\n] )*+ "?
    | ' [^'\n]*+ '?
    | \# [^\n]*+
    """,
    re.VERBOSE | re.DOTALL,
)

_PASTED = {
    "[“”‘’]": "use straight quotes",
    r"[^\S \t\r\n]|\u200b": "replace the no-break or invisible spaces with plain ones",
    "```": "remove the lines with ```",
}
"""What a text picks up when it is copied from a web page or a document, and the cure."""


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a configuration. Raises ConfigError with the cause."""
    check_size(len(text))
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    _check_nesting(bare)
    if re.search(r"\b\d\w{100}", bare):  # Python would refuse to parse it, or to print it
        raise ConfigError("a number in it has too many digits")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as cause:
        hint = "".join(f"; {cure}" for sign, cure in _PASTED.items() if re.search(sign, bare))
        raise ConfigError(f"this is not valid TOML: {cause}{hint}") from cause


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise ConfigError(f"it is larger than the limit of {MOST_BYTES // 2**20} MiB")


def _check_nesting(bare: str) -> None:
    """`bare` is the text without its strings and comments."""
    line = 1
    depth = dots = 0
    for found in re.finditer(r"[\[\]{}.,=\n]", bare):
        sign = found[0]
        line += sign == "\n"
        depth += (sign in "[{") - (sign in "]}")
        dots = dots + 1 if sign == "." else 0
        if depth > DEEPEST or dots >= DEEPEST:
            raise ConfigError(f"line {line} is nested deeper than the limit of {DEEPEST} levels")
