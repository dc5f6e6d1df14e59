"""Give each column of an allow-list a role, from its heading and from what it holds."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from edge_ocr import dates
from edge_ocr.gate import vocabulary
from edge_ocr.gate.sections import MarkFinder, Section, heading_words
from edge_ocr.gate.vocabulary import refusal_in, words
from edge_ocr.tables import is_blank

_DATE_LIKE = re.compile(r"(?<![\d/-])\d{1,4}([-/. ])(\d\d?|[^\W\d]{3,9})\1\d{2,4}(?![\d/-])")


class Role(StrEnum):
    PLATES = "plate"
    NAME = "label"
    FLAT = "flat"
    SINCE = "since"
    UNTIL = "until"
    DAY = "day"
    HOURS = "hours"
    WEEKDAYS = "weekdays"
    ENTRIES = "entries"
    STATUS = "status"
    UNUSED = "unused"


DAYS = (Role.SINCE, Role.UNTIL, Role.DAY)
"""The roles whose cells are dates."""
LIMITING = (*DAYS, Role.HOURS, Role.WEEKDAYS, Role.ENTRIES, Role.STATUS)

Answers = Mapping[str, Role]
"""The roles that the owner has chosen, by a column's `key`."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    key: str
    """Names it in the owner's answers: its heading's words, or its place if it has no heading."""
    role: Role
    sample: tuple[str, ...] = ()
    """A few of its cells."""
    is_answered: bool = False
    holds: str | None = None
    """If it is not used although it may matter, what it holds: plates, words or dates."""

    @property
    def name(self) -> str:
        return self.heading or f"column {self.index + 1}"

    @property
    def question(self) -> str:
        """The warning for a column that `holds` something."""
        name = f"the column {self.heading!r}" if self.heading else self.name
        return f"{name} is not used, but holds {self.holds} such as {self.sample[0]!r}"


def columns_of(section: Section, marks: MarkFinder, answers: Answers) -> list[Column]:
    """One for each column that has a heading or holds anything."""
    width = max(map(len, (section.headings, *(row.cells for row in section.rows))))
    headings = [*section.headings, *[""] * (width - len(section.headings))]
    contents: list[dict[str, None]] = [{} for _ in headings]
    for row in section.rows:
        if not row.cells[0].startswith("#") or any(map(marks.in_cell, row.cells)):
            for index, cell in enumerate(row.cells):
                if cell:
                    contents[index][cell] = None
    cells = [[cell for cell in distinct if not is_blank(cell)] for distinct in contents]
    columns = [
        Column(index, heading, key, _role(heading, cells[index], marks), tuple(cells[index][:3]))
        for index, (heading, key) in enumerate(zip(headings, _keys(headings), strict=True))
        if heading or cells[index]
    ]
    columns = _without_journey(_with_plates(columns, cells, marks), cells)
    return [
        replace(column, role=answers[column.key], is_answered=True)
        if column.key in answers
        else _with_question(column, cells[column.index], marks)
        for column in columns
    ]


def says_something(cell: str) -> bool:
    """Whether a cell outside the columns that limit speaks against its vehicle, or of one entry."""
    said = words(cell)
    return bool(refusal_in(said) or vocabulary.ONE_ENTRY.search(said))


def _keys(headings: Sequence[str]) -> list[str]:
    seen = Counter[str]()
    keys = []
    for index, heading in enumerate(headings):
        key = words(heading) or f"#{index + 1}"
        seen[key] += 1
        keys.append(key if seen[key] == 1 else f"{key} #{seen[key]}")
    return keys


def _role(heading: str, cells: Sequence[str], marks: MarkFinder) -> Role:
    said = heading_words(heading)
    if marks.formats.is_indian and _mostly(marks.is_plain_in, cells):
        return Role.UNUSED if _is_against_plates(heading) else Role.PLATES
    if vocabulary.OTHER_MATTER.search(said) and not vocabulary.PLATE.fullmatch(said):
        return Role.UNUSED
    return (
        _limiting_role(said, cells)
        or _describing_role(heading, cells, marks)
        or _role_by_content(cells)
    )


def _limiting_role(said: str, cells: Sequence[str]) -> Role | None:
    is_against = refusal_in(said) and len(said.removeprefix("is ").split()) <= 2
    is_yes_or_no = vocabulary.IS_ALLOWED.fullmatch(said) or is_against
    is_last_day = said.startswith(("valid", "expired")) and any(map(_is_date, cells))
    if vocabulary.STATUS.search(said) or (is_yes_or_no and not is_last_day):
        return Role.STATUS
    if vocabulary.ENTRIES.search(said) or vocabulary.ONE_ENTRY.search(said):
        return Role.ENTRIES
    if vocabulary.THE_DAY.search(said):
        return Role.DAY
    is_first = vocabulary.FIRST_DAY.search(said)
    if is_first or vocabulary.LAST_DAY.search(said) or said == "valid":
        if cells and all(map(_is_schedule, cells)):
            return Role.HOURS
        role = Role.SINCE if is_first else Role.UNTIL
        if vocabulary.OF_A_PASS.search(said) or any(map(_is_date, cells)):
            return role
        if cells and all(vocabulary.FLAT_NUMBER.fullmatch(words(cell)) for cell in cells):
            return Role.FLAT
        return role if " " not in said or any(map(says_something, cells)) else None
    if vocabulary.WEEKDAYS.search(said):
        return Role.WEEKDAYS
    return Role.HOURS if vocabulary.HOURS.search(said) else None


