"""Find a sheet's columns by what they hold. Where two would do, stop and name both."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from edge_ocr.audit.cells import is_formula, number_in
from edge_ocr.audit.headings import column_named, split_at_headings, suggests
from edge_ocr.audit.photos import NoPhotoError, Photos, is_photo_name
from edge_ocr.errors import DataError
from edge_ocr.tables import Row, is_blank

SAMPLE = 500
"""The number of a sheet's first rows from which its columns are told."""
MAX_TRIALS = 40
"""The most photos that are read to find the value's column."""
CLEAR_LEAD = 4
"""The lead, in photos, by which one column ends that trial."""
RIVAL_SHARE = 1 / 3
"""A column that has this share of the best one's matches could be the right one too."""
NEAR = 0.3
"""The share of a reading by which the previous one is seldom lower."""

ADDED = ("read", "confidence", "verdict", "reason", "reason_code")
"""The columns that an audit adds."""
ROLES = ("photo", "value", "previous", "digits", "decimals", "consumer")

Agreeing = Callable[[Row, int, Sequence[int]], Sequence[int]]
"""Given a row, its photo's column and some others, those whose number the photo bears out."""


@dataclass(frozen=True)
class Layout:
    """Where a sheet's rows begin, and what its columns are."""

    headings: Sequence[str]
    first_line: int
    """The line of the first row below the headings."""
    columns: Mapping[str, int]
    """By role. There is always a photo and a value."""

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.columns.get(role))

    def __str__(self) -> str:
        return ", ".join(f"{role}: {self.headings[at]!r}" for role, at in self.columns.items())


def photo_column(sample: Sequence[Row], photos: Photos) -> int | None:
    """Give the column that most likely names the photos, if any does."""
    return next(iter(_photo_columns(sample, photos)), None)


def layout_of(
    sample: Sequence[Row], photos: Photos, named: Mapping[str, str], agreeing: Agreeing
) -> Layout:
    """Find the columns, but for those that the user has `named`, by role. Raises DataError."""
    given = {role: column_named(name, sample) for role, name in named.items()}
    if "photo" in given:
        photo, rivals = given["photo"], []
    elif found := _photo_columns(sample, photos, taken=[given.get("value"), given.get("previous")]):
        photo, *rivals = found
    else:
        raise DataError(f"no column names photos in {photos.folder}; give --photo-column")
    naming = (_names_a_photo(row, photo) or _photo_of(row, photo, photos) for row in sample)
    headings, rows = split_at_headings(sample, next((n for n, so in enumerate(naming) if so), 1))
    if not rows:
        raise DataError("it has no rows below its headings")
    if outside := [named[role] for role, at in given.items() if at >= len(headings)]:
        raise DataError(f"there is no column {outside[0]!r}; it has {', '.join(headings)}")
    columns = {"photo": photo} | given
    table = _Table(headings, rows, columns, _width_before_any_audit(headings))
    if rivals:
        raise table.dilemma("photo", [photo, *rivals])
    finders = {
        "digits": lambda: table.count_column("digits"),
        "decimals": lambda: table.count_column("decimals"),
        "value": lambda: table.value_column(photos, agreeing),
        "previous": table.previous_column,
        "consumer": table.consumer_column,
    }
    for role, find in finders.items():
        if role not in columns and (column := find()) is not None:
            columns[role] = column
    ordered = {role: columns[role] for role in ROLES if role in columns}
    return Layout(headings, rows[0].line, ordered)


def _photo_columns(
    sample: Sequence[Row], photos: Photos, taken: Sequence[int | None] = ()
) -> list[int]:
    """Give the likeliest column of photos, and then any other that leads to different photos.

    A bare number, such as a consumer's, may be a photo's name. It may also match one by chance, so
    such a column counts only where none has the names of files.
    """
    found: dict[int, dict[int, Path]] = {}
    names: Counter[int] = Counter()
    for row in sample:
        for at, cell in enumerate(row.cells):
            names[at] += _names_a_photo(row, at)
            if cell and at not in taken and (photo := _photo_of(row, at, photos)):
                found.setdefault(at, {})[row.line] = photo
    if not found:
        return [at for at, _ in (+names).most_common(1)]
    most = max(map(len, found.values()))
    likely = [at for at in found if names[at] or len(found[at]) >= RIVAL_SHARE * most]
    likely = [at for at in likely if names[at] >= len(found[at]) / 2] or likely
    likely = [at for at in likely if not _counts_rows(sample, at)] or likely
    best = max(likely, key=lambda at: (len(found[at]), -at))
    rivals = [at for at in likely if not found[at].items() <= found[best].items()]
    # The folder may hold the wrong month's photos, and so none that the right column names.
    unfound = [at for at in names if at not in found and names[at] > names[best] / 2 > 0]
    return [best, *rivals, *unfound]


def _names_a_photo(row: Row, column: int) -> bool:
    return is_photo_name(row.cell(column)) or is_photo_name(row.link(column))


def _photo_of(row: Row, column: int, photos: Photos) -> Path | None:
    with suppress(NoPhotoError):
        return photos.of(row, column)
    return None


def _counts_rows(rows: Sequence[Row], column: int) -> bool:
    numbers = [row.cell(column) for row in rows if row.cell(column).isdecimal()]
    return numbers[:3] == ["1", "2", "3"]


def _width_before_any_audit(headings: Sequence[str]) -> int:
    """Leave out the columns that an earlier audit added. Release 0.2 added only four."""
    starts = (at for at in range(len(headings)) if tuple(headings[at : at + 4]) == ADDED[:4])
    return next(starts, len(headings))


