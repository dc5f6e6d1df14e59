"""Make out an allow-list's file: its vehicles and their passes, and what needs a look."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from edge_ocr import tables
from edge_ocr.errors import DataError
from edge_ocr.gate.columns import DAYS, Answers, Role, columns_of
from edge_ocr.gate.limits import DateOrder
from edge_ocr.gate.listing import Doubt, Roster, Table
from edge_ocr.gate.marks import plain, plates_in
from edge_ocr.gate.passes import Entry
from edge_ocr.gate.sections import MarkFinder, Worksheet, sections_of, sheets_within
from edge_ocr.gate.table_reader import TableReader
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import Row

__all__ = ["Doubt", "Entry", "Roster", "load_roster", "plain", "plates_in", "roster_of"]

MAX_ROWS = 20_000
MAX_BYTES = 2 * 2**20
MAX_CELLS = 400_000


class ListTooLargeError(DataError):
    """An allow-list has more rows, cells or bytes than a device should hold."""


def load_roster(path: Path, formats: Formats, answers: Answers | None = None) -> Roster:
    """Raises DataError if the file cannot be read, or is too large."""
    return roster_of_sheets(read_sheets(path, str(path)), formats, str(path), answers)


def roster_of(table: Iterable[Row], formats: Formats, name: str) -> Roster:
    """The roster of one table's rows."""
    return roster_of_sheets(list(sheets_within(Worksheet("", list(table)))), formats, name)


def read_sheets(source: Path | IO[bytes], name: str) -> list[Worksheet]:
    """Every sheet of a list. It stops reading as soon as the list is past a limit."""
    too_large = f"{name}: a list may have {MAX_ROWS:,} rows and {MAX_BYTES // 2**20} MiB at most"
    if _size_of(source) > MAX_BYTES:
        raise ListTooLargeError(too_large)
    limits = tables.Limits(cells=MAX_CELLS, size=16 * MAX_BYTES)
    found: list[Worksheet] = []
    count = 0
    try:
        for sheet in tables.sheets(source, True, name, hidden=True, limits=limits):
            rows = []
            for row in sheet:
                count += 1
                if count > MAX_ROWS:
                    raise ListTooLargeError(too_large)
                rows.append(_as_plain_text(row))
            found += sheets_within(Worksheet(sheet.name, rows, sheet.is_hidden))
    except tables.TableTooLargeError as cause:
        raise ListTooLargeError(str(cause)) from cause
    return found or [Worksheet("", [])]


def roster_of_sheets(
    sheets: Sequence[Worksheet], formats: Formats, name: str, answers: Answers | None = None
) -> Roster:
    marks = MarkFinder(formats)
    sections = (section for sheet in sheets for section in sections_of(sheet, marks))
    every = [Table(section, columns_of(section, marks, answers or {})) for section in sections]
    used = [table for table in every if _has_to_do_with_vehicles(table)]
    if not used:  # so that its rows are named, and a vehicle can be added to it
        used = every[:1]
    first = next((table for table in used if table.having(Role.PLATES)), None)
    columns = {one.role.value: one.index for one in reversed(first.columns)} if first else {}
    columns.pop(Role.UNUSED, None)
    heading = first.section.heading_line if first else None
    roster = Roster(columns={"plate": 0} | columns, heading=heading, tables=used)
    order = DateOrder.of(
        row.cell(column.index)
        for table in used
        for column in table.having(*DAYS)
        for row in table.section.rows
    )
    for table in used:
        TableReader(table, marks, order, roster).read()
    roster.doubts.sort(key=lambda doubt: doubt.code == "no_plate")
    roster.warnings.extend(f"{name}, {doubt}" for doubt in roster.doubts)
    return roster


def _size_of(source: Path | IO[bytes]) -> int:
    if isinstance(source, Path):
        return source.stat().st_size if source.is_file() else 0
    return source.seek(0, os.SEEK_END)


def _has_to_do_with_vehicles(table: Table) -> bool:
    """A workbook may also have a sheet of notes, or of accounts."""
    return any(one.role is Role.PLATES or one.holds == "plates" for one in table.columns)


def _as_plain_text(row: Row) -> Row:
    """A cell that is struck through says so in words, and is then no plate and no date."""
    cells = [
        f"{cell} (struck out)" if cell and row.is_struck(index) else cell
        for index, cell in enumerate(row.cells)
    ]
    return Row(row.line, cells)
