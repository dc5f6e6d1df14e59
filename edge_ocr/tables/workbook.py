"""Read the worksheets of an XLSX workbook.

openpyxl's own readers do not serve. One holds every cell in memory, and the other knows no merged
cell or hyperlink, and builds a whole row before its size can be checked.
"""

import re
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import IO
from xml.parsers.expat import ExpatError

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601
from openpyxl.utils.escape import unescape

from edge_ocr.errors import DataError
from edge_ocr.tables.limits import LONG_CELL, MAX_CELL, MAX_COLUMNS, WIDE_ROW, Budget, Limits
from edge_ocr.tables.parts import Element, Parts
from edge_ocr.tables.ranges import Range, with_links, with_merges
from edge_ocr.tables.rows import Row, Sheet, marked, position_of, put
from edge_ocr.tables.styles import Style, is_on, read_styles, shown_moment, shown_number

_CELL_TAGS = ("<c ", "<c>", "<c/", ":c ")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ExpatError, LookupError, ValueError, ArithmeticError),
)


def worksheets(file: IO[bytes], name: str, limits: Limits, hidden: bool) -> Iterator[Sheet]:
    """Give the visible sheets, and perhaps the `hidden` ones. The limits are checked first."""
    with _damage_named(name):
        book = _Workbook(file, name, limits, hidden)
    for title, part, is_hidden in book.sheets:
        yield Sheet(book.rows(part), title, is_hidden)


