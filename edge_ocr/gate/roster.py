"""Make out an allow-list's file: its vehicles and their passes, and what needs a look."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, NamedTuple

from edge_ocr import tables
from edge_ocr.errors import DataError
from edge_ocr.gate import vocabulary
from edge_ocr.gate.columns import DAYS, LIMITING, Answers, Column, Role, columns_of, says_something
from edge_ocr.gate.limits import DateOrder, Limits
from edge_ocr.gate.marks import key_of, marks_in, plain, plates_in
from edge_ocr.gate.passes import Entry, Pass, Refusal
from edge_ocr.gate.sections import MarkFinder, Section, Worksheet, sections_of, sheets_within
from edge_ocr.gate.vocabulary import refusal_in, words
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import Row, is_blank

__all__ = ["Doubt", "Entry", "Roster", "load_roster", "plain", "plates_in", "roster_of"]

MAX_ROWS = 20_000
MAX_BYTES = 2 * 2**20
MAX_CELLS = 400_000

_FLAT = re.compile(r"'?# ?([A-Z]{1,2}-?)?\d", re.IGNORECASE)
"""How a flat's number begins, as #101 or #B-12."""

_DOUBTS = {
    "bad_day": "{!r} is not a date such as 2027-01-31, so that row is not allowed",
    "bad_hours": "{!r} is not hours such as 09:00-17:00, so that row is not allowed",
    "bad_weekdays": "{!r} is not weekdays such as Mon-Sat, so that row is not allowed",
    "bad_entries": "{!r} is neither 1 nor 'unlimited', so that row is not allowed",
    "bad_status": "{!r} is not a status such as Active or Blocked, so that row is not allowed",
    "remark": "the row says {!r} in a column that is not used, so it is not allowed",
    "bad_plate": "{!r} fits no plate format",
    "other_column": "{!r} is not in a column of plates, so it is not allowed",
    "commented": "{!r} begins with #, so it is not allowed; take the # away or delete the row",
    "hidden_sheet": "{!r} is on a hidden sheet, so it is not allowed",
    "under_title": "the row stands under the title {!r}, so it is not allowed",
    "vague_day": "{!r} names no day, so that row is allowed from the first",
    "no_plate": "there is no plate in {!r}",
}


class ListTooLargeError(DataError):
    """An allow-list has more rows, cells or bytes than a device should hold."""


class Doubt(NamedTuple):
    """A row, or a part of one, that allows nobody although it may be meant to."""

    line: int
    code: str
    text: str
    sheet: str = ""
    plates: str = ""
    """Those that the row holds, if `text` is some other cell."""

    def __str__(self) -> str:
        whose = f" ({self.plates})" if self.plates else ""
        return f"{place_of(self.sheet, self.line)}: {_DOUBTS[self.code].format(self.text)}{whose}"


class Table(NamedTuple):
    """A section of the file, with the roles of its columns."""

    section: Section
    columns: list[Column]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def beside(self, plates: Column) -> list[Column]:
        """The columns that speak of the vehicles in `plates`.

        Where each column of plates has its own of some role, as in "Car, Valid till, Bike, Valid
        till", that one counts. Otherwise all do.
        """
        every = self.having(Role.PLATES)
        return [
            column
            for role in (Role.NAME, Role.FLAT, *LIMITING)
            for column in _own_or_all(self.having(role), every, every.index(plates))
        ]


class Listing(NamedTuple):
    """A vehicle in its row."""

    pass_: Pass
    flat: str
    """In a table without headings, it is all else that the row says."""
    row: Row
    table: Table

    @property
    def place(self) -> str:
        sheet = self.table.section.sheet
        return place_of(sheet.name, self.row.line - sheet.offset)

    def cell(self, name: str) -> str | None:
        """The cell under this heading, or else of this role. None if there is no such column."""
        column = column_named(self.table.columns, name)
        return None if column is None else _text(self.row.cell(column.index))


