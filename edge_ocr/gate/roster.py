"""Make out an allow-list's table: which column holds the plates, their labels and their dates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from edge_ocr.dates import is_month_first, parse_date
from edge_ocr.gate.marks import is_mark, key_of, marks_in, plain, plates_in
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import Row, is_blank, table_rows

__all__ = ["Doubt", "Entry", "Roster", "load_roster", "plain", "plates_in", "roster_of"]

# What a column's heading may be, without its spaces and punctuation. The earlier wins.
_HEADINGS = {
    "plate": (r"(NUMBER|LICEN[CS]E)?PLATES?(NO|NUMBER)?", r"(VEHICLE|CAR|REG).*(NO|NUMBER|TION)"),
    "label": ("LABEL", r"(OWNERS?|RESIDENTS?|MEMBERS?|VISITORS?|FULL)?NAME|OWNER|RESIDENT"),
    "flat": (r".*FLAT.*|(APARTMENT|APT|UNIT|HOUSE|DOOR|VILLA|PLOT)(NO|NUMBER)?",),
    "since": (r"(VALID|ALLOWED)?(FROM|SINCE|START)(DATE)?",),
    "until": (r"(VALID|ALLOWED)?(UNTIL|TILL|UPTO|TO|END|EXPIR(Y|ES))(DATE|ON)?|VALIDITY",),
}
_FLAT = re.compile(r"'?# ?([A-Z]{1,2}-?)?\d", re.IGNORECASE)
"""How a flat's number begins, as #101 or #B-12."""
_NO_LIMIT = re.compile(r"(permanent|life ?(time|long)|for ?ever|always|unlimited|no expiry)", re.I)
_YEAR = re.compile(r"(19|20)\d\d")
_MEANT_AS_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+")
_MEANT_AS_END = re.compile(r"\d[-/. ]\d|[a-z]{3}[-. ']+\d|day\b|week|month|tomorrow|expired", re.I)

