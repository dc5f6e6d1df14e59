"""Edit an allow-list's file. Every other row keeps its meaning, or the edit is refused."""

import fcntl
import io
import os
import signal
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from datetime import time as clock_time
from pathlib import Path

from edge_ocr.dates import hours_as_text, weekdays_as_text
from edge_ocr.errors import DataError, RefusedError
from edge_ocr.files import write_atomically
from edge_ocr.gate import vocabulary
from edge_ocr.gate.allowlist import stamp_of
from edge_ocr.gate.columns import DAYS, LIMITING, Answers, Column, Role, says_something
from edge_ocr.gate.listing import Roster, Table
from edge_ocr.gate.marks import is_mark, key_of, marks_in
from edge_ocr.gate.passes import Entry, Pass, Refusal
from edge_ocr.gate.roster import (
    MAX_BYTES,
    MAX_ROWS,
    ListTooLargeError,
    read_sheets,
    roster_of_sheets,
)
from edge_ocr.gate.roster_uploads import uploaded_list
from edge_ocr.gate.sheet import Record, Sheet
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import as_text, is_blank, is_workbook

__all__ = ["MAX_ROWS", "add_entry", "remove_plate", "replace_list", "uploaded_list"]

QUIET_TIME = 3.0
"""Seconds since its last change, after which a file is taken to be wholly saved."""

_BUSY = "list_busy", "somebody is saving the list; try again in a moment"


class _TableEdit:
    """The records of one table of the file, which gains a column when one is needed."""

    def __init__(self, table: Table, sheet: Sheet) -> None:
        self.table = table
        self._sheet = sheet
        by_line = {record.line: record for record in sheet.records}
        self.rows = [by_line[row.line] for row in table.section.rows]
        self._heading = by_line.get(table.section.heading_line or 0)
        self._start = self._heading or by_line.get(table.section.sheet.offset)
        self._added: dict[Role, int] = {}
        self.plates = table.having(Role.PLATES)
        if not self.plates:
            self.plates = [Column(self._width, "", "", Role.PLATES)]
            self._beside = table.columns
        else:
            self._beside = table.beside(self.plates[0])

    @property
    def is_open(self) -> bool:
        """Whether a vehicle in it can be allowed."""
        return not (self.table.section.barred or self.table.section.sheet.is_hidden)

    def new_row(self, plate: str) -> Record:
        row = Record([""] * len(self._heading.cells if self._heading else ""))
        row.set(self.plates[0].index, plate)
        records = self._sheet.records
        last = next((one for one in reversed(self.rows) if one in records), self._start)
        records.insert(records.index(last) + 1 if last else len(records), row)
        self.rows.append(row)
        return row

    def write(self, row: Record, pass_: Pass, was_barred: bool) -> None:
        """Make the row say what `pass_` does, in place of its own limits."""
        for column in self.table.having(Role.PLATES):
            if row.cell(column.index):
                self._beside = self.table.beside(column)
        for column in self._beside:
            is_status = column.role is Role.STATUS
            if is_status and vocabulary.IS_ALLOWED.fullmatch(column.key):
                row.set(column.index, "yes")
            elif column.role in LIMITING and (was_barred or not is_status):
                row.set(column.index, "")
        if pass_.label:
            self.set(row, Role.NAME, _as_label(as_text(pass_.label)))
        self.write_days(row, pass_)
        self.set(row, Role.HOURS, hours_as_text(pass_.hours))
        self.set(row, Role.WEEKDAYS, weekdays_as_text(pass_.weekdays))
        self.set(row, Role.ENTRIES, "1" * pass_.is_for_one_entry)

    def write_days(self, row: Record, pass_: Pass) -> None:
        self.set(row, Role.SINCE, _day_as_text(pass_.since, pass_.since_time))
        self.set(row, Role.UNTIL, _day_as_text(pass_.until, pass_.until_time))

    def set(self, row: Record, role: Role, text: str) -> None:
        if not text:
            return
        index = next((one.index for one in self._beside if one.role is role), self._added.get(role))
        if index is None:
            index = self._added[role] = self._width
            self.headings().set(index, role.value)
        row.set(index, text)

    def headings(self) -> Record:
        """Its row of headings, which is made if there is none."""
        if self._heading is None:
            self._heading = Record([])
            for column in self.plates:
                self._heading.set(column.index, Role.PLATES.value)
            records = self._sheet.records
            first = next(one for one in self.rows if one in records)
            records.insert(records.index(first), self._heading)
        return self._heading

    @property
    def _width(self) -> int:
        records = (*self.rows, *filter(None, [self._heading]))
        return max((len(record.cells) for record in records), default=0)


