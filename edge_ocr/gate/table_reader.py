"""Read the rows of one table of an allow-list, once its columns have their roles."""

import re
from collections.abc import Sequence

from edge_ocr.gate import vocabulary
from edge_ocr.gate.columns import LIMITING, Column, Role, says_something
from edge_ocr.gate.limits import DateOrder, Limits
from edge_ocr.gate.listing import Doubt, Listing, Roster, Table, text_of
from edge_ocr.gate.marks import key_of, marks_in
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.sections import MarkFinder
from edge_ocr.gate.vocabulary import refusal_in, words
from edge_ocr.tables import Row, is_blank

_FLAT = re.compile(r"'?# ?([A-Z]{1,2}-?)?\d", re.IGNORECASE)
"""How a flat's number begins, as #101 or #B-12."""


class TableReader:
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
        label = _first_text(row, beside, Role.NAME) or None
        note = cell if has_more else ""
        if label and _speaks_against(label):
            note = label
        pass_, doubts = self._pass_of(row, column, note)
        for code, text in doubts:
            self._doubt(row, code, text, " / ".join(marks))
        flat = _first_text(row, beside, Role.FLAT)
        if not self._section.headings and not flat:
            flat = ", ".join(one for one in row.cells if one and not self._marks.is_plain_in(one))
        for mark in marks:
            self._add(pass_._replace(plate=mark, label=label), flat, row)

    def _pass_of(self, row: Row, plates: Column, note: str) -> tuple[Pass, list[tuple[str, str]]]:
        """Also gives the doubts. `note` is a plate's or a name's cell that says more than that."""
        beside = self._beside[plates.index]
        limiting = [one for one in beside if one.role in LIMITING] + self._remarks
        key = plates.index, note, *(row.cell(one.index) for one in limiting)
        if key not in self._understood:
            limits = self._limits(row, beside)
            if refusal := refusal_in(words(note)):
                limits.bar(refusal)
                limits.doubts.append(("remark", note))
            self._understood[key] = limits.result(), limits.doubts
        return self._understood[key]

    def _limits(self, row: Row, columns: Sequence[Column]) -> Limits:
        limits = Limits(self._order)
        for column in columns:
            if column.role in LIMITING:
                limits.take(column, text_of(row.cell(column.index)))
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


def _speaks_against(name: str) -> bool:
    """Whether a name has a note with it, as "Ravi (sold)" or "Ravi - BLOCKED" has."""
    if vocabulary.BLOCKED.search(name.lower()):
        return True
    note = re.search(r"[-(\[,:].*", name)
    return bool(note and refusal_in(words(note[0])))


def _first_text(row: Row, columns: Sequence[Column], role: Role) -> str:
    texts = (text_of(row.cell(one.index)) for one in columns if one.role is role)
    return next(filter(None, texts), "")