def _describing_role(heading: str, cells: Sequence[str], marks: MarkFinder) -> Role | None:
    said = heading_words(heading)
    if vocabulary.DESCRIPTION.search(said) or _is_against_plates(heading):
        return None
    if vocabulary.PLATE.fullmatch(said) and (not cells or any(map(marks.in_cell, cells))):
        return Role.PLATES
    is_name = vocabulary.NAME.search(said)
    if vocabulary.VEHICLE.search(said) and not is_name and any(map(marks.is_plain_in, cells)):
        return Role.PLATES
    if vocabulary.FLAT.search(said) and not (is_name and not _mostly(_has_numeral, cells)):
        return Role.FLAT
    return Role.NAME if is_name else None


def _role_by_content(cells: Sequence[str]) -> Role:
    """Weekdays, hours and "one entry" can mean only one thing. A date can mean many."""
    limits = [cell for cell in cells if not vocabulary.NO_LIMIT.fullmatch(words(cell))]
    if limits and all(map(_is_schedule, limits)):
        has_hours = any(dates.parse_schedule(cell)[1] for cell in limits)
        if not has_hours or any(re.search(r":|\d ?[ap]\.?m", cell.lower()) for cell in limits):
            return Role.HOURS if has_hours else Role.WEEKDAYS
    kinds = vocabulary.ONE_ENTRY, vocabulary.MANY_ENTRIES, vocabulary.ACTIVE
    if all(any(kind.fullmatch(words(cell)) for kind in kinds) for cell in limits):
        is_about_entries = any(vocabulary.ONE_ENTRY.fullmatch(words(cell)) for cell in limits)
        return Role.ENTRIES if is_about_entries else Role.UNUSED
    return Role.UNUSED


def _with_plates(
    columns: list[Column], cells: Sequence[Sequence[str]], marks: MarkFinder
) -> list[Column]:
    """If no column is plainly one of plates, it is the one that comes nearest.

    Of several that have no heading, only one counts, since the others might be of old plates.
    """

    def merit(column: Column) -> tuple[int, bool, int]:
        own = cells[column.index]
        plain = sum(len(cell) for cell in own if marks.is_plain_in(cell))
        is_headed = vocabulary.PLATE.fullmatch(heading_words(column.heading)) is not None
        fitting = sum(1 for cell in own if marks.in_cell(cell))
        return plain * (3 if column.index == 0 else 1), is_headed, fitting

    if any(column.role is Role.PLATES and column.heading for column in columns):
        return _without_strays(columns)
    columns = [
        replace(one, role=Role.UNUSED) if one.role is Role.PLATES else one for one in columns
    ]
    eligible = (column for column in columns if not _is_against_plates(column.heading))
    best = max(eligible, key=merit, default=None)
    if best is None or not any(merit(best)):
        return columns
    return [replace(one, role=Role.PLATES) if one is best else one for one in columns]


def _without_strays(columns: list[Column]) -> list[Column]:
    """Plates with no heading count only next to others, as under a heading that spans both.

    The bare heading "plate" spans nothing: an edit writes it over a list that had no headings.
    """
    kept: list[Column] = []
    for column in columns:
        is_beside_plates = bool(kept) and kept[-1].role is Role.PLATES and kept[-1].key != "plate"
        is_stray = column.role is Role.PLATES and not (column.heading or is_beside_plates)
        kept.append(replace(column, role=Role.UNUSED) if is_stray else column)
    return kept


def _without_journey(columns: list[Column], cells: Sequence[Sequence[str]]) -> list[Column]:
    """A "From" and a "To" that both hold only places, such as towns, limit nothing."""
    places = [
        column
        for column in columns
        if column.key in ("from", "to")
        and column.sample
        and all(map(_is_place, cells[column.index]))
    ]
    if len(places) < 2:
        return columns
    return [
        replace(column, role=Role.UNUSED) if column in places and column.role in DAYS else column
        for column in columns
    ]


def _with_question(column: Column, cells: Sequence[str], marks: MarkFinder) -> Column:
    if column.role is not Role.UNUSED:
        return column
    tests: dict[str, Callable[[str], bool]] = {
        "plates": marks.is_plain_in,
        "words": says_something,
        "dates": _is_date,
    }
    for holds, test in tests.items():
        if telling := [cell for cell in cells if test(cell)]:
            return replace(column, holds=holds, sample=tuple(telling[:3]))
    if cells and _is_schedule(column.heading):  # a column for each weekday, with ticks in it
        return replace(column, holds="dates")
    return column


def _is_against_plates(heading: str) -> bool:
    """Whether plates under this heading may be anything but allowed, as in "Old vehicle"."""
    said = words(heading)
    return bool(
        refusal_in(said) or vocabulary.FORMER.search(said) or vocabulary.REMARKS.search(said)
    )


def _mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


def _has_numeral(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_place(cell: str) -> bool:
    said = words(cell)
    is_flat = vocabulary.FLAT_NUMBER.fullmatch(said) is not None
    is_time = re.search(r"\d|day|week|month|year|tomorrow|now", said) or _is_schedule(cell)
    return is_flat or not (is_time or says_something(cell))


def _is_date(cell: str) -> bool:
    """Whether it is, or holds, a date or a time of day."""
    if cell.isdecimal() or not _has_numeral(cell):
        return False
    parsers = dates.parse_date, dates.parse_period, dates.parse_schedule
    within = (found[0] for found in _DATE_LIKE.finditer(cell))
    return (
        dates.names_a_month(cell)
        or (":" in cell and _parses(dates.parse_time, cell))
        or (not re.fullmatch(r"[\d -]{1,6}", cell) and any(_parses(one, cell) for one in parsers))
        or any(_parses(dates.parse_date, part) or dates.is_month_first(part) for part in within)
    )


def _is_schedule(cell: str) -> bool:
    return _parses(dates.parse_schedule, cell)


def _parses(parse: Callable[[str], object], cell: str) -> bool:
    try:
        parse(cell)
    except (ValueError, OverflowError):
        return False
    return True