class _Edit:
    """A change to the rows of one plate."""

    def __init__(
        self, raw: bytes, plate: str, formats: Formats, name: str, answers: Answers | None
    ) -> None:
        self._formats = formats
        self._key = key_of(plate, formats)
        self._name = name
        self._answers = answers
        self._before = self._loaded(raw)
        self._sheet = Sheet(raw)
        self._tables = [_TableEdit(table, self._sheet) for table in self._before.tables]
        self.rows = [
            (table, row)
            for table in self._tables
            for row in table.rows
            if any(map(self._is_its_mark, self._marks(table, row)))
        ]
        """The rows that hold the plate."""

    def add(self, pass_: Pass, is_sole: bool) -> None:
        own = [(table, row) for table, row in self.rows if self._can_rewrite(table, row)]
        if own:
            table, row = own[-1]
            row.set(0, _as_label(row.cell(0)))
        else:
            table = self._table_to_add_to()
            row = table.new_row(pass_.plate)
        table.write(row, pass_, was_barred=row.line not in self._before.by_line)
        for other in self.rows:
            if is_sole and other[1] is not row:
                self.remove_from(*other)

    def remove_from(self, table: _TableEdit, row: Record) -> None:
        """The row goes too, unless it has another vehicle."""
        for column in table.plates:
            marks = self._marks_in(row.cell(column.index))
            if any(map(self._is_its_mark, marks)):
                others = (mark for mark in marks if not self._is_its_mark(mark))
                row.set(column.index, " / ".join(others))
        strays = (row.cell(one.index) for one in table.table.columns if one.holds == "plates")
        has_stray = any(is_mark(mark, self._formats) for s in strays for mark in self._marks_in(s))
        if not (has_stray or any(mark.isalnum() for mark in self._marks(table, row))):
            self._sheet.records.remove(row)

    def content(self, wanted: Pass | None) -> bytes:
        """The edited file, in which the plate has the `wanted` pass, or none.

        A row's meaning may depend on others, as a date's order does. If it would change, the row
        is written in a way that cannot be mistaken.
        """
        old = self._others(self._before)
        for _ in range(3):
            content = self._sheet.content()
            after = self._loaded(content)
            new = self._others(after)
            passes = (listing.pass_ for listing in after.listings)
            own = {_terms(one) for one in passes if self._is_its_mark(one.plate)}
            if old == new and (_terms(wanted) in own if wanted else not _allows(own)):
                return content
            changed = {pass_.plate for pass_ in (old - new) + (new - old)}
            is_recast = after.columns != self._before.columns
            for table in self._tables:
                if is_recast and any(row in self._sheet.records for row in table.rows):
                    table.headings()
                for row in table.rows:
                    if changed.intersection(self._marks(table, row)):
                        self._pin(table, row)
        raise RefusedError(
            "list_unclear", f"that would change other rows; edit {self._name} itself"
        )

    def _pin(self, table: _TableEdit, row: Record) -> None:
        passes = [one.pass_ for one in self._before.listings if one.row.line == row.line]
        if not _allows(passes):
            row.set(0, f"## {row.cell(0)}")
            return
        row.set(0, _as_label(row.cell(0)))
        if table.table.having(*DAYS):
            table.write_days(row, passes[0])

    def _can_rewrite(self, table: _TableEdit, row: Record) -> bool:
        remarks = (row.cell(column.index) for column in table.table.columns if column.holds)
        is_alone = all(map(self._is_its_mark, self._marks(table, row)))
        return table.is_open and is_alone and not any(map(says_something, remarks))

    def _table_to_add_to(self) -> _TableEdit:
        """The last that has vehicles, so that the new row comes at the end."""
        usable = [table for table in self._tables if table.is_open]
        if not usable:
            raise RefusedError("list_unclear", f"no part of {self._name} allows vehicles; edit it")
        return max(reversed(usable), key=lambda table: bool(table.table.having(Role.PLATES)))

    def _is_its_mark(self, mark: str) -> bool:
        return key_of(mark, self._formats) == self._key

    def _marks(self, table: _TableEdit, row: Record) -> list[str]:
        return [mark for one in table.plates for mark in self._marks_in(row.cell(one.index))]

    def _marks_in(self, cell: str) -> list[str]:
        return [] if is_blank(cell) else marks_in(cell.replace("\r", "\n"), self._formats)

    def _others(self, roster: Roster) -> Counter[Pass]:
        """What the list says of every other vehicle."""
        passes = (listing.pass_ for listing in roster.listings)
        telling = (pass_ for pass_ in passes if pass_.barred in (None, Refusal.BLOCKED))
        return Counter(pass_ for pass_ in telling if not self._is_its_mark(pass_.plate))

    def _loaded(self, content: bytes) -> Roster:
        try:
            sheets = read_sheets(io.BytesIO(content), self._name)
        except ListTooLargeError as cause:
            raise RefusedError("list_too_large", str(cause)) from cause
        return roster_of_sheets(sheets, self._formats, self._name, self._answers)


