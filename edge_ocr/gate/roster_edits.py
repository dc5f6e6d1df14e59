"""Edit an allow-list's file. Every other row keeps its meaning, or the edit is refused."""

import csv
import fcntl
import io
import os
import signal
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from edge_ocr.errors import DataError, RefusedError
from edge_ocr.files import write_atomically
from edge_ocr.gate.allowlist import stamp_of
from edge_ocr.gate.marks import key_of, marks_in
from edge_ocr.gate.roster import Entry, Roster, roster_of
from edge_ocr.gate.sheet import Record, Sheet
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import as_text, sheets, table_rows

MAX_ROWS = 20_000
QUIET_TIME = 3.0
"""Seconds since its last change, after which a file is taken to be wholly saved."""

_WORKBOOK = b"PK\x03\x04"
_BUSY = "list_busy", "somebody is saving the list; try again in a moment"


class _Edit:
    """Of the rows of one plate."""

    def __init__(self, raw: bytes, plate: str, formats: Formats, name: str) -> None:
        self._formats, self._key, self._name = formats, key_of(plate, formats), name
        self._before, self.sheet = self._loaded(raw), Sheet(raw)
        self._columns, records = dict(self._before.columns), self.sheet.records
        self._heading = next((one for one in records if one.line == self._before.heading), None)
        self.rows = [row for row in records if len(self.others_in(row)) < len(self._marks(row))]

    def others_in(self, row: Record) -> list[str]:
        return [mark for mark in self._marks(row) if key_of(mark, self._formats) != self._key]

    def new_row(self) -> Record:
        self.sheet.records.append(Record([""] * len(self._heading.cells if self._heading else " ")))
        return self.sheet.records[-1]

    def set(self, row: Record, key: str, text: str) -> None:
        if text and key not in self._columns:
            self._columns[key] = max(len(record.cells) for record in self.sheet.records)
            self._headings().set(self._columns[key], key)
        if key in self._columns:
            row.set(self._columns[key], text)

    def content(self, wanted: Entry | None) -> bytes:
        """A row's meaning may depend on others, as a date's order does. If it would change, the row
        is written in a way that cannot be mistaken."""
        for _ in range(3):
            after = self._loaded(content := self.sheet.content())
            old, new = self._others(self._before), self._others(after)
            own = {one._replace(plate="", label=None) for one in after.entries if one not in new}
            is_done = wanted._replace(plate="", label=None) in own if wanted else not own
            if old == new and is_done:
                return content
            if after.columns["plate"] != self._columns["plate"]:
                self._headings().set(self._columns["plate"], "plate")
            changed = {entry.plate for entry in (old - new) + (new - old)}
            for row in self.sheet.records:
                if changed.intersection(self._marks(row)):
                    self._pin(row)
        raise RefusedError(
            "list_unclear", f"that would change other rows; edit {self._name} itself"
        )

    def _pin(self, row: Record) -> None:
        if not (entries := self._before.by_line.get(row.line)):
            row.set(0, f"## {row.cell(0)}")
            return
        row.set(0, _as_label(row.cell(0)))
        for key, day in (("since", entries[0].since), ("until", entries[0].until)):
            if day:
                self.set(row, key, str(day))

    def _headings(self) -> Record:
        if self._heading is None:
            self._heading, records = Record([]), self.sheet.records
            self._heading.set(self._columns["plate"], "plate")
            records.insert(bool(records) and records[0].cell(0).startswith("sep="), self._heading)
        return self._heading

    def _marks(self, row: Record) -> list[str]:
        return marks_in(row.cell(self._columns["plate"]).replace("\r", "\n"), self._formats)

    def _others(self, roster: Roster) -> Counter[Entry]:
        return Counter(e for e in roster.entries if key_of(e.plate, self._formats) != self._key)

    def _loaded(self, content: bytes) -> Roster:
        rows = table_rows(io.BytesIO(content), lenient=True, name=self._name)
        return roster_of(rows, self._formats, self._name)


def add_entry(path: Path, entry: Entry, formats: Formats) -> None:
    """A plate that has a row to itself already is allowed anew in that row."""
    with _editing(path, entry.plate, formats, entry._replace(since=None)) as edit:
        own = [row for row in edit.rows if not edit.others_in(row)]
        if not own:
            edit.set(row := edit.new_row(), "plate", entry.plate)
        elif (row := own[-1]).cell(0).startswith("#"):
            row.set(0, _as_label(row.cell(0)))
        if entry.label:
            edit.set(row, "label", _as_label(as_text(entry.label)))
        edit.set(row, "since", "")
        edit.set(row, "until", str(entry.until or ""))


def remove_plate(path: Path, plate: str, formats: Formats) -> None:
    with _editing(path, plate, formats, None) as edit:
        if not edit.rows:
            raise RefusedError("not_listed", f"{plate} is not on the list")
        for row in edit.rows:
            if others := edit.others_in(row):
                edit.set(row, "plate", " / ".join(others))
            else:
                edit.sheet.records.remove(row)


def uploaded_list(raw: bytes, formats: Formats) -> tuple[bytes, Roster]:
    """As CSV, and what it allows. Of a workbook, it is the sheet with the most plates."""
    tables = (list(islice(one, MAX_ROWS)) for one in sheets(io.BytesIO(raw), True, "the upload"))
    rosters = ((roster_of(rows, formats, "the upload"), rows) for rows in tables)
    roster, rows = max(rosters, key=lambda one: len(one[0].entries), default=(Roster(), []))
    if len(rows) == MAX_ROWS:
        raise RefusedError("list_too_large", f"a list must have fewer than {MAX_ROWS} rows")
    if not roster.entries:
        raise RefusedError("no_plates", "that file lists no plate, so the list stays as it was")
    if not raw.startswith(_WORKBOOK):
        return raw, roster
    cells = ([as_text(cell) if len(cell) > 1 else cell for cell in row.cells] for row in rows)
    csv.writer(text := io.StringIO()).writerows(cells)
    return uploaded_list(text.getvalue().encode("utf-8-sig"), formats)


def replace_list(path: Path, content: bytes) -> None:
    """The list that it replaces is kept beside it."""
    path, mode = path.resolve(), None
    with suppress(FileNotFoundError):
        mode = path.stat().st_mode & 0o777
        write_atomically(path.with_name(f"{path.name}.previous"), _whole(path), mode)
    write_atomically(path, content, mode)


@contextmanager
def _editing(path: Path, plate: str, formats: Formats, wanted: Entry | None) -> Iterator[_Edit]:
    path, stamp = path.resolve(), stamp_of(path)
    try:
        raw = _whole(path)
    except OSError as cause:
        raise DataError(f"{path}: {cause.strerror}") from cause
    if raw.startswith(_WORKBOOK):
        raise RefusedError("list_is_workbook", f"{path} is a workbook; edit it in a spreadsheet")
    yield (edit := _Edit(raw, plate, formats, str(path)))
    content = edit.content(wanted)
    if _whole(path) != raw or stamp_of(path) != stamp:
        raise RefusedError(*_BUSY)
    write_atomically(path, content, path.stat().st_mode & 0o777)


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
        return file.read()


def _as_label(cell: str) -> str:
    """A row that began with # would be a comment."""
    return f"'{cell}" if cell.startswith("#") else cell
