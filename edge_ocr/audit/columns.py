"""Find a sheet's headings and its columns, by what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from edge_ocr.audit.cells import number_in
from edge_ocr.audit.photos import Photos, is_photo_name
from edge_ocr.errors import DataError
from edge_ocr.tables import Row, is_blank

SAMPLE = 500
"""The first rows of a sheet, from which its columns are told."""
MAX_TRIALS, CLEAR_LEAD = 40, 4
"""The most photos that are read to find the value's column, and the lead that ends the trial."""

ADDED = ("read", "confidence", "verdict", "reason")
"""The columns that an audit adds."""
ROLES = ("photo", "value", "previous", "digits", "decimals", "consumer")

# A heading settles only what the cells leave open.
_HINTS = {
    "value": r"reading|rdg|value|kwh|typed|present|current|closing|final|ಓದು|ರೀಡಿಂಗ್|रीडिंग",
    "previous": r"prev|prv|last|old|opening|initial|prior|ಹಿಂದಿನ|पिछल|पूर्व",
    "digits": r"^(?!.*dec).*(digit|dials|wheels|ಅಂಕಿ|अंक)",
    "decimals": r"decimal|\bdec\b|\bdp\b|ದಶಮಾಂಶ|दशमलव",
    "consumer": r"consumer|customer|account|connection|service|\b(rr|ca|k|usc|acc?t?) ?(no|id)|"
    r"ಗ್ರಾಹಕ|ಖಾತೆ|उपभोक्ता|खाता",
}

Agreeing = Callable[[Row, int, Sequence[int]], Sequence[int]]
"""Given a row, its photo's column and some others, those whose number the photo bears out."""


@dataclass(frozen=True)
class Layout:
    headings: Sequence[str]
    first_line: int
    """Of the rows below the headings."""
    columns: Mapping[str, int]
    """By role. There is always a photo and a value."""

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.columns.get(role))

    def __str__(self) -> str:
        return ", ".join(f"{role}: {self.headings[at]!r}" for role, at in self.columns.items())


def photo_column(sample: Sequence[Row], photos: Photos) -> int | None:
    """The one that names the most photos. A consumer's number may be a photo's name too."""
    counts: Counter[int] = Counter()
    for row in sample:
        for at, cell in enumerate(row.cells):
            counts[at] += 2 * photos.has(cell) + is_photo_name(cell)
    return next(iter(column for column, _ in (+counts).most_common(1)), None)


def layout_of(
    sample: Sequence[Row], photos: Photos, named: Mapping[str, str], agreeing: Agreeing
) -> Layout:
    """`named` has the columns that the user gave, by role. Raises DataError."""
    given = {role: _column_named(name, sample) for role, name in named.items()}
    if (photo := given.get("photo", photo_column(sample, photos))) is None:
        raise DataError(f"no column names photos in {photos.folder}; give --photo-column")
    cells = (row.cell(photo) for row in sample)
    first = next(
        (at for at, cell in enumerate(cells) if is_photo_name(cell) or photos.has(cell)), 1
    )
    headings, rows = _split(sample, first)
    if not rows:
        raise DataError("it has no rows below its headings")
    if outside := [named[role] for role, at in given.items() if at >= len(headings)]:
        raise DataError(f"there is no column {outside[0]!r}; it has {', '.join(headings)}")
    columns = {"photo": photo} | given
    own = len(headings) - len(ADDED) * (tuple(headings[-len(ADDED) :]) == ADDED)
    table = _Table(headings, rows, columns, own)
    finders = {
        "digits": lambda: table.count_column("digits"),
        "decimals": lambda: table.count_column("decimals"),
        "value": lambda: table.value_column(photos, agreeing),
        "previous": table.previous_column,
        "consumer": table.consumer_column,
    }
    for role, find in finders.items():
        if role not in columns and (found := find()) is not None:
            columns[role] = found
    return Layout(
        headings, rows[0].line, {role: columns[role] for role in ROLES if role in columns}
    )