_DOUBTS = {
    "no_plate": "there is no plate in {!r}",
    "bad_plate": "{!r} fits no plate format",
    "bad_day": "{!r} is not a date such as 2027-01-31, so that row is not allowed",
    "commented": "{!r} begins with #, so it is not allowed; take the # away or delete the row",
    "other_column": "{!r} is not in the column of plates, so it is not allowed",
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


class Doubt(NamedTuple):
    """A row, or a part of one, that allows nobody although it may be meant to."""

    line: int
    code: str
    text: str

    def __str__(self) -> str:
        return f"line {self.line}: {_DOUBTS[self.code].format(self.text)}"


@dataclass(frozen=True)
class Roster:
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """The doubts, in words."""
    columns: dict[str, int] = field(default_factory=dict)
    """Of the plates, and of the labels, flats and dates if the table has them."""
    heading: int | None = None
    """The line of the headings, if there is one."""
    doubts: list[Doubt] = field(default_factory=list)
    by_line: dict[int, list[Entry]] = field(default_factory=dict)
    flats: dict[str, str] = field(default_factory=dict)
    """By a plate's key. In a table without headings, it is all else that the row says."""


def load_roster(path: Path, formats: Formats) -> Roster:
    """Raises DataError if the file cannot be read."""
    return roster_of(table_rows(path, lenient=True), formats, str(path))


def roster_of(table: Iterable[Row], formats: Formats, name: str) -> Roster:
    rows = list(table)
    column = _plate_column(rows, formats)
    listed = [row for row in rows if _marks(row, column, formats)]
    titles = (row for row in rows if not listed or row.line < listed[0].line)
    heading = max(titles, key=lambda row: len(_headed(row)), default=None)
    heading = heading if heading and _headed(heading) else None
    body = [row for row in rows if not heading or row.line > heading.line]
    headed = _headed(heading) if heading else {}
    comments = _comments(body, listed, has_flats=0 in headed.get("flat", ()))
    used = [row for row in listed if row.line not in comments]
    columns = {key: own[0] for key, own in headed.items() if key in ("label", "flat")}
    columns |= _date_columns(headed, used) | {"plate": column}
    dated = (row.cell(columns.get(key)) for row in body for key in ("since", "until"))
    month_first = any(is_month_first(cell) for cell in dated)
    roster = Roster(columns=columns, heading=heading and heading.line)
    for row in body:
        if row.line not in comments:
            _take(row, roster, formats, month_first)
        elif _marks(row, column, formats):
            roster.doubts.append(Doubt(row.line, "commented", ",".join(row.cells)))
    roster.warnings.extend(f"{name}, {doubt}" for doubt in roster.doubts)
    return roster


def _take(row: Row, roster: Roster, formats: Formats, month_first: bool) -> None:
    def doubt(code: str, text: str) -> None:
        roster.doubts.append(Doubt(row.line, code, text))

    def words(key: str) -> str:
        return re.sub(r"^'(?=[-=+@#])", "", " ".join(row.cell(roster.columns.get(key)).split()))

    cell, days = row.cell(roster.columns["plate"]), []
    others = [] if roster.heading else [one for one in row.cells if one and one != cell]
    for other in others:
        if _mixed(marks := [m for m in plates_in(other) if is_mark(m, formats)]):
            doubt("other_column", " / ".join(marks))
    if is_blank(cell):
        doubt("no_plate", ",".join(row.cells))
        return
    for key in ("since", "until"):
        try:
            days.append(_day(words(key), key, month_first))
        except ValueError:
            doubt("bad_day", words(key))
            return
    for mark in marks_in(cell, formats):
        if is_mark(mark, formats):
            roster.entries.append(entry := Entry(mark, words("label") or None, *days))
            roster.by_line.setdefault(row.line, []).append(entry)
            roster.flats[key_of(mark, formats)] = words("flat") or ", ".join(others)
        else:
            doubt("bad_plate", cell)


def _comments(body: Sequence[Row], listed: Sequence[Row], has_flats: bool) -> set[int]:
    """The lines that begin with #. Where every vehicle's row does, those are flats' numbers."""
    starts = [row.cells[0] for row in listed if row.cells[0]]
    are_flats = all(map(_FLAT.match, starts)) and (has_flats or len(starts) > 1)
    vehicles = {row.line for row in listed if are_flats}
    return {row.line for row in body if row.cells[0].startswith("#")} - vehicles


def _date_columns(headed: dict[str, list[int]], rows: Sequence[Row]) -> dict[str, int]:
    """A column holds dates only if its cells do, or if it is still blank."""
    found = {}
    for key in ("since", "until"):
        cells = {at: [row.cell(at) for row in rows] for at in headed.get(key, ())}
        dated = [at for at, own in cells.items() if any(_is_dated(cell, key) for cell in own)]
        blank = [at for at, own in cells.items() if all(map(is_blank, own))]
        if dated or blank:
            found[key] = (dated or blank)[0]
    return found


def _is_dated(cell: str, key: str) -> bool:
    """Whether it is a date, or a failed attempt at one."""
    try:
        return _day(cell, key, is_month_first(cell)) is not None
    except ValueError:
        return bool(_MEANT_AS_DATE.search(cell) or (key == "until" and _MEANT_AS_END.search(cell)))


def _day(cell: str, key: str, month_first: bool) -> date | None:
    if is_blank(cell) or _NO_LIMIT.fullmatch(cell):
        return None
    if _YEAR.fullmatch(cell):
        return date(int(cell), 12, 31) if key == "until" else None
    return parse_date(cell, month_first)


def _plate_column(rows: Sequence[Row], formats: Formats) -> int:
    """The one that is headed so, or else the first, unless another holds far more plates."""
    headed = next((own["plate"][0] for own in map(_headed, rows[:20]) if "plate" in own), None)

    def merit(column: int) -> tuple[bool, float, int, bool]:
        marks = [mark for row in rows for mark in _marks(row, column, formats)]
        weight = 3 if column == 0 else 1
        return (
            column == headed and bool(marks),
            weight * _mixed(marks),
            len(marks),
            column == headed,
        )

    return max(range(max((len(row.cells) for row in rows), default=1)), key=merit)


def _mixed(marks: Iterable[str]) -> int:
    """The characters of those with letters and numerals. A loose pattern fits a name too."""
    return sum(len(mark) for mark in marks if not (mark.isalpha() or mark.isdigit()))


def _marks(row: Row, column: int, formats: Formats) -> list[str]:
    marks = [mark for mark in marks_in(row.cell(column), formats) if is_mark(mark, formats)]
    return marks if _mixed(marks) or (marks and "plate" not in _headed(row)) else []


def _headed(row: Row) -> dict[str, list[int]]:
    """The columns that this row would head, for each kind that it has."""
    words = [re.sub(r"[^A-Z0-9]", "", cell.upper().partition("(")[0]) for cell in row.cells]
    found = {
        key: [at for one in patterns for at, word in enumerate(words) if re.fullmatch(one, word)]
        for key, patterns in _HEADINGS.items()
    }
    if row.cells[0].startswith("#") and not (len(words) > 1 and found["plate"]):
        return {}
    return {key: columns for key, columns in found.items() if columns}
