"""Apply a sheet's merged cells and hyperlinks to its rows, as the rows pass."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from edge_ocr.tables.rows import Row, marked, position_of, put


class Range(NamedTuple):
    """A rectangle of cells, which includes its bottom line and its right column."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, reference: str) -> "Range":
        """Read a reference such as `B2:C5` or `B2`."""
        first, _, last = reference.partition(":")
        return cls(*position_of(first), *position_of(last or first))


def with_links(rows: Iterable[Row], links: Mapping[Range, str]) -> Iterator[Row]:
    """Give each link's target to the cells of its first column."""
    for row, crossing in _with_ranges(rows, links):
        for linked in crossing:
            put(row.cells, linked.left, marked(row.cell(linked.left), link=links[linked]))
        yield row


def with_merges(rows: Iterable[Row], merges: Iterable[Range]) -> Iterator[Row]:
    """Repeat the text of each merged cell in its first column, in all its rows."""
    begun: dict[int, tuple[Range, str]] = {}
    for row, crossing in _with_ranges(rows, merges):
        for merge in crossing:
            if merge.top == row.line:
                text = marked(row.cell(merge.left), span=merge.right - merge.left + 1)
                begun[merge.left] = merge, text
                put(row.cells, merge.left, text)
            elif merge.left in begun and begun[merge.left][0] == merge:
                put(row.cells, merge.left, marked(begun[merge.left][1], is_repeated=True))
        yield row


def _with_ranges(rows: Iterable[Row], ranges: Iterable[Range]) -> Iterator[tuple[Row, list[Range]]]:
    """Pair each row with the ranges that cross it, one at most for each column."""
    waiting = sorted(ranges, reverse=True)
    by_column: dict[int, Range] = {}
    for row in rows:
        while waiting and waiting[-1].top <= row.line:
            begun = waiting.pop()
            by_column[begun.left] = begun
        by_column = {left: one for left, one in by_column.items() if one.bottom >= row.line}
        yield row, list(by_column.values())
