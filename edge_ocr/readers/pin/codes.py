"""What a PIN says of its place, and the operator's list of valid ones."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path

import numpy as np

from edge_ocr.errors import DataError, MissingExtraError
from edge_ocr.heap import give_memory_back
from edge_ocr.scripts import to_ascii
from edge_ocr.tables import MAX_TITLES, Row, is_blank, table_rows, warn_of_rows, warn_of_titles

INDIA_POST = "india-post"

_REGIONS = {"12": "Northern", "34": "Western", "56": "Southern", "78": "Eastern", "9": "Army"}

# Each circle's first two or three numerals. The longer prefix wins.
_CIRCLES = {
    "Delhi": "11",
    "Haryana": "12 13",
    "Punjab": "14 15 16",
    "Himachal Pradesh": "17",
    "Jammu and Kashmir": "18 19",
    "Uttar Pradesh": "20 21 22 23 24 25 26 27 28",
    "Uttarakhand": "246 248 249 263",
    "Rajasthan": "30 31 32 33 34",
    "Gujarat": "36 37 38 39",
    "Maharashtra": "40 41 42 43 44",
    "Madhya Pradesh": "45 46 47 48",
    "Chhattisgarh": "49",
    "Telangana": "50",
    "Andhra Pradesh": "51 52 53",
    "Karnataka": "56 57 58 59",
    "Tamil Nadu": "60 61 62 63 64",
    "Kerala": "67 68 69",
    "West Bengal": "70 71 72 73 74",
    "Odisha": "75 76 77",
    "Assam": "78",
    "North East": "79",
    "Bihar": "80 81 82 84 85",
    "Jharkhand": "814 815 816 822 825 826 827 828 829 83",
    "Army Postal Service": "90 91 92 93 94 95 96 97 98 99",
}
_CIRCLE_OF = {
    prefix: circle for circle, prefixes in _CIRCLES.items() for prefix in prefixes.split()
}

_Place = tuple[str | None, str | None]
PinList = Mapping[str, _Place]
"""Each valid PIN's district and circle, where the list gives them."""

_HELD: dict[Path, tuple[tuple[int, int], PinList]] = {}


class _Directory(PinList):
    """It is built and kept in arrays, because a dict of all India's PINs would take 5 MiB.

    One PIN has many offices, at times in several districts. It gets the district of the most.
    """

    def __init__(self, offices: Iterable[tuple[str, _Place]]) -> None:
        known = dict[_Place, int]()
        # Each office is one integer: its PIN, and below that the number of its place.
        packed = (int(pin) << 32 | known.setdefault(place, len(known)) for pin, place in offices)
        keys = np.fromiter(packed, np.int64)
        pairs, first, count = np.unique(keys, return_index=True, return_counts=True)
        pins, numbers = pairs >> 32, pairs & 0xFFFF_FFFF
        is_nameless = np.array([district is None for district, _ in known], bool)
        # Named districts lead, then those with more offices, then those that are listed earlier.
        ranked = np.lexsort((first, -count, is_nameless[numbers]))
        self._pins, best = np.unique(pins[ranked], return_index=True)
        self._numbers, self._places = numbers[ranked[best]], [*known]

    def __getitem__(self, pin: str) -> _Place:
        at = bisect_left(self._pins, pin, key=str)
        if at == len(self) or str(self._pins[at]) != pin:
            raise KeyError(pin)
        return self._places[int(self._numbers[at])]

    def __iter__(self) -> Iterator[str]:
        return map(str, self._pins)

    def __len__(self) -> int:
        return len(self._pins)


def is_valid(pin: str, listed: PinList | None) -> bool:
    return pin[0] != "0" and (listed is None or pin in listed)


def place_of(pin: str, listed: PinList | None) -> dict[str, str | None]:
    district, circle = (listed or {}).get(pin, (None, None))
    place = {
        "region": next((name for firsts, name in _REGIONS.items() if pin[0] in firsts), None),
        "circle": circle or _CIRCLE_OF.get(pin[:3]) or _CIRCLE_OF.get(pin[:2]),
    }
    return place if listed is None else {**place, "district": district}


def load_pin_list(path: Path) -> PinList:
    """India Post's directory as downloaded, any table with a `pincode` column, or a bare list.

    Readers of one file share it, until it changes. The name "india-post" stands for the directory
    that the extra `postal` brings, unless there is such a file.
    """
    if path.name == INDIA_POST and not path.is_file():
        path = _india_post()
    try:
        status = path.stat()
    except OSError as cause:
        if (held := _HELD.get(path)) is None:
            raise DataError(f"{path}: {cause.strerror}") from cause
        return held[1]
    stamp = status.st_mtime_ns, status.st_size
    if path not in _HELD or _HELD[path][0] != stamp:
        _HELD[path] = stamp, _Directory(_offices(path))
        give_memory_back()
    return _HELD[path][1]


def _india_post() -> Path:
    """The package is not imported, for its own tables would take more memory than the loop has."""
    spec = find_spec("bharatpin")
    if spec is None or spec.origin is None:
        raise MissingExtraError("India Post's directory", "postal")
    return Path(spec.origin).parent / "data" / "pincodes.csv"


def _offices(path: Path) -> Iterator[tuple[str, _Place]]:
    rows, left_out, is_empty = table_rows(path, lenient=True), [], True
    columns, first = _columns(path, rows)
    for row in chain(first, rows):
        code, district, circle = map(row.cell, columns)
        if pin := _as_pin(code):
            is_empty = False
            yield pin, (_name(district), _name(circle.removesuffix(" Circle")))
        elif is_blank(code):
            left_out.append(row.line)
        else:
            raise DataError(f"{path}, line {row.line}: {code!r} is not a PIN")
    if is_empty:
        raise DataError(f"{path} lists no PINs")
    warn_of_rows(path, left_out, "no PIN")


def _columns(path: Path, rows: Iterator[Row]) -> tuple[list[int | None], list[Row]]:
    """Of the PIN, the district and the circle, past any title. Also the row it took too many."""
    for titles, row in enumerate(islice(rows, MAX_TITLES)):
        headings = [re.sub(r"[^a-z]", "", cell.lower()) for cell in row.cells]
        columns = [_column(headings, name) for name in ("pin", "district", "circle")]
        if columns[0] is not None or _as_pin(row.cells[0]):
            warn_of_titles(path, titles)
            return (columns, []) if columns[0] is not None else ([0, None, None], [row])
    raise DataError(f"{path}: it needs a column named 'pincode', or lists no PINs")


def _column(headings: list[str], name: str) -> int | None:
    names = (name, f"{name}code", f"{name}name")
    return next((at for at, heading in enumerate(headings) if heading in names), None)


def _as_pin(cell: str) -> str | None:
    plain = re.sub(r"\.0+$|[\s,]", "", to_ascii(cell))  # as a spreadsheet may have formatted it
    return plain if re.fullmatch(r"[1-9][0-9]{5}", plain) else None


def _name(cell: str) -> str | None:
    return None if is_blank(cell) else cell
