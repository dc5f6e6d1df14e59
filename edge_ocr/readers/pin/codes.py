"""What a PIN says of its place, and the operator's list of valid ones."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.scripts import to_ascii
from edge_ocr.tables import table_rows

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

PinList = Mapping[str, tuple[str | None, str | None]]
"""Each valid PIN's district and circle, where the list gives them."""


def place_of(pin: str, listed: PinList | None) -> dict[str, str | None]:
    district, circle = (listed or {}).get(pin, (None, None))
    place = {
        "region": next((name for firsts, name in _REGIONS.items() if pin[0] in firsts), None),
        "circle": circle or _CIRCLE_OF.get(pin[:3]) or _CIRCLE_OF.get(pin[:2]),
    }
    return place if listed is None else {**place, "district": district}


def load_pin_list(path: Path) -> PinList:
    """India Post's directory as downloaded, any table with a `pincode` column, or a bare list."""
    listed: dict[str, tuple[str | None, str | None]] = {}
    columns: list[int | None] | None = None
    for line, cells in table_rows(path, lenient=True):
        if columns is None:
            headings = [re.sub(r"[^a-z]", "", cell.lower()) for cell in cells]
            columns = [_column(headings, name) for name in ("pin", "district", "circle")]
            if columns[0] is not None:
                continue
            if not _as_pin(cells[0]):
                raise DataError(f"{path}: the first row needs a column named 'pincode'")
            columns = [0, None, None]
        code, district, circle = (
            "" if at is None or at >= len(cells) else cells[at] for at in columns
        )
        if not (pin := _as_pin(code)):
            raise DataError(f"{path}, line {line}: {code!r} is not a PIN")
        if listed.get(pin, (None,))[0] is None:
            listed[pin] = _name(district), _name(circle.removesuffix(" Circle"))
    if not listed:
        raise DataError(f"{path} lists no PINs")
    return listed


def _column(headings: list[str], name: str) -> int | None:
    names = (name, f"{name}code", f"{name}name")
    return next((at for at, heading in enumerate(headings) if heading in names), None)


def _as_pin(cell: str) -> str | None:
    plain = re.sub(r"\.0+$|[\s,]", "", to_ascii(cell))  # as a spreadsheet may have formatted it
    return plain if re.fullmatch(r"[1-9][0-9]{5}", plain) else None


def _name(cell: str) -> str | None:
    return None if cell.upper() in ("", "NA", "NULL") else sys.intern(cell)
