"""CSV files and XLSX workbooks, as spreadsheets and people write them."""

import csv
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from decimal import Decimal
from io import TextIOWrapper
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from edge_ocr.errors import DataError
from edge_ocr.files import AS_WINDOWS, encoding_of

log = logging.getLogger(__name__)

MAX_TITLES = 10
"""Rows within which a table's headings must come."""

_HINT = re.compile(r"sep=(.)\r?\n?", re.IGNORECASE)
"""A first line that names the separator, as Excel writes it."""
_SAMPLE = 12
"""Lines that tell the separator. A title may have none, or a comma of its own."""
_MAX_LINES = 100
"""Of one row. A quote that stays open for longer was never closed."""
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How an XLSX file begins, and how an XLS file or one with a password does."""
_ZEROS = re.compile(r"(?P<whole>[#,0 -]*0)(\.(?P<fraction>0+))?(?![0.]*[E%])")
"""The part of a cell's number format that asks for leading and trailing zeros."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return "" if column is None or column >= len(self.cells) else self.cells[column]


def table_rows(
    source: Path | IO[bytes], lenient: bool = False, name: str = "the file"
) -> Iterator[Row]:
    """Each row that is not blank, of a CSV file or of a workbook's first sheet that has any.

    The file is read as it is used, so it may be large. An open file must be seekable, and errors
    call it `name`. If `lenient`, a byte that is not UTF-8 is read in Windows' Western code page.
    """
    for rows in sheets(source, lenient, name):
        if first := next(rows, None):
            yield first
            yield from rows
            return


def sheets(
    source: Path | IO[bytes], lenient: bool = False, name: str = "the file", forgiving: bool = False
) -> Iterator[Iterator[Row]]:
    """The rows of each visible sheet. A CSV file has one. The content tells the format.

    If `forgiving`, a line with a stray quote is split at every separator, and is no error.
    """
    name = str(source) if isinstance(source, Path) else name
    with ExitStack() as stack:
        try:
            file = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
            file.seek(0)
            start = file.read(4)
            file.seek(0)
        except OSError as cause:
            raise DataError(f"{name}: {cause.strerror or cause}") from cause
        if start == _XLS:
            raise DataError(f"{name} is an old or locked Excel file; save it as XLSX or CSV")
        if start == _ZIP:
            yield from _worksheets(file, name)
            return
        text = TextIOWrapper(file, encoding_of(start), AS_WINDOWS if lenient else "strict")
        stack.callback(text.detach)
        yield _csv_rows(text, name, forgiving)


def separator_of(lines: Sequence[str]) -> str:
    """The one that the most of a table's first lines have."""
    sample = [line for line in lines if line.strip()][:_SAMPLE]
    if sample and (hint := _HINT.fullmatch(sample[0])):
        return hint[1]
    bare = [re.sub(r'"[^"]*"', "", line) for line in sample]
    return max(",;\t", key=lambda s: (sum(s in line for line in bare), "".join(bare[:1]).count(s)))


def is_blank(cell: str) -> bool:
    """Whether it is empty, or says that it is."""
    return re.sub(r"[\s#./\-\u2013\u2014]", "", cell).upper() in (
        "",
        "NA",
        "NIL",
        "NONE",
        "NULL",
        "NAN",
    )


def warn_of_titles(path: Path, count: int) -> None:
    if count:
        log.warning("%s: %d row%s above the table left out", path, count, "s" * (count > 1))


def warn_of_rows(path: Path, lines: Sequence[int], lack: str) -> None:
    if lines:
        rows = f"{len(lines)} row{'s' * (len(lines) > 1)}"
        log.warning("%s: %s with %s left out, the first at line %d", path, rows, lack, lines[0])


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in tuple("=+-@") else cell


def _csv_rows(file: TextIOWrapper, name: str, forgiving: bool) -> Iterator[Row]:
    lines = (line.lstrip("\ufeff") for line in file)
    try:
        start = list(islice(lines, 4 * _SAMPLE))
        unhinted = ("\n" if _HINT.fullmatch(line) else line for line in start)
        yield from _records(chain(unhinted, lines), separator_of(start), name, forgiving)
    except OSError as cause:
        raise DataError(f"{name}: {cause.strerror}") from cause
    except UnicodeError as cause:
        file.seek(0)
        file.reconfigure(errors="replace")
        line = next((at for at, text in enumerate(file, 1) if "\ufffd" in text), 1)
        problem = f"line {line} is not {file.encoding.upper()} text; save the file as UTF-8"
        raise DataError(f"{name}: {problem}") from cause


def _records(lines: Iterator[str], separator: str, name: str, forgiving: bool) -> Iterator[Row]:
    ahead: list[str] = []
    line = 0
    while ahead := [*ahead, *islice(lines, _MAX_LINES - len(ahead))]:
        reader = csv.reader(ahead, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            row, used = next(reader), reader.line_num
        except csv.Error as cause:
            if not forgiving:
                raise DataError(f"{name}, line {line + 1}: {cause}") from cause
            row, used = ahead[0].split(separator), 1
        ahead, line = ahead[used:], line + used
        if any(cells := [cell.strip() for cell in row]):
            yield Row(line, cells)


def _worksheets(file: IO[bytes], name: str) -> Iterator[Iterator[Row]]:
    from openpyxl import load_workbook

    def rows_of(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs state them wrongly
        with _as_workbook(name):
            for line, row in enumerate(sheet.iter_rows(), 1):
                if any(cells := [_shown(cell.value, cell.number_format) for cell in row]):
                    yield Row(line, cells)

    # These are about styles and extensions, which are not read.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _as_workbook(name):
        book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    yield from (rows_of(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible")


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as cause:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise DataError(f"{name} is damaged, or is not an XLSX workbook: {cause}") from cause


def _shown(value: object, number_format: str | None) -> str:
    """A cell as its sheet shows it, except that a date is in ISO order and nothing is rounded."""
    if isinstance(value, datetime):
        return str(value.replace(microsecond=0)).removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    whole, _, fraction = f"{abs(number):f}".partition(".")
    if zeros := _ZEROS.match((number_format or "").replace("\\", "")):
        whole = whole.zfill(zeros["whole"].count("0"))
        fraction = fraction.ljust(len(zeros["fraction"] or ""), "0")
    return "-" * (number < 0) + whole + f".{fraction}" * bool(fraction)
