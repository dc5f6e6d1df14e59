"""Make out an allow-list's table: which column holds the plates, their labels and their dates."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from edge_ocr.dates import is_month_first, parse_date
from edge_ocr.errors import DataError
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.scripts import to_ascii
from edge_ocr.tables import Row, is_blank, table_rows

# What a column's heading may be, without its spaces and punctuation. The earlier wins.
_HEADINGS = {
    "plate": (r"(NUMBER|LICEN[CS]E)?PLATES?(NO|NUMBER)?", r"(VEHICLE|CAR|REG).*(NO|NUMBER|TION)"),
    "label": ("LABEL", r"(OWNERS?|RESIDENTS?|MEMBERS?|VISITORS?|FULL)?NAME|OWNER|RESIDENT"),
    "since": (r"(VALID|ALLOWED)?(FROM|SINCE|START)(DATE)?",),
    "until": (r"(VALID|ALLOWED)?(UNTIL|TILL|UPTO|TO|END|EXPIR(Y|ES))(DATE|ON)?|VALIDITY",),
}


class Entry(NamedTuple):
    plate: str
    label: str | None = None
    since: date | None = None
    until: date | None = None
    """Both days count."""

    def holds_on(self, day: date | None) -> bool:
        """`day` is None while the clock is not set."""
        if day is None:
            return not (self.since or self.until)
        return (self.since or day) <= day <= (self.until or day)


@dataclass(frozen=True)
class Roster:
    entries: Sequence[Entry]
    warnings: Sequence[str]
    columns: dict[str, int]
    """Of those of Entry's fields that the table has."""
    heading: int | None
    """The line of the headings, if there is one."""


def load_roster(path: Path, formats: Formats) -> Roster:
    """Raises DataError if the file cannot be read, or has entries of which none is a plate."""
    rows = [row for row in table_rows(path, lenient=True) if not _is_comment(row)]
    column = _plate_column(rows, formats)
    first = next((at for at, row in enumerate(rows) if _marks(row, column, formats)), len(rows))
    heading = max(rows[:first], key=lambda row: len(_columns(row)), default=None)
    heading = heading if heading and _columns(heading) else None
    columns = (_columns(heading) if heading else {}) | {"plate": column}
    body = [row for row in rows if not heading or row.line > heading.line]
    if body and first == len(rows):
        raise DataError(
            f"{path}: none of its {len(body)} entries is a plate that the reader's formats allow; "
            f"line {body[0].line} has {', '.join(body[0].cells)!r}"
        )
    warnings: list[str] = []
    entries = list(_entries(body, columns, formats, warnings))
    return Roster(entries, [f"{path}, {w}" for w in warnings], columns, heading and heading.line)


def plain(cell: str) -> str:
    """As a plate is read: upper case, in ASCII numerals, with nothing between the characters."""
    normal = to_ascii(unicodedata.normalize("NFKC", cell))
    return re.sub(r"[\s._'\-\u200b\u2010-\u2015\u2191]", "", normal).upper()


def plates_in(cell: str) -> list[str]:
    return [mark for mark in map(plain, re.split(r"[/,;&\n]", cell)) if mark]


def _entries(
    rows: Sequence[Row], columns: dict[str, int], formats: Formats, warnings: list[str]
) -> Iterator[Entry]:
    dated = [row.cell(columns.get(key)) for row in rows for key in ("since", "until")]
    month_first = any(map(is_month_first, dated))
    for row in rows:
        cell, label = row.cell(columns["plate"]), " ".join(row.cell(columns.get("label")).split())
        try:
            since, until = (_day(row.cell(columns.get(k)), month_first) for k in ("since", "until"))
        except DataError as error:
            warnings.append(f"line {row.line}: {error}, so {cell} is not allowed")
            continue
        for mark in [""] if is_blank(cell) else plates_in(cell):
            if formats.is_issued(mark):
                yield Entry(mark, re.sub(r"^'(?=[-=+@])", "", label) or None, since, until)
            elif mark:
                warnings.append(f"line {row.line}: {cell!r} fits no plate format")
            else:
                warnings.append(f"line {row.line}: there is no plate in {','.join(row.cells)!r}")


def _day(cell: str, month_first: bool) -> date | None:
    try:
        return None if is_blank(cell) else parse_date(cell, month_first)
    except ValueError as cause:
        raise DataError(f"{cell!r} is not a date such as 2027-01-31") from cause


def _plate_column(rows: Sequence[Row], formats: Formats) -> int:
    """The one that is headed so and holds any, or else that which holds the most."""
    headed = next((own["plate"] for own in map(_columns, rows[:20]) if "plate" in own), None)

    def merit(column: int) -> tuple[bool, int, int, bool]:
        marks = [mark for row in rows for mark in _marks(row, column, formats)]
        mixed = sum(len(mark) for mark in marks if not (mark.isalpha() or mark.isdigit()))
        return column == headed and bool(marks), mixed, len(marks), column == headed

    return max(range(max((len(row.cells) for row in rows), default=1)), key=merit)


def _marks(row: Row, column: int, formats: Formats) -> list[str]:
    marks = [] if "plate" in _columns(row) else plates_in(row.cell(column))
    return [mark for mark in marks if formats.is_issued(mark)]


def _columns(row: Row) -> dict[str, int]:
    words = [re.sub(r"[^A-Z0-9]", "", cell.upper().partition("(")[0]) for cell in row.cells]
    found: dict[str, int] = {}
    for key, patterns in _HEADINGS.items():
        fitting = (at for one in patterns for at, w in enumerate(words) if re.fullmatch(one, w))
        if (column := next(fitting, None)) is not None:
            found[key] = column
    return found


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not (len(row.cells) > 1 and "plate" in _columns(row))
