"""A meter's new value waits in a file, so that it can be given whether or not the loop runs."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError
from edge_ocr.files import write_atomically
from edge_ocr.readers.options import Options
from edge_ocr.scripts import to_ascii

log = logging.getLogger(__name__)

_UNDELETED: dict[Path, int] = {}
"""When each order was written that has been carried out, but that a read-only disk kept."""


def meter_value(text: str, options: Options | None = None) -> Decimal:
    """With `options`, it must be one that their counter can show."""
    plain = to_ascii(text.strip())
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", plain):
        raise ConfigError(f"{text!r} is not a meter's value, such as 1234 or 1234.5")
    whole = options and options.digits and options.digits - (options.decimals or 0)
    if whole and Decimal(plain) >= 10**whole:
        raise ConfigError(f"the meter cannot show {plain}: it has {whole} digits before its point")
    return Decimal(plain)


def order_value(state_dir: Path, reader: str, value: Decimal) -> None:
    state_dir.mkdir(parents=True, exist_ok=True)
    write_atomically(_path(state_dir, reader), f"{value:f}\n".encode())


@contextmanager
def pending_value(state_dir: Path, reader: str) -> Iterator[Decimal | None]:
    """The value ordered for `reader`, if any. The order goes only once it has been carried out."""
    path = _path(state_dir, reader)
    if not path.exists() or _UNDELETED.get(path) == (written := path.stat().st_mtime_ns):
        yield None
        return
    try:
        value = meter_value(path.read_text(errors="replace"))
    except (ConfigError, OSError) as error:
        log.warning("the order in %s is dropped: %s", path, error)
        value = None
    yield value
    try:
        path.unlink(missing_ok=True)
    except OSError:
        _UNDELETED[path] = written


def _path(state_dir: Path, reader: str) -> Path:
    return state_dir / f"set-meter-{short_digest(reader)}"
