"""Numbers, as meter readers and spreadsheets write them."""

import re
import unicodedata

from edge_ocr.scripts import to_ascii

_UNIT = re.compile(r"\s*([km]?(wh|vah)|units?|m3|cum|scm|k?l)\.?$", re.IGNORECASE)
_FORMS = (
    # 1234.5 and 1,234.5, or 1,23,456.7 as in India
    r"(?P<whole>\d+|\d{1,3}((,\d\d)*|(,\d{3})*),\d{3})(\.(?P<fraction>\d*))?",
    # 1234,5 and 1.234,5
    r"(?P<whole>\d+|\d{1,3}(\.\d{3})+),(?P<fraction>\d+)",
    # 1 234.5, 1'234.5 and 1.234.567
    r"(?P<whole>\d{1,3}([ '’]\d{2,3})*[ '’]\d{3}|\d{1,3}(\.\d{3}){2,})([.,](?P<fraction>\d+))?",
)
MAX_DIGITS = 18


def number_in(cell: str) -> float | None:
    """None unless it is a number of zero or more. A unit may follow it."""
    plain = _plain(cell)
    if re.fullmatch(r"\d(\.\d+)?E\+?0?\d", plain, re.ASCII | re.IGNORECASE):
        return round(float(plain), 6)
    for form in _FORMS:
        if len(plain) < 2 * MAX_DIGITS and (found := re.fullmatch(form, plain, re.ASCII)):
            whole = re.sub(r"\D", "", found["whole"])
            return float(f"{whole}.{found['fraction'] or 0}") if len(whole) <= MAX_DIGITS else None
    return None


def other_number_in(cell: str) -> float | None:
    """Give the second meaning of a number such as `1.607`, whose mark may part thousands or not."""
    found = re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", _plain(cell), re.ASCII)
    if not found:
        return None
    return float(f"{found[1]}{'' if found[2] == '.' else '.'}{found[3]}")


def is_formula(cell: str) -> bool:
    """Say whether a cell holds a formula in place of its result."""
    return cell.startswith("=") and number_in(cell) is None


def written(number: float) -> str:
    return f"{number:.3f}".rstrip("0").rstrip(".")


def _plain(cell: str) -> str:
    return _UNIT.sub("", to_ascii(unicodedata.normalize("NFKC", cell))).strip("'=\"+\u200b ")
