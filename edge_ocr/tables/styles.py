"""Show a workbook's number as its cell's style asks: as a date, or with its zeros."""

import re
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from edge_ocr.tables.parts import Element, Parts

_ZEROS = re.compile(r"(?P<whole>[#,0 -]*0)(\.(?P<fraction>0+))?(?![0.]*[E%])")
"""The part of a cell's number format that asks for leading and trailing zeros."""
_MAX_FORMAT = 255
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
"""The built-in formats that East Asian and Thai editions of Excel have for dates."""


class Style(NamedTuple):
    """What a cell's style says of its meaning."""

    is_date: bool = False
    is_duration: bool = False
    whole_digits: int = 0
    decimals: int = 0
    is_struck: bool = False


def read_styles(parts: Parts, part: str) -> list[Style]:
    """Give the styles of a workbook, in the order by which its cells number them."""
    formats = dict(BUILTIN_FORMATS) | dict.fromkeys(_LOCAL_DATES, "yyyy-mm-dd")
    struck_fonts: list[bool] = []
    styles = []
    is_struck = False
    for element in parts.kept_elements(part, "numFmt", "strike", "font", "xf"):
        if element.tag == "strike":
            is_struck = is_on(element)
        elif element.tag == "font":
            struck_fonts.append(is_struck)
            is_struck = False
        elif element.parent == "numFmts":
            code = element.attributes["formatCode"][:_MAX_FORMAT]
            formats[int(element.attributes["numFmtId"])] = code
        elif element.parent == "cellXfs":
            code = formats.get(int(element.attributes.get("numFmtId", 0)), "General")
            font = int(element.attributes.get("fontId", 0))
            styles.append(_style(code, any(struck_fonts[font : font + 1])))
    return styles


def is_on(element: Element, attribute: str = "val", default: str = "1") -> bool:
    """Read one of XML's booleans."""
    return element.attributes.get(attribute, default) in ("1", "true")


def shown_number(stored: str, style: Style, epoch: datetime) -> str:
    """Write a number as its sheet shows it, but with a date in ISO order and nothing rounded."""
    if style.is_date:
        try:
            return shown_moment(from_excel(float(stored), epoch, style.is_duration))
        except (OverflowError, ValueError):
            return "#VALUE!"
    number = Decimal(stored if stored.lstrip("-").isdecimal() else f"{float(stored):.15g}")
    whole, _, fraction = f"{number.copy_abs():f}".partition(".")
    whole = whole.zfill(style.whole_digits)
    fraction = fraction.ljust(style.decimals, "0")
    return "-" * (number.is_signed() and bool(number)) + whole + f".{fraction}" * bool(fraction)


def shown_moment(moment: object) -> str:
    """Write a date, a time of day or a duration."""
    if isinstance(moment, datetime):
        return str(moment.replace(microsecond=0)).removesuffix(" 00:00:00")
    return str(moment)


def _style(number_format: str, is_struck: bool) -> Style:
    zeros = _ZEROS.match(number_format.replace("\\", ""))
    return Style(
        is_date=is_date_format(number_format),
        is_duration=is_timedelta_format(number_format),
        whole_digits=zeros["whole"].count("0") if zeros else 0,
        decimals=len(zeros["fraction"] or "") if zeros else 0,
        is_struck=is_struck,
    )
