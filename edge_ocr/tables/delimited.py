"""Read CSV files, with any of the separators and encodings that spreadsheets write."""

import csv
import os
import re
import sys
from collections.abc import Iterator, Sequence
from io import TextIOWrapper
from itertools import chain, islice
from typing import IO

from edge_ocr.errors import DataError
from edge_ocr.files import AS_WINDOWS, encoding_of
from edge_ocr.tables.limits import LONG_CELL, Budget, Limits
from edge_ocr.tables.rows import Row, Sheet

MAX_LINE = 2**17
"""The most characters in one line."""
MAX_LINES = 100
"""The most lines in one row. A quote that stays open for longer was never closed."""

_HINT = re.compile(r"sep=(.)\r?\n?", re.IGNORECASE)
"""A first line that names the separator, as Excel writes it."""
_SAMPLE = 12
"""The number of lines that tell the separator. A title may have none, or a comma of its own."""
_ANY_LENGTH = Limits(cells=sys.maxsize, size=sys.maxsize)
_STRAY_QUOTE = 'a quotation mark (") opens a cell and is not closed at its end; remove the mark'


def csv_sheets(
    file: IO[bytes], name: str, limits: Limits | None, lenient: bool, forgiving: bool
) -> Iterator[Sheet]:
    """Give the file's one sheet, and leave the file open."""
    limits = limits or _ANY_LENGTH
    encoding = encoding_of(file.read(4))
    Budget(name, limits).spend(size=file.seek(0, os.SEEK_END))
    file.seek(0)
    text = TextIOWrapper(file, encoding, AS_WINDOWS if lenient else "strict")
    try:
        yield Sheet(_rows(text, Budget(name, limits), forgiving))
    finally:
        text.detach()


def separator_of(lines: Sequence[str]) -> str:
    """Give the separator that most of a table's first lines have."""
    sample = [line for line in lines if line.strip()][:_SAMPLE]
    if sample and (hint := _HINT.fullmatch(sample[0])):
        return hint[1]
    bare = [re.sub(r'"[^"]*"', "", line) for line in sample]
    return max(",;\t", key=lambda s: (sum(s in line for line in bare), "".join(bare[:1]).count(s)))


def _rows(file: TextIOWrapper, budget: Budget, forgiving: bool) -> Iterator[Row]:
    lines = _lines(file, budget)
    try:
        start = list(islice(lines, 4 * _SAMPLE))
        unhinted = ("\n" if _HINT.fullmatch(line) else line for line in start)
        yield from _records(chain(unhinted, lines), separator_of(start), budget, forgiving)
    except OSError as cause:
        raise DataError(f"{budget.name}: {cause.strerror}") from cause
    except UnicodeError as cause:
        file.seek(0)
        file.reconfigure(errors="replace")
        line = next((at for at, text in enumerate(_lines(file, budget), 1) if "\ufffd" in text), 1)
        problem = f"line {line} is not {file.encoding.upper()} text; save the file as UTF-8"
        raise DataError(f"{budget.name}: {problem}") from cause


def _lines(file: TextIOWrapper, budget: Budget) -> Iterator[str]:
    while line := file.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            raise budget.refusal(f"a line has more than {MAX_LINE:,} characters")
        yield line.lstrip("\ufeff")


def _records(
    lines: Iterator[str], separator: str, budget: Budget, forgiving: bool
) -> Iterator[Row]:
    ahead: list[str] = []
    line = 0
    while ahead := [*ahead, *islice(lines, MAX_LINES - len(ahead))]:
        reader = csv.reader(ahead, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            record = next(reader)
            used = reader.line_num
        except csv.Error as cause:
            if "field limit" in str(cause) and not forgiving:
                raise budget.refusal(LONG_CELL) from cause
            if not forgiving:
                raise DataError(f"{budget.name}, line {line + 1}: {_STRAY_QUOTE}") from cause
            record = ahead[0].split(separator)
            used = 1
        del ahead[:used]
        line += used
        cells = [cell.strip() for cell in record]
        budget.spend_on_row(cells or [""])
        if any(cells):
            yield Row(line, cells)