@dataclass(frozen=True)
class Roster:
    entries: list[Entry] = field(default_factory=list)
    """The vehicles that are allowed at some time."""
    warnings: list[str] = field(default_factory=list)
    """The doubts, in words."""
    columns: dict[str, int] = field(default_factory=dict)
    """The first column of each role, in the first table that has plates."""
    heading: int | None = None
    """The line of that table's headings, if there is one."""
    doubts: list[Doubt] = field(default_factory=list)
    by_line: dict[int, list[Entry]] = field(default_factory=dict)
    flats: dict[str, str] = field(default_factory=dict)
    """By a plate's key."""
    listings: list[Listing] = field(default_factory=list)
    """Every vehicle, also one that is blocked or whose row is not understood."""
    tables: list[Table] = field(default_factory=list)

    @property
    def distinct_columns(self) -> list[Column]:
        """One for each heading and role, however many sheets have it."""
        found: dict[tuple[str, Role], Column] = {}
        for table in self.tables:
            for column in table.columns:
                known = found.setdefault((column.key, column.role), column)
                if (column.holds and not known.holds) or not known.sample:
                    found[column.key, column.role] = column
        return list(found.values())

    @cached_property
    def questions(self) -> list[Column]:
        """The columns that are not used but may matter, until the owner has given them a role."""
        return [column for column in self.distinct_columns if column.holds]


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
        _TableReader(table, marks, order, roster).read()
    roster.doubts.sort(key=lambda doubt: doubt.code == "no_plate")
    roster.warnings.extend(f"{name}, {doubt}" for doubt in roster.doubts)
    return roster


def column_named(columns: Sequence[Column], name: str) -> Column | None:
    """The column with this heading, or else the first whose role has this name."""
    said = words(name)
    role = Role.NAME if said == "name" else said
    by_heading = (column for column in columns if column.key == said)
    by_role = (column for column in columns if column.role == role != Role.UNUSED)
    return next(by_heading, None) or next(by_role, None)


def place_of(sheet: str, line: int) -> str:
    return f"sheet {sheet!r}, line {line}" if sheet else f"line {line}"


