"""Cut an allow-list's file into sections: runs of rows that share their headings and title."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import pairwise, zip_longest
from typing import NamedTuple

from edge_ocr.gate import vocabulary
from edge_ocr.gate.marks import is_mark, marks_in
from edge_ocr.gate.passes import Refusal
from edge_ocr.gate.vocabulary import refusal_in, words
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.tables import Row

SHORTEST_MARK = 4

LONGEST_HEADING = 8
LONGEST_TITLE = 4
"""In words. A longer title that speaks of blocked vehicles is a sentence, and bars none."""

_SHEET_MARK = re.compile(r"# (hidden )?sheet: ?(.*)", re.DOTALL)
_HEADING_WORDS = (
    vocabulary.PLATE,
    vocabulary.VEHICLE,
    vocabulary.NAME,
    vocabulary.FLAT,
    vocabulary.FIRST_DAY,
    vocabulary.LAST_DAY,
    vocabulary.HOURS,
    vocabulary.WEEKDAYS,
    vocabulary.STATUS,
    vocabulary.OTHER_MATTER,
)


class Worksheet(NamedTuple):
    """A workbook's sheet, or a CSV file, with all its rows."""

    name: str
    rows: list[Row]
    is_hidden: bool = False
    offset: int = 0
    """The lines that come before it, where several sheets are stored in one CSV file."""

    @property
    def mark(self) -> str:
        """The line that begins it in such a file."""
        return f"# {'hidden ' * self.is_hidden}sheet: {self.name}"


@dataclass(eq=False)
class Section:
    sheet: Worksheet
    headings: list[str] = field(default_factory=list)
    heading_line: int | None = None
    rows: list[Row] = field(default_factory=list)
    title: str = ""
    barred: Refusal | None = None
    """What its title says against all its vehicles, as "Blocked vehicles" does."""


class MarkFinder:
    """Finds the valid marks in cells, and remembers them, since each cell is asked about often."""

    def __init__(self, formats: Formats) -> None:
        self.formats = formats
        self.in_cell = cache(partial(_marks_in_cell, formats))

    def is_plain_in(self, cell: str) -> bool:
        """Whether it holds a mark with letters and numerals. A loose pattern fits a name too."""
        marks = self.in_cell(cell)
        return bool(marks) and any(not (mark.isalpha() or mark.isdigit()) for mark in marks)


def _marks_in_cell(formats: Formats, cell: str) -> tuple[str, ...]:
    if formats.is_indian and (cell.isdecimal() or len(cell) < SHORTEST_MARK):
        return ()
    return tuple(mark for mark in marks_in(cell, formats) if is_mark(mark, formats))


def sheets_within(sheet: Worksheet) -> Iterator[Worksheet]:
    """The sheets of a workbook that was stored as CSV. Any other table is one sheet."""
    current = sheet._replace(rows=[])
    for row in sheet.rows:
        if not sheet.name and (found := _SHEET_MARK.fullmatch(row.cells[0])):
            if current.rows or current.offset:
                yield current
            current = Worksheet(found[2], [], bool(found[1]), row.line)
        else:
            current.rows.append(row)
    yield current


def sections_of(sheet: Worksheet, marks: MarkFinder) -> Iterator[Section]:
    """A new section begins at each row of headings, and at a title that bars vehicles."""
    rows = sheet.rows
    start = next((at for at, row in enumerate(rows) if _has_vehicle(row, marks)), len(rows))
    section, body_start = _first_section(sheet, rows[:start])
    for row, following in pairwise([*rows[body_start:], None]):
        if row is None or _has_vehicle(row, marks):
            section.rows += filter(None, [row])
        elif _heads_anew(row, section):
            yield section
            title = section.title if not section.rows else ""
            section = _titled(Section(sheet, row.cells, row.line), [title])
        elif (title := _title_in(row)) and _begins_section(title, following, section, marks):
            yield section
            section = _titled(replace(section, rows=[]), [title])
        else:
            section.rows.append(row)
    yield section


def heading_words(heading: str) -> str:
    """Its `words`, without a hint in brackets such as "(dd/mm/yyyy)"."""
    return words(heading.partition("(")[0]) or words(heading)


def _has_vehicle(row: Row, marks: MarkFinder) -> bool:
    if any(map(marks.is_plain_in, row.cells)):
        return True
    return any(map(marks.in_cell, row.cells)) and not _count_headings(row) and not _is_text(row)


