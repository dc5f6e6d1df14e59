"""Read rows straight from the pages of a SQLite file, which SQLite itself may refuse to open.

The format is described at https://www.sqlite.org/fileformat2.html.
"""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from edge_ocr.storage.wal import PAGE, commits, log_of, read_at

_NO_ROWS = (0, 2, 5, 10)
"""First bytes of the pages that hold only pointers, an index or the overflow of a long row."""
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}


def rows_in(path: Path) -> Iterator[tuple[Any, ...]]:
    """Every row of every table that can still be parsed. Nothing says which table it is from."""
    logged = {number: at for one in commits(path) for number, at in one.offsets.items()}
    with ExitStack() as files:
        file = files.enter_context((path if path.exists() else Path(os.devnull)).open("rb"))
        log = files.enter_context(log_of(path).open("rb")) if logged else file

        def page_at(number: int) -> bytes:
            if number in logged:
                return read_at(log, logged[number])
            return read_at(file, (number - 1) * PAGE)

        last = os.fstat(file.fileno()).st_size // PAGE + 1
        for number in sorted({*range(2, last + 1), *logged} - {1}):
            if (page := page_at(number))[0] not in _NO_ROWS:
                count = min(int.from_bytes(page[3:5]), PAGE // 6)
                for at in struct.unpack_from(f">{count}H", page, 8):
                    with suppress(IndexError, ValueError, struct.error):
                        yield _row(page, at, page_at)


def as_text(raw: bytes) -> str:
    """Bytes that are not UTF-8 raise nothing here. They make a text that cannot be encoded."""
    return raw.decode(errors="surrogateescape")


def _row(page: bytes, at: int, page_at: Callable[[int], bytes]) -> tuple[Any, ...]:
    size, at = _varint(page, at)
    rowid, at = _varint(page, at)
    most, least = PAGE - 35, (PAGE - 12) * 32 // 255 - 23
    local = size if size <= most else least + (size - least) % (PAGE - 4)
    local = local if local <= most else least
    record, pointer, seen = page[at : at + local], page[at + local : at + local + 4], set()
    while len(record) < size and (number := int.from_bytes(pointer)) not in seen:
        seen.add(number)
        pointer, record = (overflow := page_at(number))[:4], record + overflow[4:]
    first, *rest = _values(record[:size])
    return rowid if first is None else first, *rest


def _values(record: bytes) -> Iterator[Any]:
    header_size, at = _varint(record, 0)
    end = header_size
    while at < header_size:
        kind, at = _varint(record, at)
        size = (kind - 12) // 2 if kind > 11 else 8 if kind == 7 else _INTEGER_SIZES.get(kind, 0)
        raw, end = record[end : end + size], end + size
        if kind > 11:
            yield as_text(raw) if kind % 2 else raw
        elif kind == 7:
            yield struct.unpack(">d", raw)[0]
        else:
            yield _CONSTANTS.get(kind, int.from_bytes(raw, signed=True))
    if end != len(record):
        raise ValueError("the row's values do not fill it")


def _varint(content: bytes, start: int) -> tuple[int, int]:
    """A number of seven bits to the byte, and the offset after it."""
    number = 0
    for at in range(start, start + 8):
        number = number << 7 | content[at] & 0x7F
        if content[at] < 0x80:
            return number, at + 1
    raise ValueError("no row holds so large a number")