class _TableReader:
    """Adds the rows of one table to a roster."""

    def __init__(self, table: Table, marks: MarkFinder, order: DateOrder, roster: Roster) -> None:
        self._table = table
        self._section = table.section
        self._marks = marks
        self._order = order
        self._roster = roster
        self._plates = table.having(Role.PLATES)
        self._beside = {one.index: table.beside(one) for one in self._plates}
        self._remarks = [column for column in table.columns if column.holds]
        self._understood: dict[object, tuple[Pass, list[tuple[str, str]]]] = {}
        """What each set of limiting cells means, since most rows of a long list have the same."""
        self._others = [
            column
            for column in table.having(Role.UNUSED, Role.NAME, Role.FLAT)
            if not column.is_answered and (marks.formats.is_indian or column.holds)
        ]

    def read(self) -> None:
        comments = self._comments()
        for row in self._section.rows:
            plates = self._plates_of(row)
            if row.line in comments:
                if plates:
                    self._doubt(row, "commented", ",".join(row.cells))
            elif self._section.sheet.is_hidden:
                if plates:
                    self._doubt(row, "hidden_sheet", " / ".join(plates))
            else:
                self._read_row(row)

    def _read_row(self, row: Row) -> None:
        filled = [column for column in self._plates if not is_blank(row.cell(column.index))]
        strays = [one for one in self._others if self._marks.is_plain_in(row.cell(one.index))]
        for column in strays:
            marks = self._marks.in_cell(row.cell(column.index))
            self._doubt(row, "other_column", " / ".join(marks))
            if refusal_in(column.key) is Refusal.BLOCKED:
                for mark in marks:
                    self._add(Pass(mark, barred=Refusal.BLOCKED), "", row)
        if not (filled or strays or "".join(row.cells).isdecimal()):
            self._doubt(row, "no_plate", ",".join(row.cells))
        for column in filled:
            self._read_plates(row, column)

    def _read_plates(self, row: Row, column: Column) -> None:
        cell = row.cell(column.index)
        marks = self._marks.in_cell(cell)
        has_more = len(marks) < len(marks_in(cell, self._marks.formats))
        if has_more:
            self._doubt(row, "bad_plate", cell)
        if not marks:
            return
        beside = self._beside[column.index]
        limiting = [one for one in beside if one.role in LIMITING] + self._remarks
        key = column.index, has_more and cell, *(row.cell(one.index) for one in limiting)
        if key not in self._understood:
            limits = self._limits(row, beside)
            if has_more and (refusal := refusal_in(words(cell))):
                limits.bar(refusal)
            self._understood[key] = limits.result(), limits.doubts
        pass_, doubts = self._understood[key]
        label = _first_text(row, beside, Role.NAME) or None
        for code, text in doubts:
            self._doubt(row, code, text, " / ".join(marks))
        flat = _first_text(row, beside, Role.FLAT)
        if not self._section.headings and not flat:
            flat = ", ".join(one for one in row.cells if one and not self._marks.is_plain_in(one))
        for mark in marks:
            self._add(pass_._replace(plate=mark, label=label), flat, row)

    def _limits(self, row: Row, columns: Sequence[Column]) -> Limits:
        limits = Limits(self._order)
        for column in columns:
            if column.role in LIMITING:
                limits.take(column, _text(row.cell(column.index)))
        for column in self._remarks:
            if says_something(remark := row.cell(column.index)):
                limits.bar(refusal_in(words(remark)) or Refusal.ROW_UNCLEAR)
                limits.doubts.append(("remark", remark))
        if self._section.barred:
            limits.bar(self._section.barred)
            if self._section.barred is not Refusal.BLOCKED:
                limits.doubts.append(("under_title", self._section.title))
        return limits

    def _add(self, pass_: Pass, flat: str, row: Row) -> None:
        roster = self._roster
        roster.listings.append(Listing(pass_, flat, row, self._table))
        key = key_of(pass_.plate, self._marks.formats)
        if flat and not (pass_.barred and key in roster.flats):
            roster.flats[key] = flat
        if not pass_.barred:
            entry = pass_.entry
            roster.entries.append(entry)
            roster.by_line.setdefault(row.line, []).append(entry)

    def _doubt(self, row: Row, code: str, text: str, plates: str = "") -> None:
        sheet = self._section.sheet
        self._roster.doubts.append(Doubt(row.line - sheet.offset, code, text, sheet.name, plates))

    def _plates_of(self, row: Row) -> list[str]:
        return [mark for one in self._plates for mark in self._marks.in_cell(row.cell(one.index))]

    def _comments(self) -> set[int]:
        """The lines that begin with #. Where every vehicle's row does, those are flats' numbers."""
        rows = self._section.rows
        listed = [row for row in rows if self._plates_of(row)]
        starts = [row.cells[0] for row in listed if row.cells[0]]
        has_flats = any(column.index == 0 for column in self._table.having(Role.FLAT))
        are_flats = all(map(_FLAT.match, starts)) and (has_flats or len(starts) > 1)
        vehicles = {row.line for row in listed if are_flats}
        return {row.line for row in rows if row.cells[0].startswith("#")} - vehicles


def _size_of(source: Path | IO[bytes]) -> int:
    if isinstance(source, Path):
        return source.stat().st_size if source.is_file() else 0
    return source.seek(0, os.SEEK_END)


def _has_to_do_with_vehicles(table: Table) -> bool:
    """A workbook may also have a sheet of notes, or of accounts."""
    return any(one.role is Role.PLATES or one.holds == "plates" for one in table.columns)


def _own_or_all(columns: list[Column], plates: list[Column], number: int) -> list[Column]:
    in_order = sorted([*columns, *plates], key=lambda column: column.index)
    take_turns = len(columns) == len(plates) and plates in (in_order[::2], in_order[1::2])
    if take_turns:
        return [columns[number]]
    return sorted(columns, key=lambda column: not vocabulary.OWN_NAME.fullmatch(column.key))


def _first_text(row: Row, columns: Sequence[Column], role: Role) -> str:
    texts = (_text(row.cell(one.index)) for one in columns if one.role is role)
    return next(filter(None, texts), "")


def _text(cell: str) -> str:
    """A cell on one line, without the mark that tells a spreadsheet that it is text."""
    text = " ".join(cell.split())
    if text == cell:
        text = cell  # one string in place of two
    return text[1:] if text[:2] in ("'-", "'=", "'+", "'@", "'#") else text


def _as_plain_text(row: Row) -> Row:
    """A cell that is struck through says so in words, and is then no plate and no date."""
    cells = [
        f"{cell} (struck out)" if cell and row.is_struck(index) else cell
        for index, cell in enumerate(row.cells)
    ]
    return Row(row.line, cells)