def _is_text(row: Row) -> bool:
    return not any(character.isdigit() for cell in row.cells for character in cell)


def _first_section(sheet: Worksheet, above: Sequence[Row]) -> tuple[Section, int]:
    """From the rows `above` the first vehicle. Also gives the index of the section's first row."""
    counts = [_count_headings(row) for row in above]
    if not any(counts):
        return _titled(Section(sheet), []), 0
    at = counts.index(max(counts))
    if max(counts) == 1:  # a title may speak of vehicles too, and the heading comes after it
        at = max(index for index, count in enumerate(counts) if count)
    # A row with the heading that edits write is the headings, whatever the rows below it say.
    at = next((index for index, row in enumerate(above) if "plate" in row.cells), at)
    headings = above[at].cells
    if at + 1 < len(above) and counts[at + 1] and _spans(above[at], above[at + 1]):
        headings = _joined(above[at], above[at + 1])
        at += 1
    elif at and _spans(above[at - 1], above[at]):
        headings = _joined(above[at - 1], above[at])
    titles = (title for title in map(_title_in, above[: at + 1]) if _names_a_group(title))
    return _titled(Section(sheet, headings, above[at].line), titles), at + 1


def _titled(section: Section, titles: Iterable[str]) -> Section:
    for title in (section.sheet.name, *titles):
        if barred := _barred_by(title):
            return replace(section, title=title, barred=barred)
    return replace(section, title="", barred=None)


def _barred_by(title: str) -> Refusal | None:
    said = words(title)
    if len(said.split()) > LONGEST_TITLE:
        return None
    is_former = vocabulary.FORMER.match(said) and (" " not in said or vocabulary.GROUP.search(said))
    return refusal_in(said) or (Refusal.NOT_ACTIVE if is_former else None)


def _title_in(row: Row) -> str:
    """The text of a row that has only one cell, unless it is a comment."""
    filled = [cell for cell in row.cells if cell]
    return filled[0] if len(filled) == 1 and not filled[0].startswith("#") else ""


def _names_a_group(title: str) -> bool:
    """A lone "Sold" is more likely a note on one vehicle than the title of all that follow."""
    said = words(title)
    return bool(vocabulary.GROUP.search(said) or vocabulary.BLOCKED.fullmatch(said))


def _begins_section(title: str, following: Row | None, section: Section, marks: MarkFinder) -> bool:
    if following and not _has_vehicle(following, marks) and _heads_anew(following, section):
        return True
    return _names_a_group(title) and bool(section.barred or _barred_by(title))


def _heads_anew(row: Row, section: Section) -> bool:
    """Among vehicles, a row is taken for headings only if it cannot be a resident's."""
    if row.cells == section.headings:
        return True
    names_plates = any(vocabulary.PLATE.fullmatch(heading_words(cell)) for cell in row.cells)
    return names_plates and _count_headings(row) > 1 and not any(map(_has_number, row.cells))


def _count_headings(row: Row) -> int:
    said = [heading_words(cell) for cell in row.cells if not _has_number(cell.partition("(")[0])]
    names_plates = any(map(vocabulary.PLATE.fullmatch, said))
    if row.cells[0].startswith("#") and not (len(row.cells) > 1 and names_plates):
        return 0
    short = (one for one in said if len(one.split()) <= LONGEST_HEADING)
    return sum(any(pattern.search(one) for pattern in _HEADING_WORDS) for one in short)


def _has_number(cell: str) -> bool:
    return cell.isdecimal() or re.search(r"\d\d", cell) is not None


def _spans(upper: Row, lower: Row) -> bool:
    """Whether these are two rows of headings, as "Validity" is over "From" and "To"."""
    if any(map(_has_number, (*upper.cells, *lower.cells))) or _title_in(lower):
        return False
    if upper.line + 1 != lower.line or (_title_in(upper) and upper.cells[0]):
        return False
    return any(cell and not upper.cell(at) for at, cell in enumerate(lower.cells))


def _joined(upper: Row, lower: Row) -> list[str]:
    headings = []
    spanning = ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        if above:
            spanning = above if below and below != above else ""
        headings.append(f"{spanning} {below}".strip() if below else above)
    return headings
