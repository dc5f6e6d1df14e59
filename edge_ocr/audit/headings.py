"""Find the row of a sheet's headings, and say what a heading suggests."""

import re
from collections import Counter
from collections.abc import Sequence

from edge_ocr.audit.cells import number_in
from edge_ocr.errors import DataError
from edge_ocr.tables import Row, is_blank

_HINTS = {
    "photo": r"photo|image|picture|\bpic\b|\bfile|ಫೋಟೋ|ಚಿತ್ರ|फ़?ोटो|तस्वीर",
    "value": r"reading|rdg|value|kwh|typed|present|current|closing|final|ಓದು|ರೀಡಿಂಗ್|ಪ್ರಸ್ತುತ|"
    r"रीडिंग|वर्तमान",
    "previous": r"prev|prv|last|\bold|opening|initial|prior|ಹಿಂದಿನ|पिछल|पूर्व",
    "digits": r"^(?!.*dec).*(digit|dials|wheels|ಅಂಕಿ|अंक)",
    "decimals": r"decimal|\bdec\b|\bdp\b|ದಶಮಾಂಶ|दशमलव",
    "consumer": r"consumer|customer|account|connection|service|\b(rr|ca|k|usc|acc?t?) ?(no|id)|"
    r"ಗ್ರಾಹಕ|ಖಾತೆ|उपभोक्ता|खाता",
}
_EXCUSE = re.compile(
    r"^(d/?l|mnr|rnf|nr|df|idf|adf|rdf)$|lock|closed|vacant|burnt|faulty|stuck|\bnot\b|^no \w",
    re.IGNORECASE,
)
"""What a meter reader types when there is no value, such as DL for a locked door."""


def suggests(heading: str, role: str) -> bool:
    """Say whether a heading has one of the usual words for a role."""
    return bool(re.search(_HINTS[role], re.sub(r"[_.\s]+", " ", heading.lower())))


def split_at_headings(sample: Sequence[Row], first_photo: int) -> tuple[list[str], Sequence[Row]]:
    """Give the headings, and the rows below them. Columns without a heading are numbered.

    Above the first row with a photo there may be titles, the headings, and rows that lack a photo.
    """
    body = sample[first_photo:]
    filled = Counter(at for row in body for at, cell in enumerate(row.cells) if cell)
    usual = [at for at, count in filled.items() if count > len(body) / 2]
    shapes = {at: {_shape(row.cell(at)) for row in body} for at in usual}

    def merit(index: int) -> tuple[int, bool, int]:
        """Of equals, the first wins, unless it stands apart as titles do."""
        row = sample[index]
        is_joined = not sample[index + 1 :] or sample[index + 1].line <= row.line + 1
        return sum(_as_heading(row.cell(at), shapes[at]) for at in usual), is_joined, -index

    above = max(range(min(first_photo, len(sample))), key=merit, default=None)
    if above is not None and (merit(above)[0] > len(usual) / 2 or not body):
        headings = sample[above].cells
        rows = sample[above + 1 :]
    else:
        start = next((at for at, row in enumerate(sample) if _is_data(row)), first_photo)
        headings = []
        rows = sample[min(start, first_photo) :]
    width = max(len(headings), max(usual, default=0) + 1)
    return [*headings, *(f"column {at + 1}" for at in range(len(headings), width))], rows


def column_named(name: str, sample: Sequence[Row]) -> int:
    """Find a column by its heading, or else by its number or its letter. Raises DataError."""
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


def _as_heading(cell: str, shapes_below: set[str]) -> int:
    """Score how much a cell looks like its column's heading, and not like one of its rows."""
    if is_blank(cell) or cell.endswith(":"):
        return 0
    is_like_below = "9" in _shape(cell) and _shape(cell) in shapes_below
    if number_in(cell) is not None or is_like_below or _EXCUSE.search(cell):
        return -1
    return 2 if any(suggests(cell, role) for role in _HINTS) else 1


def _is_data(row: Row) -> bool:
    has_several = sum(map(bool, row.cells)) > 1
    has_excuse = has_several and any(map(_EXCUSE.search, row.cells))
    return has_excuse or any(number_in(cell) is not None for cell in row.cells)


def _shape(cell: str) -> str:
    """Reduce a text to its form, so that `A-101` and `BC-7` are alike."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))
