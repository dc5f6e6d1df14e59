"""What an owner says of a meter. It can wait in a file, so the loop need not be running."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Final, Literal

from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError
from edge_ocr.files import write_atomically
from edge_ocr.readers.options import Options
from edge_ocr.scripts import to_ascii

log = logging.getLogger(__name__)

_UNDELETED: dict[Path, int] = {}
"""When each order was written that has been carried out, but that a read-only disk kept."""


class Cause(StrEnum):
    """Why a meter's stored value and its picture disagree."""

    RIGHT = "right"
    """The picture is read rightly, and the meter has run that far."""
    REPLACED = "replaced"
    MISREAD = "misread"
    """The picture is misread, and the owner gives the true value."""
    MISREAD_BEFORE = "misread_before"
    """The picture is read rightly, and the stored value was wrong."""


@dataclass(frozen=True)
class Answer:
    """An owner's account of what has happened to a meter. Amounts are in the counter's units."""

    cause: Cause
    value: Decimal
    """What the meter shows now."""
    old_ended_at: Decimal | None = None
    new_began_at: Decimal | None = None
    """With these two, the use just before and just after a replacement is counted."""


UNDO: Final = "undo"

Order = Decimal | Answer | Literal["undo"]
"""A bare value leaves it to the tracker to decide what has happened."""


def meter_value(text: str, options: Options | None = None) -> Decimal:
    """With `options`, it must be one that their counter can show."""
    plain = to_ascii(text.strip())
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", plain):
        raise ConfigError(f"{text!r} is not a meter's value, such as 1234 or 1234.5")
    if options and options.digits:
        whole = options.digits - (options.decimals or 0)
        if Decimal(plain) >= 10**whole:
            raise ConfigError(
                f"the meter cannot show {plain}: it has {whole} digits before its point"
            )
    return Decimal(plain)


def cause_named(name: str) -> Cause:
    if name not in list(Cause):
        raise ConfigError(f"the cause must be one of {', '.join(Cause)}, not {name!r}")
    return Cause(name)


def order_value(state_dir: Path, reader: str, value: Order) -> None:
    """Leave an order for the loop, in place of any that is waiting."""
    if isinstance(value, Answer):
        line = f"{value.value:f} {value.cause}"
    else:
        line = f"{value:f}" if isinstance(value, Decimal) else value
    state_dir.mkdir(parents=True, exist_ok=True)
    write_atomically(_path(state_dir, reader), f"{line}\n".encode())


def withdraw_order(state_dir: Path, reader: str) -> bool:
    """Remove an order that has not been carried out yet. Gives whether there was one."""
    try:
        _path(state_dir, reader).unlink()
    except FileNotFoundError:
        return False
    return True


@contextmanager
def pending_value(state_dir: Path, reader: str) -> Iterator[Order | None]:
    """The order for `reader`, if any. It goes only once it has been carried out."""
    path = _path(state_dir, reader)
    try:
        written = path.stat().st_mtime_ns
    except OSError:
        written = None
    if written is None or _UNDELETED.get(path) == written:
        yield None
        return
    try:
        order = _parsed(path.read_text(errors="replace"))
    except (ConfigError, OSError) as error:
        log.warning("the order in %s is dropped: %s", path, error)
        order = None
    yield order
    try:
        path.unlink(missing_ok=True)
    except OSError:
        _UNDELETED[path] = written


def _parsed(line: str) -> Order:
    text, _, cause = line.strip().partition(" ")
    if text == UNDO:
        return UNDO
    return Answer(cause_named(cause), meter_value(text)) if cause else meter_value(text)


def _path(state_dir: Path, reader: str) -> Path:
    return state_dir / f"set-meter-{short_digest(reader)}"
