"""Tables as spreadsheets and people write them: CSV files, XLSX workbooks and HTML tables."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from edge_ocr.errors import DataError
from edge_ocr.files import encoding_of
from edge_ocr.tables.delimited import csv_sheets, separator_of
from edge_ocr.tables.limits import Limits, TableTooLargeError
from edge_ocr.tables.rows import Row, Sheet

__all__ = [
    "MAX_TITLES",
    "Limits",
    "Row",
    "Sheet",
    "TableTooLargeError",
    "as_text",
    "is_blank",
    "is_workbook",
    "separator_of",
    "sheets",
    "table_rows",
    "warn_of_rows",
    "warn_of_titles",
]

log = logging.getLogger(__name__)

MAX_TITLES = 10
"""The number of rows within which a table's headings must come."""

_START = 1024
"""The number of bytes that tell a file's format."""
_UNREAD_FORMATS = {
    "xls": "an old or locked Excel file",
    "ods": "an OpenDocument file",
    "xml": "an XML spreadsheet or a web archive",
}
_HTML = re.compile(r"<(!doctype html|html|head|body|meta|style|table|div)\b", re.IGNORECASE)


def table_rows(
    source: Path | IO[bytes],
    lenient: bool = False,
    name: str = "the file",
    *,
    limits: Limits | None = None,
) -> Iterator[Row]:
    """Give each row that is not blank, of the first sheet that has any. See `sheets`."""
    for rows in sheets(source, lenient, name, limits=limits):
        if first := next(rows, None):
            yield first
            yield from rows
            return


def sheets(
    source: Path | IO[bytes],
    lenient: bool = False,
    name: str = "the file",
    forgiving: bool = False,
    *,
    hidden: bool = False,
    limits: Limits | None = None,
) -> Iterator[Sheet]:
    """Give each visible sheet of a file, and the `hidden` ones too if they are asked for.

    The content tells the format. The file is read as it is used, so it may be large. An open file
    must be seekable, and errors call it `name`. Raises DataError.

    If `lenient`, a byte of a CSV file that is not UTF-8 is read in Windows' Western code page.
    If `forgiving`, a line with a stray quote is split at every separator, and is no error.
    Without `limits`, a CSV file may have any length, and other formats have the default limits.
    """
    name = str(source) if isinstance(source, Path) else name
    with ExitStack() as stack:
        try:
            file = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
            file.seek(0)
            kind = _format_of(file.read(_START))
            file.seek(0)
        except OSError as cause:
            raise DataError(f"{name}: {cause.strerror or cause}") from cause
        if kind in _UNREAD_FORMATS:
            raise DataError(f"{name} is {_UNREAD_FORMATS[kind]}; save it as XLSX or CSV")
        if kind == "xlsx":
            from edge_ocr.tables.workbook import worksheets

            yield from worksheets(file, name, limits or Limits(), hidden)
        elif kind == "html":
            from edge_ocr.tables.html_tables import html_sheets

            yield from html_sheets(file, name, limits or Limits())
        else:
            yield from csv_sheets(file, name, limits, lenient, forgiving)


def is_workbook(start: bytes) -> bool:
    """Say whether a file that begins with these bytes is any kind of table but CSV."""
    return _format_of(start[:_START]) != "csv"


def is_blank(cell: str) -> bool:
    """Say whether a cell is empty, or says that it is."""
    letters = re.sub(r"[\s#./\-\u2013\u2014]", "", cell).upper()
    return letters in ("", "NA", "NIL", "NONE", "NULL", "NAN")


def warn_of_titles(path: Path, count: int) -> None:
    if count:
        log.warning("%s: %d row%s above the table left out", path, count, "s" * (count > 1))


def warn_of_rows(path: Path, lines: Sequence[int], lack: str) -> None:
    if lines:
        rows = f"{len(lines)} row{'s' * (len(lines) > 1)}"
        log.warning("%s: %s with %s left out, the first at line %d", path, rows, lack, lines[0])


def as_text(cell: str) -> str:
    """Guard a cell that starts like a formula, which a spreadsheet would otherwise run."""
    return f"'{cell}" if cell.lstrip()[:1] in tuple("=+-@") else cell


def _format_of(start: bytes) -> str:
    if start.startswith(b"PK\x03\x04"):
        return "ods" if b"mimetypeapplication/vnd.oasis" in start else "xlsx"
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    text = start.decode(encoding_of(start), "replace").lstrip("\ufeff \t\r\n")
    if text.startswith("MIME-Version:"):
        return "xml"
    if text.startswith("<") and _HTML.search(text) and "<Workbook" not in text:
        return "html"
    return "xml" if text.startswith(("<?xml", "<Workbook")) else "csv"
