"""Add to an allow-list's file, or take from it. Its other rows and columns stay as they are."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edge_ocr.errors import RefusedError
from edge_ocr.files import AS_WINDOWS, encoding_of, write_atomically
from edge_ocr.gate.roster import Entry, Roster, load_roster, plates_in
from edge_ocr.readers.plate.formats import Formats, shapes_of
from edge_ocr.tables import Row, as_text, separator_of, table_rows


class _Sheet:
    """The file's lines. Only a row that is changed is written anew."""

    def __init__(self, path: Path, roster: Roster) -> None:
        raw = path.read_bytes()
        self._encoding = "utf-8-sig" if raw.startswith(codecs.BOM_UTF8) else encoding_of(raw)
        text = raw.decode(self._encoding, AS_WINDOWS)
        self._is_western = self._encoding == "utf-8" and text.encode() != raw
        self._ending = "\r\n" if "\r\n" in text else "\n"
        self._lines = re.split(r"\r\n|\r|\n", text.rstrip("\r\n")) if text.strip() else []
        self._separator = separator_of(self._lines)
        self._rows = {row.line: row.cells for row in table_rows(path, lenient=True)}
        self._changed: dict[int, list[str] | None] = {}
        self._columns, self._heading = dict(roster.columns), roster.heading

    def rows_with(self, plate: str) -> list[int]:
        held = {line: plates_in(self.cell(line, "plate")) for line in self._rows}
        return [line for line, own in held.items() if shapes_of(plate) in map(shapes_of, own)]

    def cell(self, line: int, key: str) -> str:
        return Row(line, self._rows[line]).cell(self._columns.get(key))

    def new_row(self) -> int:
        line = max([len(self._lines), *self._rows]) + 1
        self._rows[line] = [""] * len(self._rows.get(self._heading or -1, [""]))
        return line

    def set(self, line: int, key: str, text: str) -> None:
        if text and key not in self._columns:
            self._add_column(key)
        if key in self._columns:
            cells = self._changed[line] = self._rows[line]
            cells += [""] * (self._columns[key] + 1 - len(cells))
            cells[self._columns[key]] = text

    def drop(self, line: int) -> None:
        self._changed[line] = None

    def content(self) -> bytes:
        lines: dict[int, str] = dict(enumerate(self._lines, 1))
        for last, cells in self._changed.items():
            for line in range(last - "".join(self._rows[last]).count("\n"), last + 1):
                lines.pop(line, None)
            if cells is not None:
                csv.writer(row := io.StringIO(), delimiter=self._separator).writerow(cells)
                lines[last] = row.getvalue().removesuffix("\r\n")
        text = "".join(lines[line] + self._ending for line in sorted(lines))
        try:
            return text.encode("cp1252" if self._is_western else self._encoding)
        except UnicodeEncodeError:  # such as a label in Kannada
            return text.encode("utf-8-sig")

    def _add_column(self, key: str) -> None:
        self._columns[key] = max(map(len, self._rows.values()))
        if self._heading is None:
            self._heading, self._rows[0] = 0, []
            self.set(0, "plate", "plate")
        self.set(self._heading, key, key)


def add_entry(path: Path, entry: Entry, formats: Formats) -> None:
    """A plate that has a row to itself already is allowed anew in that row."""
    with _editing(path, formats) as sheet:
        own = [
            n for n in sheet.rows_with(entry.plate) if len(plates_in(sheet.cell(n, "plate"))) == 1
        ]
        line = own[-1] if own else sheet.new_row()
        if not own:
            sheet.set(line, "plate", entry.plate)
        if entry.label:
            sheet.set(line, "label", as_text(entry.label))
        sheet.set(line, "since", "")
        sheet.set(line, "until", str(entry.until or ""))


def remove_plate(path: Path, plate: str, formats: Formats) -> None:
    with _editing(path, formats) as sheet:
        if not (lines := sheet.rows_with(plate)):
            raise RefusedError("not_listed", f"{plate} is not on the list")
        for line in lines:
            others = [
                p for p in plates_in(sheet.cell(line, "plate")) if shapes_of(p) != shapes_of(plate)
            ]
            if others:
                sheet.set(line, "plate", " / ".join(others))
            else:
                sheet.drop(line)


@contextmanager
def _editing(path: Path, formats: Formats) -> Iterator[_Sheet]:
    path = path.resolve()
    yield (sheet := _Sheet(path, load_roster(path, formats)))
    write_atomically(path, sheet.content(), path.stat().st_mode & 0o777)
