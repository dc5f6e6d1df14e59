"""The sheets, rows and cells that every format of table is read into."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

_TERM = r'"(?:[^"]|"")*"|\$?[A-Z]{1,3}\$?\d+'
_HYPERLINK = re.compile(rf"=\s*HYPERLINK\(\s*((?:{_TERM})(?:\s*&\s*(?:{_TERM}))*)\s*[,;)]", re.I)


class Cell(str):
    """The text of a cell of which more is known. Any other cell is a plain string."""

    link = ""
    formula = ""
    span = 1
    is_uncomputed = False
    is_repeated = False
    is_struck = False


def marked(text: str, **marks: object) -> Cell:
    """Make a cell with these attributes, and with those that `text` has already."""
    cell = Cell(text)
    vars(cell).update(getattr(text, "__dict__", {}), **marks)
    return cell


class Row(NamedTuple):
    """A row of a table that is not blank."""

    line: int
    """The row's number in its sheet, with blank rows counted. In CSV, it is the row's last line."""
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return "" if column is None or column >= len(self.cells) else self.cells[column]

    def link(self, column: int | None) -> str:
        """Give the target of a cell's hyperlink or `HYPERLINK` formula, or an empty string."""
        cell = self.cell(column)
        if formula := _HYPERLINK.match(getattr(cell, "formula", "") or cell):
            terms = [self._value_of(term) for term in re.findall(_TERM, formula[1], re.I)]
            return "" if None in terms else "".join(map(str, terms))
        return getattr(cell, "link", "")

    def span(self, column: int | None) -> int:
        """Give the number of columns that a cell covers. Its text is only in the first."""
        return getattr(self.cell(column), "span", 1)

    def is_repeated(self, column: int | None) -> bool:
        """Say whether a cell's text comes from a merged cell that begins in a row above."""
        return getattr(self.cell(column), "is_repeated", False)

    def is_uncomputed(self, column: int | None) -> bool:
        """Say whether a cell is a formula with no stored value. Its text is then the formula."""
        return getattr(self.cell(column), "is_uncomputed", False)

    def is_struck(self, column: int | None) -> bool:
        """Say whether a cell's text, or a part of it, is struck through."""
        return getattr(self.cell(column), "is_struck", False)

    def _value_of(self, term: str) -> str | None:
        """Evaluate a quoted text or a reference. Only a cell of this row can be looked up."""
        if term.startswith('"'):
            return term[1:-1].replace('""', '"')
        line, column = position_of(term)
        return self.cell(column) if line == self.line else None


@dataclass(frozen=True)
class Sheet:
    """An iterator over the rows of one sheet. Use it before asking for the next sheet."""

    rows: Iterator[Row]
    name: str = ""
    is_hidden: bool = False

    def __iter__(self) -> Iterator[Row]:
        return self

    def __next__(self) -> Row:
        return next(self.rows)


def position_of(reference: str) -> tuple[int, int]:
    """Give the line, from 1, and the column, from 0, of a reference such as `B7` or `$B$7`."""
    plain = reference.replace("$", "").upper()
    letters = plain.rstrip("0123456789")
    if not (letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{reference[:20]!r} is not a cell's reference")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(plain[len(letters) :]), column - 1


def put(cells: list[str], column: int, text: str) -> None:
    """Set a cell, and lengthen its row if that is needed."""
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = text