@dataclass(frozen=True)
class _Table:
    headings: Sequence[str]
    rows: Sequence[Row]
    columns: Mapping[str, int]
    """Those found so far."""
    width: int
    """Without the columns of an earlier audit."""

    def count_column(self, role: str) -> int | None:
        hinted = (at for at in self._numeric() if self._is_called(at, role))
        return next((at for at in hinted if median(self._numbers(at)) <= 12), None)

    def value_column(self, photos: Photos, agreeing: Agreeing) -> int:
        """The one that the photos bear out most often."""
        photo, is_called = self.columns["photo"], self._is_called
        numeric = [
            at for at in self._numeric() if is_called(at, "value") or not is_called(at, "consumer")
        ]
        votes: Counter[int] = Counter()
        shown = [row for row in self.rows if len(numeric) > 1 and photos.has(row.cell(photo))]
        for row in shown[:: len(shown) // MAX_TRIALS + 1]:
            votes.update(agreeing(row, photo, numeric))
            best, second, *_ = sorted((votes[at] for at in numeric), reverse=True)
            if best - second >= CLEAR_LEAD:
                break
        most = max(votes.values(), default=0)
        fitting = [at for at in numeric if votes[at] >= most / 2 - 0.5]
        current = [at for at in fitting if not is_called(at, "previous")] or fitting
        called = [at for at in current if is_called(at, "value")] or current
        if len(called) == 1 or most:
            return max(called, key=lambda at: (votes[at], at))
        choices = ", ".join(repr(self.headings[at]) for at in called) or "none holds numbers"
        raise DataError(f"cannot tell the typed value's column ({choices}); give --value-column")

    def previous_column(self) -> int | None:
        """The nearest below the value. Unless its heading says so, it must be near in most rows."""
        gaps = {}
        for at in self._numeric():
            both = at, self.columns["value"]
            pairs = [[number_in(row.cell(column)) for column in both] for row in self.rows]
            falls = [1 - before / now for before, now in pairs if before is not None and now]
            if not falls or sum(fall >= 0 for fall in falls) < 0.6 * len(falls):
                continue
            is_near = len(falls) >= 5 and sum(0 <= fall < 0.3 for fall in falls) > len(falls) / 2
            if (is_near and any(falls)) or self._is_called(at, "previous"):
                gaps[at] = median(falls)
        return min(gaps, key=gaps.__getitem__, default=None)

    def consumer_column(self) -> int | None:
        """The one that best tells the rows apart, and does not merely count them."""

        def merit(at: int) -> tuple[bool, bool, int]:
            cells = {row.cell(at) for row in self.rows} - {""}
            is_number = sum(bool(re.search(r"\d", cell)) for cell in cells) > len(cells) / 2
            is_varied = len(cells) > len(self.rows) / 3
            return (
                is_varied and self._is_called(at, "consumer"),
                is_varied and is_number,
                len(cells),
            )

        def counts_rows(at: int) -> bool:
            return [row.cell(at) for row in self.rows[:3]] == ["1", "2", "3"]

        free = [at for at in self._free() if self._is_called(at, "consumer") or not counts_rows(at)]
        best = max(free, key=merit, default=None)
        return best if best is not None and any(merit(best)[:2]) else None

    def _free(self) -> list[int]:
        return [at for at in range(self.width) if at not in self.columns.values()]

    def _numeric(self) -> list[int]:
        def filled(at: int) -> int:
            return sum(not is_blank(row.cell(at)) for row in self.rows)

        return [at for at in self._free() if len(self._numbers(at)) > filled(at) / 5]

    def _numbers(self, at: int) -> list[float]:
        numbers = (number_in(row.cell(at)) for row in self.rows)
        return [number for number in numbers if number is not None]

    def _is_called(self, at: int, role: str) -> bool:
        return bool(re.search(_HINTS[role], re.sub(r"[_.\s]+", " ", self.headings[at].lower())))


def _split(sample: Sequence[Row], first_photo: int) -> tuple[list[str], Sequence[Row]]:
    """The headings, and the rows below. Headings are the row above the first photo that has the
    most words over the filled columns. Titles have fewer, and rows with no photo have numbers."""
    body = sample[first_photo:]
    filled = Counter(at for row in body for at, cell in enumerate(row.cells) if cell)
    usual = [at for at, count in filled.items() if count > len(body) / 2]

    def wordiness(at: int) -> int:
        cells = (cell for cell in map(sample[at].cell, usual) if not is_blank(cell))
        return sum(1 if number_in(cell) is None else -1 for cell in cells)

    above = max(reversed(range(min(first_photo, len(sample)))), key=wordiness, default=None)
    if above is not None and (wordiness(above) > len(usual) / 2 or not body):
        headings, rows = sample[above].cells, sample[above + 1 :]
    else:
        is_data = (any(number_in(cell) is not None for cell in row.cells) for row in sample)
        start = next((at for at, data in enumerate(is_data) if data), first_photo)
        headings, rows = [], sample[min(start, first_photo) :]
    width = max(len(headings), max(usual, default=0) + 1)
    return [*headings, *(f"column {at + 1}" for at in range(len(headings), width))], rows


def _column_named(name: str, sample: Sequence[Row]) -> int:
    """By its heading, or else by its number or its letter."""
    wanted = name.casefold().split()
    for row in sample[:50]:
        for at, cell in enumerate(row.cells):
            if cell.casefold().split() == wanted and not (name.isdecimal() or len(name) < 2):
                return at
    if name.isdecimal() and int(name):
        return int(name) - 1
    if re.fullmatch("[A-Za-z]{1,2}", name):
        return sum(26**at * (ord(c) - 64) for at, c in enumerate(reversed(name.upper()))) - 1
    raise DataError(f"no column has the heading {name!r}")
