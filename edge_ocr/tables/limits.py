"""The limits on a table's size, which keep a small file from costing much time or memory."""

from collections.abc import Iterable
from dataclasses import dataclass

from edge_ocr.errors import DataError

MAX_COLUMNS = 16_384
MAX_CELL = 32_767
"""The most characters in one cell. Like `MAX_COLUMNS`, it is Excel's own limit."""
MAX_NESTING = 64
LONG_CELL = f"a cell has more than {MAX_CELL:,} characters"
WIDE_ROW = f"a row has more than {MAX_COLUMNS:,} cells"

CHUNK = 2**18
"""The number of bytes that are parsed at a time. The longest cell allowed is shorter."""
TAGS_PER_CELL = 8


class TableTooLargeError(DataError):
    """A table is past one of its limits."""


@dataclass(frozen=True)
class Limits:
    """How large a table may be, with all its sheets."""

    cells: int = 4_000_000
    size: int = 256 * 2**20
    """In bytes, when unpacked. Pictures in a workbook are not read, and do not count."""


class Budget:
    """A running count of what a file holds, which raises TableTooLargeError at a limit."""

    def __init__(self, name: str, limits: Limits) -> None:
        self.name = name
        self.limits = limits
        self._cells = 0
        self._size = 0

    def spend(self, cells: int = 0, size: int = 0) -> None:
        self._cells += cells
        self._size += size
        if self._cells > self.limits.cells:
            raise self.refusal(f"it has more than {self.limits.cells:,} cells")
        if self._size > self.limits.size:
            raise self.refusal(f"it holds more than {self.limits.size / 2**20:g} MiB, unpacked")

    def spend_on_row(self, cells: list[str]) -> None:
        """Count a row as it is handed out, when shared texts and merged cells have been copied."""
        if len(cells) > MAX_COLUMNS:
            raise self.refusal(WIDE_ROW)
        lengths = [*map(len, cells)]
        if max(lengths, default=0) > MAX_CELL:
            raise self.refusal(LONG_CELL)
        self.spend(len(cells), sum(lengths))

    def spend_on_markup(self, chunks: Iterable[str], cell_tags: tuple[str, ...]) -> None:
        """Count the cells of XML or HTML without parsing it, which would take 50 times as long."""
        for chunk in chunks:
            tags = chunk.count("<")
            if not tags and len(chunk) > 2 * MAX_CELL:
                raise self.refusal(LONG_CELL)
            self.spend(max(sum(map(chunk.count, cell_tags)), tags // TAGS_PER_CELL))

    def refusal(self, excess: str) -> TableTooLargeError:
        return TableTooLargeError(f"{self.name} is too large: {excess}, which is the limit")
