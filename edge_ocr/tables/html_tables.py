"""Read the tables of an HTML file, which billing systems often export under the name `.xls`."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import groupby
from typing import IO

from edge_ocr.errors import DataError
from edge_ocr.files import AS_WINDOWS, encoding_of
from edge_ocr.tables.limits import (
    CHUNK,
    LONG_CELL,
    MAX_CELL,
    MAX_COLUMNS,
    MAX_NESTING,
    WIDE_ROW,
    Budget,
    Limits,
)
from edge_ocr.tables.rows import Row, Sheet, marked, put

_CHARSET = re.compile(rb"<meta[^>]*charset=[\"']?([\w-]+)", re.IGNORECASE)
_STRUCK = ("s", "strike", "del")
_BREAKS = ("br", "p", "div", "li")


def html_sheets(file: IO[bytes], name: str, limits: Limits) -> Iterator[Sheet]:
    """Give each table that has rows as a sheet. The limits are checked first."""
    stored = Budget(name, limits)
    stored.spend(size=file.seek(0, os.SEEK_END))
    stored.spend_on_markup(map(str.lower, _chunks(file)), ("<td", "<th"))
    count = 0
    tables = groupby(_rows(file, Budget(name, limits)), key=lambda pair: pair[0])
    for count, (_, pairs) in enumerate(tables, 1):
        yield Sheet((row for _, row in pairs), f"Table {count}")
    if not count:
        raise DataError(f"{name} is a web page with no table in it; save it as XLSX or CSV")


def _rows(file: IO[bytes], budget: Budget) -> Iterator[tuple[int, Row]]:
    """Give each row with the number of its table."""
    parser = _TableParser(budget)
    for chunk in _chunks(file):
        parser.feed(chunk)
        if len(parser.rawdata) > 4 * CHUNK:  # within one tag or comment
            raise budget.refusal(LONG_CELL)
        yield from parser.rows
        parser.rows.clear()
    parser.close()
    yield from parser.rows


def _chunks(file: IO[bytes]) -> Iterator[str]:
    file.seek(0)
    chunk = file.read(CHUNK)
    encoding = encoding_of(chunk)
    if (stated := _CHARSET.search(chunk[:4096])) and not chunk.startswith(codecs.BOM_UTF8):
        with suppress(LookupError, UnicodeError):
            if b"<meta>".decode(stated[1].decode()) == "<meta>":  # else it could not have been read
                encoding = codecs.lookup(stated[1].decode()).name
    errors = AS_WINDOWS if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    while chunk:
        yield decoder.decode(chunk)
        chunk = file.read(CHUNK)


@dataclass
class _Cell:
    """A cell whose end has not come yet."""

    columns: int
    rows: int
    text: str = ""
    link: str = ""
    is_struck: bool = False

    def finished(self) -> str:
        lines = (" ".join(line.split()) for line in self.text.split("\n"))
        text = "\n".join(filter(None, lines)) or self.link
        if self.link or self.is_struck or self.columns > 1:
            return marked(text, link=self.link, is_struck=self.is_struck, span=self.columns)
        return text


@dataclass
class _Table:
    """A table whose end has not come yet."""

    number: int
    line: int = 0
    cells: list[str] = field(default_factory=list)
    cell: _Cell | None = None
    is_in_row: bool = False
    merged: dict[int, tuple[int, str]] = field(default_factory=dict)
    """By column, the last line and the text of each cell that reaches down from a row above."""

    def end_cell(self) -> None:
        if self.cell is None:
            return
        column = len(self.cells)
        while column in self.merged:
            column += 1
        text = self.cell.finished()
        for at, own in enumerate([text, *[""] * (self.cell.columns - 1)], column):
            put(self.cells, at, own)
            if self.cell.rows > 1:
                self.merged[at] = self.line + self.cell.rows - 1, own
        self.cell = None

    def end_row(self) -> Row:
        self.end_cell()
        row = Row(self.line, self.cells)
        if any(row.cells):
            for column, (_, text) in self.merged.items():
                if text and not row.cell(column):
                    put(row.cells, column, marked(text, is_repeated=True))
        self.merged = {at: one for at, one in self.merged.items() if one[0] > self.line}
        self.cells = []
        self.is_in_row = False
        return row


class _TableParser(HTMLParser):
    """Gathers `rows`. As in a browser, a cell or a row also ends where the next one begins."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.rows: list[tuple[int, Row]] = []
        self._budget = budget
        self._tables: list[_Table] = []
        self._count = 0
        self._is_in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {key: value or "" for key, value in attrs}
        self._is_in_code = tag in ("script", "style")
        if tag == "table":
            self._count += 1
            self._tables.append(_Table(self._count))
            if len(self._tables) > MAX_NESTING:
                raise self._budget.refusal(f"its tables are nested more than {MAX_NESTING} deep")
        if not self._tables:
            return
        table = self._tables[-1]
        if tag == "tr" or (tag in ("td", "th") and not table.is_in_row):
            self._end_row(table)
            table.line += 1
            table.is_in_row = True
        if tag in ("td", "th"):
            table.end_cell()
            table.cell = _Cell(_span(attributes, "colspan"), _span(attributes, "rowspan"))
            if len(table.cells) + table.cell.columns > MAX_COLUMNS:
                raise self._budget.refusal(WIDE_ROW)
        if cell := table.cell:
            cell.text += "\n" * (tag in _BREAKS)
            cell.link = cell.link or attributes.get("src" if tag == "img" else "href", "")
            cell.is_struck |= tag in _STRUCK or "line-through" in attributes.get("style", "")

    def handle_endtag(self, tag: str) -> None:
        self._is_in_code = False
        if self._tables and tag in ("td", "th"):
            self._tables[-1].end_cell()
        elif self._tables and tag in ("tr", "table"):
            self._end_row(self._tables.pop() if tag == "table" else self._tables[-1])

    def handle_data(self, data: str) -> None:
        if self._tables and (cell := self._tables[-1].cell) and not self._is_in_code:
            cell.text += data.replace("\n", " ")
            if len(cell.text) > 2 * MAX_CELL:
                raise self._budget.refusal(LONG_CELL)

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """Skip what begins with `<![`, as browsers do. Python would raise an AssertionError."""
        end = self.rawdata.find(">", i)
        return end + 1 if end >= 0 else -1

    def close(self) -> None:
        super().close()
        while self._tables:
            self._end_row(self._tables.pop())

    def _end_row(self, table: _Table) -> None:
        if table.is_in_row:
            row = table.end_row()
            self._budget.spend_on_row(row.cells or [""] * len(table.merged))
            if any(row.cells):
                self.rows.append((table.number, row))


def _span(attributes: dict[str, str], key: str) -> int:
    stated = re.match(r"\s*([0-9]{1,7})", attributes.get(key, ""))
    return max(int(stated[1]), 1) if stated else 1
