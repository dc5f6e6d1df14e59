"""Turn an uploaded list into the CSV file that the device keeps and edits."""

import csv
import io
from collections.abc import Iterator, Sequence

from edge_ocr.errors import RefusedError
from edge_ocr.gate.columns import Answers
from edge_ocr.gate.marks import is_mark, marks_in
from edge_ocr.gate.roster import ListTooLargeError, Roster, read_sheets, roster_of_sheets
from edge_ocr.gate.sections import Worksheet
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import as_text, is_workbook

NAME = "the upload"


def uploaded_list(
    raw: bytes, formats: Formats, answers: Answers | None = None
) -> tuple[bytes, Roster]:
    """The upload as CSV, and what it allows. Raises RefusedError if it cannot be the list."""
    content, roster = understood(raw, formats, answers)
    if not roster.listings:
        raise RefusedError("no_plates", "that file lists no plate, so the list stays as it was")
    return content, roster


def understood(raw: bytes, formats: Formats, answers: Answers | None) -> tuple[bytes, Roster]:
    """As `uploaded_list`, also for a file in which no plate is found."""
    try:
        roster = roster_of_sheets(read_sheets(io.BytesIO(raw), NAME), formats, NAME, answers)
    except ListTooLargeError as cause:
        raise RefusedError("list_too_large", str(cause)) from cause
    if not is_workbook(raw):
        return raw, roster
    content = _as_csv(roster, formats)
    del roster  # or a long list would be held twice
    return understood(content, formats, answers)


def _as_csv(roster: Roster, formats: Formats) -> bytes:
    """The sheets that have vehicles, one after another. Each row keeps its number in its sheet."""
    sections = [table.section for table in roster.tables]
    sheets = list({id(section.sheet): section.sheet for section in sections}.values())
    needs_names = len(sheets) > 1 or any(one.barred or one.sheet.is_hidden for one in sections)
    lines = list(_lines(sheets, needs_names, formats))
    has_separator = any(";" in cell or "\t" in cell for line in lines for cell in line)
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL if has_separator else csv.QUOTE_MINIMAL).writerows(lines)
    return text.getvalue().encode("utf-8-sig")


def _lines(sheets: Sequence[Worksheet], needs_names: bool, formats: Formats) -> Iterator[list[str]]:
    for sheet in sheets:
        if needs_names:
            yield [sheet.mark]
        last_line = 0
        for row in sheet.rows:
            yield from [[]] * (row.line - last_line - 1)
            yield [_on_one_line(cell, formats) for cell in row.cells]
            last_line = row.line


def _on_one_line(cell: str, formats: Formats) -> str:
    if "\n" in cell:
        marks = marks_in(cell, formats)
        has_plates = any(is_mark(mark, formats) and not mark.isalpha() for mark in marks)
        parts = cell.splitlines()
        cell = (" / " if has_plates and len(marks) > 1 else " ").join(parts)
    return as_text(cell) if len(cell) > 1 else cell