@dataclass(frozen=True)
class _Table:
    """A sheet's first rows, while the roles of its columns are being found."""

    headings: Sequence[str]
    rows: Sequence[Row]
    columns: Mapping[str, int]
    """The columns that have been found so far."""
    width: int
    """The number of columns, without those of an earlier audit."""

    def count_column(self, role: str) -> int | None:
        hinted = (at for at in self._numeric() if self._is_called(at, role))
        return next((at for at in hinted if median(self._numbers(at)) <= 12), None)

    def value_column(self, photos: Photos, agreeing: Agreeing) -> int:
        """Give the column that the photos bear out, or that its heading singles out."""
        numeric = [
            at
            for at in self._numeric()
            if self._is_called(at, "value") or not self._is_called(at, "consumer")
        ]
        votes = self._votes(numeric, photos, agreeing)
        current = [at for at in numeric if not self._is_called(at, "previous")] or numeric
        most = max((votes[at] for at in current), default=0)
        fitting = [at for at in current if votes[at] >= RIVAL_SHARE * most]
        fitting = [at for at in fitting if self._is_called_current(at)] or fitting
        rivals = [
            at
            for at in self._free()
            if at not in fitting and self._rivals(at, fitting, votes[at] - most)
        ]
        if not (fitting or rivals):
            raise DataError(
                "cannot tell the typed value's column (none holds numbers); give --value-column"
            )
        if len(fitting) > 1 or rivals:
            raise self.dilemma("value", [*fitting, *rivals])
        return fitting[0]

    def dilemma(self, role: str, columns: Sequence[int]) -> DataError:
        """Make the error that names the columns which could have a role."""
        what = "the photo" if role == "photo" else "the typed value"
        names = " or ".join(f"{self._heading(at)!r} (column {at + 1})" for at in sorted(columns))
        message = f"{what} could be in {names}; say which with --{role}-column"
        for at in filter(self._holds_formulas, columns):
            message += (
                f". {self._heading(at)!r} holds formulas with no stored values, so first open the "
                "file in a spreadsheet, and save it"
            )
        return DataError(message)

    def previous_column(self) -> int | None:
        """Give the nearest below the value. Unless its heading says so, it must be near."""
        gaps = {}
        for at in self._numeric():
            falls = self._falls(self.columns["value"], at)
            if not falls or sum(fall >= 0 for fall in falls) < 0.6 * len(falls):
                continue
            is_near = len(falls) >= 5 and sum(0 <= fall < NEAR for fall in falls) > len(falls) / 2
            if (is_near and any(falls)) or self._is_called(at, "previous"):
                gaps[at] = median(falls)
        return min(gaps, key=gaps.__getitem__, default=None)

    def consumer_column(self) -> int | None:
        """Give the one that best tells the rows apart, and does not merely count them."""

        def merit(at: int) -> tuple[bool, bool, int]:
            cells = {row.cell(at) for row in self.rows} - {""}
            is_number = sum(bool(re.search(r"\d", cell)) for cell in cells) > len(cells) / 2
            is_varied = len(cells) > len(self.rows) / 3
            return (
                is_varied and self._is_called(at, "consumer"),
                is_varied and is_number,
                len(cells),
            )

        free = [
            at
            for at in self._free()
            if self._is_called(at, "consumer") or not _counts_rows(self.rows, at)
        ]
        best = max(free, key=merit, default=None)
        return best if best is not None and any(merit(best)[:2]) else None

    def _votes(self, numeric: list[int], photos: Photos, agreeing: Agreeing) -> Counter[int]:
        """Count, for each column, the photos that bear its number out."""
        photo = self.columns["photo"]
        shown = [row for row in self.rows if len(numeric) > 1 and _photo_of(row, photo, photos)]
        votes: Counter[int] = Counter()
        for row in shown[:: len(shown) // MAX_TRIALS + 1]:
            votes.update(agreeing(row, photo, numeric))
            best, second, *_ = sorted((votes[at] for at in numeric), reverse=True)
            if best - second >= CLEAR_LEAD and second < RIVAL_SHARE * best:
                break
        return votes

    def _rivals(self, column: int, chosen: Sequence[int], lead: int) -> bool:
        """Say whether a column could be the value's, although others were `chosen`.

        `lead` is by how many photos it is borne out more often than they are.
        """
        is_named = any(map(self._is_called_current, chosen))
        if self._holds_formulas(column):
            return self._is_called_current(column) or not is_named
        if lead >= CLEAR_LEAD:  # the photos may be those of the visit before
            return True
        if self._is_called_current(column):
            if any(self._is_called(at, "previous") for at in chosen):  # it holds no numbers
                return True
        elif is_named or self._is_called(column, "previous") or self._is_called(column, "consumer"):
            return False
        return any(self._is_just_above(column, at) for at in chosen)

    def _is_just_above(self, column: int, other: int) -> bool:
        """Say whether one column looks like the readings that followed those of another."""
        falls = self._falls(column, other)
        return sum(0 < fall < NEAR for fall in falls) > len(falls) / 2

    def _falls(self, column: int, other: int) -> list[float]:
        """Give, for each row with both numbers, the share by which `other` is the lower."""
        pairs = ((number_in(row.cell(column)), number_in(row.cell(other))) for row in self.rows)
        return [1 - before / now for now, before in pairs if now and before is not None]

    def _holds_formulas(self, column: int) -> bool:
        cells = [row.cell(column) for row in self.rows if row.cell(column) and not row.link(column)]
        return sum(map(is_formula, cells)) > len(cells) / 2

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
        return suggests(self.headings[at], role)

    def _is_called_current(self, at: int) -> bool:
        is_other = self._is_called(at, "previous") or self._is_called(at, "photo")
        return self._is_called(at, "value") and not is_other

    def _heading(self, at: int) -> str:
        return self.headings[at] if at < len(self.headings) else ""