def add_entry(
    path: Path,
    entry: Entry | Pass,
    formats: Formats,
    answers: Answers | None = None,
    is_sole: bool = False,
) -> None:
    """Give a vehicle a pass. One that has a row to itself already gets it in that row.

    If the pass `is_sole`, the vehicle is taken out of its other rows.
    """
    pass_ = Pass(*entry) if isinstance(entry, Entry) else entry
    with _editing(path, pass_.plate, formats, answers, pass_) as edit:
        edit.add(pass_, is_sole)


def remove_plate(path: Path, plate: str, formats: Formats, answers: Answers | None = None) -> None:
    with _editing(path, plate, formats, answers, None) as edit:
        if not edit.rows:
            raise RefusedError("not_listed", f"{plate} is not on the list")
        for table, row in edit.rows:
            edit.remove_from(table, row)


def replace_list(path: Path, content: bytes) -> None:
    """Store a whole new list. The one that it replaces is kept beside it."""
    path = path.resolve()
    previous = path.with_name(f"{path.name}.previous")
    mode = None
    with suppress(FileNotFoundError):
        status = path.stat()
        mode = status.st_mode & 0o777
        if status.st_size > MAX_BYTES:
            path.replace(previous)
        else:
            write_atomically(previous, _whole(path), mode)
    write_atomically(path, content, mode)


@contextmanager
def _editing(
    path: Path, plate: str, formats: Formats, answers: Answers | None, wanted: Pass | None
) -> Iterator[_Edit]:
    path = path.resolve()
    stamp = stamp_of(path)
    try:
        raw = _whole(path)
    except OSError as cause:
        raise DataError(f"{path}: {cause.strerror}") from cause
    if is_workbook(raw):
        raise RefusedError("list_is_workbook", f"{path} is a workbook; edit it in a spreadsheet")
    edit = _Edit(raw, plate, formats, str(path), answers)
    yield edit
    content = edit.content(wanted)
    if _whole(path) != raw or stamp_of(path) != stamp:
        raise RefusedError(*_BUSY)
    write_atomically(path, content, path.stat().st_mode & 0o777)


def _allows(passes: Iterable[Pass]) -> bool:
    return any(not pass_.barred for pass_ in passes)


def _terms(pass_: Pass) -> Pass:
    return pass_._replace(plate="", label=None)


def _day_as_text(day: date | None, clock: clock_time | None) -> str:
    if day is None or clock is None:
        return str(day or "")
    return str(datetime.combine(day, clock).replace(microsecond=0)).removesuffix(":00")


def _whole(path: Path) -> bytes:
    """Refused while the file is being written, since the rest would be lost if it were replaced."""
    with path.open("rb") as file:
        try:
            # Linux leases a file only if nobody has it open for writing. It signals the holder
            # when somebody wants to, and SIGURG is a signal that does nothing.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError as cause:
            raise RefusedError(*_BUSY) from cause
        except (OSError, AttributeError) as cause:  # another user's file, or another system
            if 0 <= time.time() - os.fstat(file.fileno()).st_mtime < QUIET_TIME:
                raise RefusedError(*_BUSY) from cause
        return file.read(MAX_BYTES + 1)


def _as_label(cell: str) -> str:
    """A row that began with # would be a comment."""
    return f"'{cell}" if cell.startswith("#") else cell
