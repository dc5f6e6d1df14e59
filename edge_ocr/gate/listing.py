"""An allow-list as it has been understood: its tables, its vehicles, and its doubtful rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from edge_ocr.gate import vocabulary
from edge_ocr.gate.columns import LIMITING, Column, Role
from edge_ocr.gate.passes import Entry, Pass
from edge_ocr.gate.sections import Section
from edge_ocr.gate.vocabulary import words
from edge_ocr.tables import Row

_DOUBTS = {
    "bad_day": "{!r} is not a date such as 2027-01-31, so that row is not allowed",
    "bad_hours": "{!r} is not hours such as 09:00-17:00, so that row is not allowed",
    "bad_weekdays": "{!r} is not weekdays such as Mon-Sat, so that row is not allowed",
    "bad_entries": "{!r} is neither 1 nor 'unlimited', so that row is not allowed",
    "bad_status": "{!r} is not a status such as Active or Blocked, so that row is not allowed",
    "remark": "the row says {!r}, so it is not allowed",
    "bad_plate": "{!r} fits no plate format",
    "other_column": "{!r} is not in a column of plates, so it is not allowed",
    "commented": "{!r} begins with #, so it is not allowed; take the # away or delete the row",
    "hidden_sheet": "{!r} is on a hidden sheet, so it is not allowed",
    "under_title": "the row stands under the title {!r}, so it is not allowed",
    "vague_day": "{!r} names no day, so that row is allowed from the first",
    "no_plate": "there is no plate in {!r}",
}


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
        return None if column is None else text_of(self.row.cell(column.index))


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


def column_named(columns: Sequence[Column], name: str) -> Column | None:
    """The column with this heading, or else the first whose role has this name."""
    said = words(name)
    role = Role.NAME if said == "name" else said
    by_heading = (column for column in columns if column.key == said)
    by_role = (column for column in columns if column.role == role != Role.UNUSED)
    return next(by_heading, None) or next(by_role, None)


def place_of(sheet: str, line: int) -> str:
    return f"sheet {sheet!r}, line {line}" if sheet else f"line {line}"


def text_of(cell: str) -> str:
    """A cell on one line, without the mark that tells a spreadsheet that it is text."""
    text = " ".join(cell.split())
    if text == cell:
        text = cell  # one string in place of two
    return text[1:] if text[:2] in ("'-", "'=", "'+", "'@", "'#") else text


def _own_or_all(columns: list[Column], plates: list[Column], number: int) -> list[Column]:
    in_order = sorted([*columns, *plates], key=lambda column: column.index)
    take_turns = len(columns) == len(plates) and plates in (in_order[::2], in_order[1::2])
    if take_turns:
        return [columns[number]]
    return sorted(columns, key=lambda column: not vocabulary.OWN_NAME.fullmatch(column.key))