class _Text:
    """The text of a cell or of a shared string, as it is gathered from its runs."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._text = ""
        self._is_struck = False

    def add(self, element: Element) -> None:
        if element.tag == "strike":
            self._is_struck |= is_on(element)
        elif element.tag == "t" and element.parent != "rPh":  # which is only a pronunciation
            self._text += element.text
            if len(self._text) > 2 * MAX_CELL:
                raise self._budget.refusal(LONG_CELL)

    def take(self) -> str:
        text = _unescaped(self._text)
        if self._is_struck:
            text = marked(text, is_struck=True)
        self._text = ""
        self._is_struck = False
        return text


class _SharedStrings:
    """The texts that cells refer to by number. They are packed, for there may be millions."""

    def __init__(self) -> None:
        self._packed = bytearray()
        self._ends = array("I", [0])
        self._is_struck = bytearray()
        self.text = lru_cache(1024)(self._unpacked)

    def read(self, parts: Parts, part: str, budget: Budget) -> None:
        gathered = _Text(budget)
        for element in parts.elements(part):
            gathered.add(element)
            if element.tag == "si":
                text = gathered.take()
                self._packed += text.encode()
                self._ends.append(len(self._packed))
                self._is_struck.append(getattr(text, "is_struck", False))

    def _unpacked(self, number: int) -> str:
        text = self._packed[self._ends[number] : self._ends[number + 1]].decode()
        return marked(text, is_struck=True) if self._is_struck[number] else text


class _Workbook:
    """A workbook that has been found to be within its limits."""

    def __init__(self, file: IO[bytes], name: str, limits: Limits, hidden: bool) -> None:
        stored = Budget(name, limits)
        self._handed_out = Budget(name, limits)
        self._parts = Parts(file, stored)
        self._epoch = WINDOWS_EPOCH
        self._is_never_calculated = False
        self.sheets: list[tuple[str, str, bool]] = []
        """The title and the part of each worksheet, and whether it is hidden."""

        main = dict(self._parts.relations("").values())
        if "officeDocument" not in main:
            raise ValueError("it has no worksheets")
        others = self._read_contents(main["officeDocument"], hidden)
        strings = others.get("sharedStrings")
        self._check_size(strings, stored)
        self._styles = read_styles(self._parts, others["styles"]) if "styles" in others else []
        self._strings = _SharedStrings()
        if strings:
            self._strings.read(self._parts, strings, stored)

    def rows(self, part: str) -> Iterator[Row]:
        with _damage_named(self._handed_out.name):
            merges, links = self._ranges(part)
            for row in with_merges(with_links(self._stored_rows(part), links), merges):
                self._handed_out.spend_on_row(row.cells)
                yield row

    def _read_contents(self, part: str, hidden: bool) -> dict[str, str]:
        """Note the sheets and the settings. Gives the workbook's other parts, by kind."""
        relations = self._parts.relations(part)
        for element in self._parts.kept_elements(part, "workbookPr", "calcPr", "sheet"):
            if element.tag == "workbookPr" and is_on(element, "date1904", "0"):
                self._epoch = MAC_EPOCH
            elif element.tag == "calcPr":
                self._is_never_calculated = is_on(element, "fullCalcOnLoad", "0")
            elif element.tag == "sheet" and element.relation in relations:
                kind, target = relations[element.relation]
                is_hidden = element.attributes.get("state", "visible") != "visible"
                if kind == "worksheet" and (hidden or not is_hidden):
                    self.sheets.append((element.attributes.get("name", ""), target, is_hidden))
        return dict(relations.values())

    def _check_size(self, strings: str | None, budget: Budget) -> None:
        sheets = [part for _, part, _ in self.sheets]
        budget.spend(size=sum(map(self._parts.size_of, filter(None, [*sheets, strings]))))
        if strings:
            # They stay in memory, so they have a quarter of the size, and are not cells again.
            own = Budget(budget.name, Limits(budget.limits.cells, budget.limits.size // 4))
            own.spend(size=self._parts.size_of(strings))
            own.spend_on_markup(self._parts.chunks(strings), ("<si",))
        for part in sheets:
            budget.spend_on_markup(self._parts.chunks(part), _CELL_TAGS)

    def _ranges(self, part: str) -> tuple[list[Range], dict[Range, str]]:
        """Give a sheet's merged cells, and the targets of its hyperlinks."""
        merges = []
        links = {}
        relations = self._parts.relations(part)
        for element in self._parts.elements_after_rows(part, "mergeCell", "hyperlink"):
            if element.tag == "mergeCell":
                merges.append(Range.parse(element.attributes["ref"]))
            elif element.relation in relations:
                links[Range.parse(element.attributes["ref"])] = relations[element.relation].target
        return merges, links

    def _stored_rows(self, part: str) -> Iterator[Row]:
        inline = _Text(self._handed_out)
        formulas = _Formulas()
        cells: list[str] = []
        line = 0
        column = -1
        value: str | None = None
        formula: Element | None = None
        for element in self._parts.elements(part):
            if element.tag == "v":
                value = element.text
            elif element.tag == "c":
                reference = element.attributes.get("r")
                own_line, column = position_of(reference) if reference else (line + 1, column + 1)
                if column >= MAX_COLUMNS:
                    raise self._handed_out.refusal(WIDE_ROW)
                written = None if formula is None else formulas.written(formula, own_line)
                if text := self._cell(element, value, inline.take(), written):
                    put(cells, column, text)
                value = formula = None
            elif element.tag == "row":
                line = int(float(element.attributes.get("r", line + 1)))
                if cells:
                    yield Row(line, cells)
                cells = []
                column = -1
            elif element.tag == "f":
                formula = element
            else:
                inline.add(element)

    def _cell(self, cell: Element, value: str | None, inline: str, formula: str | None) -> str:
        kind = cell.attributes.get("t", "n")
        number = int(cell.attributes.get("s") or 0)
        style = self._styles[number] if number < len(self._styles) else Style()
        text = self._shown(value, kind, style) if value else inline
        if formula:
            is_stored = bool(text) or (kind == "str" and value is not None)
            # XlsxWriter stores 0 for every formula, and asks for all of them to be calculated.
            if not is_stored or (value == "0" and self._is_never_calculated):
                text = marked(formula, is_uncomputed=True)
            text = marked(text, formula=formula)
        return marked(text, is_struck=True) if style.is_struck else text

    def _shown(self, value: str, kind: str, style: Style) -> str:
        if kind == "s":
            return self._strings.text(int(value))
        if kind == "n":
            return shown_number(value.strip(), style, self._epoch)
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        return shown_moment(from_ISO8601(value)) if kind == "d" else _unescaped(value)


class _Formulas:
    """The formulas of a sheet. One that is filled down a column is stored only in its first row."""

    MOST_SHARED = 1000

    def __init__(self) -> None:
        self._shared: dict[str, tuple[str, int]] = {}

    def written(self, formula: Element, line: int) -> str:
        """Give a formula as it reads in this line. Only references to its own row are moved."""
        group = formula.attributes.get("si", "")
        if formula.text:
            if group and len(self._shared) < self.MOST_SHARED:
                self._shared[group] = formula.text, line
            return f"={formula.text}"
        text, first_line = self._shared.get(group, ("", line))
        own_row = rf'("[^"]*")|(?<=[A-Z]){first_line}\b'
        return "=" + re.sub(own_row, lambda found: found[1] or str(line), text)


def _unescaped(text: str) -> str:
    """Undo escapes such as `_x000D_`, by which a workbook stores control characters."""
    if "_x" in text:
        text = unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as cause:
        raise DataError(f"{name} is damaged, or is not an XLSX workbook: {cause}") from cause
